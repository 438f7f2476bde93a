"""What the scripts share: calling gridpact, and laying out its rows."""

import csv
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

Row = dict[str, str]
Words = Iterable[str | int | Path]


def call(binary: str, words: Words, seconds: float | None = None) -> str | None:
    """What gridpact prints, or None if `seconds` ran out. If it fails, so does this program."""
    try:
        done = subprocess.run(
            [binary, *map(str, words)],
            capture_output=True,
            encoding="utf-8",
            timeout=seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return None
    except OSError as error:
        sys.exit(f"cannot start {binary}: {error.strerror}; build it with `make release`")
    if done.returncode != 0:
        sys.stderr.write(done.stderr)
        sys.exit(done.returncode)
    return done.stdout


def sweep(binary: str, words: Words, seconds: float | None = None) -> list[Row]:
    """The rows of the runs that finish within `seconds`, in the order of the grid."""
    with tempfile.TemporaryDirectory() as folder:
        call(binary, ["sweep", *words, "--out", folder], seconds)
        rows = [row for path in Path(folder).glob("sweep*.csv") for row in read_csv(path)]
    # The checksum comes last, so a row that was cut short has none.
    whole = {int(row["run"]): row for row in rows if row.get("checksum")}
    return [whole[run] for run in sorted(whole) if whole[run]["status"] == "done"]


def read_csv(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def find(rows: Iterable[Row], **settings: str | int) -> Row | None:
    """The first row with these settings."""
    wanted = {(key, str(value)) for key, value in settings.items()}
    return next((row for row in rows if wanted <= row.items()), None)


def share(row: Row, centralised: Row | None) -> str:
    """A run's saving as a share of the centralised one, unless that is a loss or rounding error."""
    most = float(centralised["saving"]) if centralised else 0.0
    if most <= 1e-9 * abs(float(row["baseline_cost"])) + 1e-12:
        return "–"
    return f"{100 * float(row['saving']) / most:.1f}%"


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table whose first column is text, and whose others are figures."""
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in [header, rule, *rows])
