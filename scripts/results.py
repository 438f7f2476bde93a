#!/usr/bin/env python3
"""Measures the tables of docs/paper.md or docs/results.md again, and puts each below its heading.

The prose is left as it is: read `git diff docs` against it.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

import reproduce
import seasons
from study import ROOT


def study(binary: str) -> dict[str, str]:
    plan = reproduce.communities(binary, None)
    with tempfile.TemporaryDirectory() as out:
        return reproduce.tables(reproduce.run_all(binary, plan, 3600, Path(out)), plan)


def place(page: str, title: str, table: str) -> str:
    """The page with `table` in place of the first one in the section of that title."""
    section = rf"^#+ {re.escape(title)}\n(?:(?![|#]).*\n)*((?:\|.*\n)+)"
    found = re.search(section, page, re.MULTILINE)
    if not found:
        sys.exit(f"the page has no table below the heading {title!r}: restore it")
    return page[: found.start(1)] + table + page[found.end(1) :]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="gridpact, built for release")
    parser.add_argument(
        "--seasons",
        nargs=2,
        type=Path,
        metavar=("SIMBENCH", "CITYLEARN"),
        help="measure what coordination adds to the key on these data sets, not the paper's study",
    )
    given = parser.parse_args()
    tables = seasons.tables(given.binary, *given.seasons) if given.seasons else study(given.binary)
    path = ROOT / "docs" / ("results.md" if given.seasons else "paper.md")
    page = path.read_text(encoding="utf-8")
    for title, table in tables.items():
        page = place(page, title, table)
    path.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
