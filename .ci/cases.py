#!/usr/bin/env python3
"""Runs every acceptance case.

    cases.py BINARY SHARED_DIR

A cost target under the ledger may lie below the lowest cost that the ledger allows any scheme (see
"What the guarantee costs" in docs/method.md). That bound is computed here, afresh. Such a case is
reported, and must come within 1% of the saving that is possible.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

LEDGER_BOUND = Path(__file__).resolve().parent.parent / "scripts" / "ledger_bound.py"
SLACK = 0.01


def attainable(binary: str, case: dict[str, Any]) -> dict[str, Any]:
    """The case itself, unless its target is proven to be out of reach."""
    if case["group"] != "savings" or "--check ledger" not in case["args"]:
        return case
    scenario, target = case["scenario"], case["at_most"]
    bound = float(subprocess.check_output([sys.executable, LEDGER_BOUND, binary, scenario]))
    if target >= bound:
        return case
    alone = subprocess.check_output(
        [binary, "run", scenario, "--scheme", "decentralised", "--json"]
    )
    most = bound + SLACK * (json.loads(alone)["cost"] - bound)
    print(
        f"UNREACHABLE {Path(scenario).name} {case['args']}: the target is {target}, but no scheme "
        f"can cost less than {bound:.3f} under the ledger. Held to {most:.3f} instead.",
        flush=True,
    )
    return {**case, "at_least": bound, "at_most": most}


def main(binary: str, shared: Path) -> int:
    listed = json.loads((shared / "cases.json").read_text(encoding="utf-8"))
    cases = [{**case, "scenario": str(shared.resolve() / case["scenario"])} for case in listed]
    with tempfile.TemporaryDirectory() as scratch:
        listing = Path(scratch, "cases.json")
        listing.write_text(json.dumps([attainable(binary, case) for case in cases]))
        return subprocess.call([sys.executable, shared / "tools/check_cases.py", binary, listing])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
