#!/bin/sh
# Installs the command with cargo from the packaged crate and from git, and the Python package with
# pip from git. Runs each one's demo in an empty folder. Each source is built as a folder with some of
# this one's files, so `cargo install --path .` and `pip install .` need no build of their own.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

# One folder and the dev profile, so that the dependencies are built at most once. Our own crate is
# built for each source, and so is not optimised.
mkdir -p "${CARGO_TARGET_DIR:=$root/target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR
quick=profile.dev.package.gridpact.opt-level=0

# demo NAME
demo() {
    mkdir "$scratch/$1/empty"
    (
        cd "$scratch/$1/empty"
        ../bin/gridpact demo --out results >../printed 2>../warned || { cat ../warned; exit 1; }
        grep -q Saving ../printed
        test -s results/report.html
    )
    # Every build must come to the same result as the first.
    cmp "$scratch/crate/empty/results/summary.json" "$scratch/$1/empty/results/summary.json"
    echo "ok: installed from $1, and the demo runs"
}

# with_cargo NAME SOURCE...
with_cargo() {
    name=$1
    shift
    cargo install --locked --debug --quiet --config "$quick" --root "$scratch/$name" "$@"
    demo "$name"
}

cd "$root"
cargo package --locked --quiet --no-verify --allow-dirty
id=$(cargo pkgid)
crate="gridpact-${id##*[#@]}"
tar -xzf "$CARGO_TARGET_DIR/package/$crate.crate" -C "$scratch"

# A repository of what a commit of this folder would hold.
repository=$scratch/repository
git init --quiet "$repository"
git -C "$repository" --work-tree="$root" add --all
git -C "$repository" -c user.name=check -c user.email=check@localhost -c commit.gpgsign=false \
    commit --quiet --no-verify --message "The working tree"

with_cargo crate --path "$scratch/$crate"
with_cargo git --git "file://$repository"

MATURIN_PEP517_ARGS="--profile dev --config $quick" python3 -m pip install --quiet \
    --disable-pip-version-check --no-deps --no-cache-dir --target "$scratch/pip" "git+file://$repository"
export PYTHONPATH="$scratch/pip"
demo pip
