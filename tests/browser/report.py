"""Opens gridpact's reports in a headless Chromium: python3 tests/browser/report.py BINARY"""

import base64
import csv
import json
import re
import subprocess
import sys
import tempfile
import unittest
from itertools import product
from pathlib import Path

from chromium import Browser

HOSTILE = ["<img src=x>", "=1+1", "</script><img src=x>"]
# The text of those elements of a kind that reach beyond the page, or beyond a frame that scrolls.
CUT_OFF = """[...document.querySelectorAll("%s")].filter((node) => {
    const frame = node.closest(".scroll, .fit") ?? document.documentElement;
    const [inner, outer] = [node, frame].map((each) => each.getBoundingClientRect());
    return inner.width > 0 && (inner.left < outer.left - 1 || inner.right > outer.right + 1);
}).map((node) => node.textContent)"""


class Reports(unittest.TestCase):
    binary: Path
    folder: Path
    browser: Browser

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        buildings = [{"id": id, "demand_kwh": [kwh]} for id, kwh in zip(HOSTILE, [2, -3, 1])]
        scenario = {"version": 1, "name": HOSTILE[0], "step_minutes": 60, "buildings": buildings}
        scenario["tariff"] = {"buy": 0.2, "sell": 0.05}
        (cls.folder / "hostile.json").write_text(json.dumps(scenario))
        cls.gridpact("generate --buildings 17 --days 45 --out season.json")
        for name, command in [
            ("demo", "demo --audit demo/log"),
            ("hostile", "run hostile.json --audit hostile/log"),
            ("compare", "compare hostile.json"),
            ("season", "run season.json --scheme key --horizon 1"),
            ("size", "size hostile.json --battery 0..4:2 --cost-per-kwh 400"),
            ("sweep", "sweep hostile.json --max-size 1..3 --leak"),
        ]:
            cls.gridpact(f"{command} --out {name} --figures {name}")
        cls.browser = Browser(cls.folder / "profile")
        cls.addClassCleanup(cls.browser.close)

    @classmethod
    def gridpact(cls, command: str) -> None:
        words = [str(cls.binary), *command.split()]
        subprocess.run(words, cwd=cls.folder, check=True, capture_output=True)

    def open(self, name: str, width: int = 1100) -> None:
        self.browser.open(self.folder / name / "report.html", width)

    def tearDown(self) -> None:
        self.assert_quiet()

    def assert_quiet(self) -> None:
        """The page has raised no error, and has loaded nothing but itself."""
        self.assertEqual(self.browser.evaluate("document.querySelectorAll('img').length"), 0)
        self.assertEqual(self.browser.reported("Runtime.exceptionThrown"), [])
        self.assertEqual(self.browser.reported("Log.entryAdded"), [])
        requests = self.browser.reported("Network.requestWillBeSent")
        urls = [request["request"]["url"] for request in requests]
        self.assertEqual(len([url for url in urls if not url.startswith("data:")]), 1, urls)

    def tip(self) -> list[str]:
        return self.browser.texts("#tip:not([hidden]) :is(b, span)")

    def coalitions(self, step: int) -> list[list[str]]:
        """The demo's coalitions of two or more, by its schedule."""
        groups: dict[str, list[str]] = {}
        with open(self.folder / "demo/schedule.csv", newline="") as file:
            for row in csv.DictReader(file):
                if row["step"] == str(step):
                    groups.setdefault(row["coalition"], []).append(row["building"])
        return [members for members in groups.values() if len(members) > 1]

    def pick(self, menu: str, index: int) -> None:
        self.browser.evaluate(f"""(() => {{
            const menu = document.getElementById("{menu}");
            menu.selectedIndex = {index};
            return menu.onchange();
        }})()""")

    def test_every_page_fits_a_desk_and_a_phone(self) -> None:
        for name, width in product(
            ["demo", "season", "compare", "sweep", "size"], [1100, 730, 360]
        ):
            with self.subTest(name=name, width=width):
                self.open(name, width)
                self.browser.evaluate(
                    "document.querySelectorAll('details').forEach((each) => each.open = true)"
                )
                self.assertEqual(
                    self.browser.evaluate("document.documentElement.scrollWidth"), width
                )
                self.assertGreater(len(self.browser.texts("td")), 5)
                self.assertEqual(self.browser.evaluate(CUT_OFF % "td, th"), [])
                self.assert_quiet()

    def test_a_year_s_statement_fits_a_phone_and_one_sheet_of_paper(self) -> None:
        battery = {"capacity_kwh": 9, "power_kw": 3, "wear_per_kwh": 0.01}
        battery |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
        days = range(365)
        buildings = [
            {"id": id, "demand_kwh": [900 * (day % k - 1) for day in days], "battery": battery}
            for k, id in enumerate(["bakery", "farm", "school"], start=3)
        ]
        scenario = {"version": 1, "start": "2025-06-16", "step_minutes": 1440, "currency": "EUR"}
        scenario |= {"tariff": {"buy": 0.3, "sell": 0.05, "sharing_fee": 0.02}}
        (self.folder / "year.json").write_text(json.dumps(scenario | {"buildings": buildings}))
        self.gridpact("run year.json --preset practical --horizon 2 --statements year")
        self.browser.open(self.folder / "year/farm.html", 360)
        self.assertEqual(len(self.browser.texts("tbody th")), 2 * 14)
        self.assertEqual(self.browser.evaluate(CUT_OFF % "td, th"), [])
        pdf = base64.b64decode(self.browser.call("Page.printToPDF")["data"])
        self.assertEqual(re.findall(rb"/Count (\d+)", pdf), [b"1"])

    def test_pointing_at_a_bar_shows_its_building_and_saving(self) -> None:
        self.open("demo")
        bills = json.loads((self.folder / "demo/summary.json").read_text())["bills"]
        best = max(bills, key=lambda id: bills[id]["saving"])
        self.browser.point("#members .plot", down=0.02)
        self.assertEqual(self.tip()[:2], [best, "Saving"])
        self.assertTrue(self.tip()[2].startswith(f"{bills[best]['saving']:.2f}"))

    def test_pointing_at_the_map_names_a_building_s_partners(self) -> None:
        self.open("demo")
        first, *partners = self.coalitions(48)[0]
        row = int(first.removeprefix("b")) - 1
        self.browser.point("#coalitions .plot", across=48.5 / 96, down=(row + 0.5) / 20)
        heading = f"{first} · 15 Jun 2016 12:00, step 48"
        self.assertEqual(self.tip(), [heading, "With", ", ".join(partners)])

    def test_pointing_at_a_dot_shows_its_run(self) -> None:
        self.open("sweep")
        self.browser.point("#trends [data-tip] circle")
        self.assertEqual(self.tip()[:3], ["limited", "max-size", "1"])

    def test_the_picker_shows_a_coalition_s_messages_as_logged(self) -> None:
        self.open("demo")
        self.pick("step", 48)
        labels = self.browser.texts("#coalition option")
        members = max(self.coalitions(48), key=len)
        self.pick("coalition", labels.index(", ".join(members)))
        self.assertEqual(self.browser.texts(".lanes b")[3:], members)
        shown = self.browser.evaluate("""[...document.querySelectorAll(".message")].map((row) => {
            row.click();
            const fields = [...document.querySelectorAll("#payload dt")].map((name) =>
                [name.textContent, JSON.parse(name.nextSibling.lastChild.textContent)]);
            return [parseInt(row.title.split(" ")[1]), row.textContent, Object.fromEntries(fields)];
        })""")
        lines = (self.folder / "demo/log").read_text().splitlines()[1:-1]
        log = [json.loads(line) for line in lines]
        for seq, kind, payload in shown:
            self.assertEqual((kind, payload), (log[seq]["kind"], log[seq]["payload"]))
        names = {f"building/{id}" for id in members}
        theirs = {m["seq"] for m in log if m["step"] == 48 and names & {m["from"], m["to"]}}
        self.assertLessEqual(theirs, {seq for seq, _, _ in shown})

    def test_hostile_names_stay_text(self) -> None:
        self.open("hostile")
        self.assertCountEqual(self.browser.texts("#members tbody th"), HOSTILE)
        self.pick("step", 0)
        self.assertEqual(self.browser.texts(".lanes b")[3:], HOSTILE)
        self.browser.point("#coalitions .plot", down=0.1)
        self.assertEqual(self.tip(), [f"{HOSTILE[0]} · Step 0", "With", ", ".join(HOSTILE[1:])])

    def test_figures_are_well_formed_svg(self) -> None:
        figures = [*self.folder.glob("hostile/*.svg"), *self.folder.glob("[cs]*/*.svg")]
        self.assertEqual(len(figures), 27)
        for figure in figures:
            with self.subTest(figure=figure.name):
                self.browser.open(figure)
                self.assertEqual(self.browser.texts("parsererror"), [])
                self.assertGreater(len(self.browser.texts("svg text")), 4)
                self.assertEqual(len(self.browser.texts("svg[viewBox] svg[viewBox]")), 1)
                self.assertEqual(self.browser.evaluate(CUT_OFF % "text"), [])
                self.assert_quiet()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    Reports.binary = Path(sys.argv.pop(1)).resolve()
    unittest.main()
