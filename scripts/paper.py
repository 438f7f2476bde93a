"""The figures and findings of arXiv:2603.28562, and tables that set ours beside them."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from study import Row, find, markdown, share

# The rows of each experiment, by ADMM variant and then by the experiment's name.
Results = dict[str, dict[str, list[Row]]]

ADMMS = ["paper", "tuned"]
# From the least work to the most, so that a slow scheme does not keep a quick one from finishing.
SCHEMES = ["decentralised", "limited", "centralised", "bottom-up", "optimal"]
SCALED_SCHEMES = ["limited", "centralised", "bottom-up"]
TIMEOUT = "timed out"

# Tables I and II as published, in euros and in iterations per step. `optimal` mostly timed out.
PUBLISHED_COST = {
    "table-1-large": {"decentralised": 239, "limited": 232, "centralised": 101, "bottom-up": 157},
    "table-1-small": dict(zip(SCHEMES, [454, 430, 430, 431, 430])),
    "table-2": {"decentralised": 496, "limited": 489, "centralised": 475, "bottom-up": 478},
}
PUBLISHED_ITERATIONS = dict(zip(SCHEMES, [0, 1362, 14986, 18652]))

COST, ITERATIONS = "cost", "admm_iterations_per_step"
FORMATS = {COST: ",.2f", ITERATIONS: ",.1f", "seconds": ".3f", "traded_kwh": ",.0f"}


def cell(row: Row | None, column: str) -> str:
    if row is None:
        return TIMEOUT
    is_unproven = column == COST and row["optimal"] == "false"
    return format(float(row[column]), FORMATS[column]) + (" (unproven)" if is_unproven else "")


def costs(results: Results, name: str) -> str:
    """Each scheme's cost and its share of the centralised saving."""
    published = PUBLISHED_COST[name]
    alone, most = published["decentralised"], published["decentralised"] - published["centralised"]

    def line(scheme: str) -> list[str]:
        cost = published.get(scheme)
        cells = [str(cost), f"{(alone - cost) / most:.0%}"] if cost else [TIMEOUT, "–"]
        for admm in ADMMS:
            rows = results[admm][name]
            row = find(rows, scheme=scheme)
            cells += [cell(row, COST), share(row, find(rows, scheme="centralised")) if row else "–"]
        return [f"`{scheme}`", *cells]

    sources = ["Published", *(f"`--admm {admm}`" for admm in ADMMS)]
    header = ["Scheme", *(title for source in sources for title in (source, "Share"))]
    return markdown(header, map(line, SCHEMES))


def effort(results: Results, column: str) -> str:
    """Table II's iterations per step, beside the published ones, or its running times."""
    header = ["Scheme", *(f"`--admm {admm}`" for admm in ADMMS)]
    lines = [
        [f"`{scheme}`"]
        + [cell(find(results[admm]["table-2"], scheme=scheme), column) for admm in ADMMS]
        for scheme in SCHEMES
    ]
    if column == ITERATIONS:
        header.insert(1, "Published")
        for line, scheme in zip(lines, SCHEMES):
            count = PUBLISHED_ITERATIONS.get(scheme)
            line.insert(1, TIMEOUT if count is None else f"{count:,}")
    return markdown(header, lines)


def curves(
    results: Results,
    name: str,
    axis: str,
    values: Sequence[int],
    series: dict[str, tuple[str, str]],
) -> str:
    """A figure's data. `series` gives the scheme and the column under each title."""
    columns = [(admm, title, *series[title]) for admm in ADMMS for title in series]
    lines = (
        [str(value)]
        + [
            cell(find(results[admm][name], scheme=scheme, **{axis: value}), column)
            for admm, _, scheme, column in columns
        ]
        for value in values
    )
    titles = (f"{title}, {admm}" for admm, title, _, _ in columns)
    return markdown([axis.replace("_", " ").capitalize(), *titles], lines)


