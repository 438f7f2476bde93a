#!/bin/sh
# Installs gridpact from this folder, from its git history and from its packaged crate, and runs
# each binary's demo in an empty folder. The last two see only what is committed.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

# One folder and the dev profile, so that the dependencies are built at most once.
mkdir -p "${CARGO_TARGET_DIR:=$root/target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR

# check NAME SOURCE...
check() {
    name=$1
    shift
    cargo install --locked --debug --quiet --root "$scratch/$name" "$@"
    mkdir "$scratch/$name/empty"
    (
        cd "$scratch/$name/empty"
        ../bin/gridpact demo >../printed
        grep -q Saving ../printed
        ../bin/gridpact demo --out results >/dev/null
        test -s results/report.html
    )
    # Every build must come to the same result as the first.
    cmp "$scratch/path/empty/results/summary.json" "$scratch/$name/empty/results/summary.json"
    echo "ok: installed from $name, and the demo runs"
}

cd "$root"
# This comes first because it is quick, and refuses uncommitted changes.
cargo package --locked --quiet --no-verify
id=$(cargo pkgid)
crate="gridpact-${id##*[#@]}"
tar -xzf "$CARGO_TARGET_DIR/package/$crate.crate" -C "$scratch"

check path --path .
check git --git "file://$root" --rev "$(git rev-parse HEAD)"
check crate --path "$scratch/$crate"
