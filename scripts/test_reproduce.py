#!/usr/bin/env python3
"""Tests reproduce.py on small scenarios: test_reproduce.py BINARY"""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import paper
from study import ROOT, call, find, read_csv

BINARY = sys.argv.pop(1) if __name__ == "__main__" and len(sys.argv) > 1 else "gridpact"

PANELS = ["2", "2-saving", "3", "3-alone", "4", "4-iterations"]


class Reproduce(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.out, self.scenario = Path(folder.name, "out"), Path(folder.name, "street.json")

    def write_street(self, buildings: int, steps: int) -> None:
        """Buildings that buy and sell 1 kWh a step in turn, so that each pair saves 0.2 a step."""
        street = [
            {"id": f"b{k}", "demand_kwh": 1, "generation_kwh": 2 * (k % 2)}
            for k in range(buildings)
        ]
        frame = {"version": 1, "step_minutes": 15, "tariff": {"buy": 0.3, "sell": 0.1}}
        text = json.dumps(frame | {"steps": steps, "buildings": street})
        self.scenario.write_text(text, encoding="utf-8")

    def reproduce(self, *options: str) -> subprocess.CompletedProcess[str]:
        script = ROOT / "scripts" / "reproduce.py"
        command = [sys.executable, str(script), BINARY, str(self.out), str(self.scenario), *options]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)

    def test_a_larger_scenario_is_cut_to_the_papers_sizes(self) -> None:
        self.write_street(buildings=12, steps=100)
        done = self.reproduce()
        self.assertEqual(done.returncode, 0, done.stderr)
        for name, pairs in [("table-1-small", 4), ("table-2", 5), ("table-1-large", 6)]:
            row = find(read_csv(self.out / "tuned" / f"{name}.csv"), scheme="limited") or {}
            self.assertAlmostEqual(float(row["saving"]), pairs * 0.2 * 96, places=3)
        for admm in paper.ADMMS:
            self.assertEqual(len(read_csv(self.out / admm / "figure-3.csv")), 2 * 10 * 96)
            drawn = sorted(path.stem for path in (self.out / admm).glob("*.svg"))
            self.assertEqual(drawn, [f"figure-{panel}" for panel in PANELS])
        self.assertIn("| `decentralised` | 960 | 960 |", done.stdout)

    def test_runs_without_time_are_named_and_leave_no_earlier_files(self) -> None:
        call(BINARY, ["generate", "--buildings", 1, "--out", self.scenario])
        self.assertNotIn("| `limited` | 489 | 33% | timed out", self.reproduce().stdout)
        self.assertTrue((self.out / "paper" / "table-2.csv").exists())
        done = self.reproduce("--minutes", "1e-9")
        self.assertIn("| `limited` | 489 | 33% | timed out", done.stdout)
        self.assertEqual([path.name for path in self.out.rglob("*.*")], ["tables.md"])

    def test_a_bad_scenario_is_refused_before_anything_is_written(self) -> None:
        self.write_street(buildings=2, steps=0)
        done = self.reproduce()
        self.assertEqual((done.returncode, self.out.exists()), (2, False))
        self.assertIn("street.json", done.stderr)

    def test_an_ordering_can_hold_tie_fail_or_be_unknown(self) -> None:
        def verdict(*costs: float) -> str:
            rows = [{"scheme": s, "buildings": "2", "cost": str(c)} for s, c in zip("ab", costs)]
            return paper.rising("cost", "a", "b")(rows)

        verdicts = [verdict(-2, -1), verdict(1, 1 - 1e-9), verdict(2, 1), verdict(1)]
        self.assertEqual(verdicts, [paper.HOLDS, "only with a tie", paper.FAILS, paper.UNKNOWN])


if __name__ == "__main__":
    unittest.main()