def traded(results: Results) -> str:
    """Figure 3 in a number: the kWh that the buildings buy from the grid or sell to it."""
    lines = (
        [f"`{scheme}`"]
        + [cell(find(results[admm]["figure-3"], scheme=scheme), "traded_kwh") for admm in ADMMS]
        for scheme in SCHEMES[:2]
    )
    return markdown(["Scheme", *(f"`--admm {admm}`" for admm in ADMMS)], lines)


# What an experiment's rows say of a finding.
Test = Callable[[list[Row]], str]
HOLDS, FAILS, UNKNOWN = "holds", "**does not**", "not known"


def is_below(low: float, high: float) -> bool:
    """By more than the tuned ADMM's tolerance could explain."""
    return high - low > 2e-6 * abs(high)


def ever_falls(values: Sequence[float]) -> bool:
    return any(is_below(later, earlier) for earlier, later in pairwise(values))


def rising(column: str, *schemes: str) -> Test:
    """Tests an order of schemes, in the largest community that was run."""

    def test(rows: list[Row]) -> str:
        largest = max((int(row["buildings"]) for row in rows), default=0)
        found = [find(rows, scheme=scheme, buildings=largest) for scheme in schemes]
        if not all(found):
            return UNKNOWN
        values = [float(row[column]) for row in found if row]
        if ever_falls(values):
            return FAILS
        return HOLDS if all(is_below(*pair) for pair in pairwise(values)) else "only with a tie"

    return test


def near_optimal(rows: list[Row]) -> str:
    """The published table is in whole euros of a saving of 24, so equal there is within 1/24."""
    limited, optimal = find(rows, scheme="limited"), find(rows, scheme="optimal")
    if not (limited and optimal):
        return UNKNOWN
    excess = float(limited[COST]) - float(optimal[COST])
    return HOLDS if excess <= abs(float(optimal["saving"])) / 24 else FAILS


def trend(column: str, sign: int) -> Test:
    """Tests the way a column moves with the size limit, from 2 on: under 1 no coalition forms."""

    def test(rows: list[Row]) -> str:
        values = [sign * float(row[column]) for row in rows if row["max_size"] != "1"]
        if len(values) < 2:
            return UNKNOWN
        if not is_below(values[0], values[-1]):
            return FAILS
        return "overall, not at each size" if ever_falls(values) else HOLDS

    return test


BY_COST = rising(COST, "centralised", "bottom-up", "limited", "decentralised")
FINDINGS: list[tuple[str, str, Test]] = [
    ("Table I, large: centralised < bottom-up < limited < decentralised", "table-1-large", BY_COST),
    ("Table I, small: limited is within 1/24 of the optimal saving", "table-1-small", near_optimal),
    ("Table I, small: limited < bottom-up", "table-1-small", rising(COST, "limited", "bottom-up")),
    ("Table II, cost: centralised < bottom-up < limited < decentralised", "table-2", BY_COST),
    (
        "Table II, iterations: limited < bottom-up",
        "table-2",
        rising(ITERATIONS, "limited", "bottom-up"),
    ),
    (
        "Table II, iterations: limited < centralised",
        "table-2",
        rising(ITERATIONS, "limited", "centralised"),
    ),
    (
        "Figure 2, most buildings: limited < bottom-up",
        "figure-2",
        rising(ITERATIONS, "limited", "bottom-up"),
    ),
    (
        "Figure 2, most buildings: limited < centralised",
        "figure-2",
        rising(ITERATIONS, "limited", "centralised"),
    ),
    (
        "Figure 3: coalitions trade less with the grid",
        "figure-3",
        rising("traded_kwh", "limited", "decentralised"),
    ),
    ("Figure 4: cost falls with the size limit", "figure-4", trend(COST, -1)),
    ("Figure 4: iterations rise with the size limit", "figure-4", trend(ITERATIONS, 1)),
]


def findings(results: Results) -> str:
    """Which of the paper's orderings hold."""
    lines = (
        [finding, *(test(results[admm][name]) for admm in ADMMS)]
        for finding, name, test in FINDINGS
    )
    return markdown(["The paper finds", *(f"`--admm {admm}`" for admm in ADMMS)], lines)
