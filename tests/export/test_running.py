"""Every export is compiled or run in its own tool, and must give what fitkit gives."""

import dataclasses
import math
import random
from functools import cache
from itertools import islice

import numpy as np
import pytest

from fitkit import Correlation, FormulaError, catalogue
from fitkit.correlation.record import tree_of
from fitkit.formula import evaluate
from fitkit.formula.operators import COMPARISONS, FUNCTIONS

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.DisputedWarning")

HOSTILE = (
    "*/ int x = ; /* \n%{\n end; \r=CMD() <script> \"\"\" ''' ??/\n \N{LINE SEPARATOR} \x00 "
    "\N{RIGHT-TO-LEFT OVERRIDE} }{ $ # !$omp & " + "w" * 300 + " \N{GREEK SMALL LETTER PHI} \\"
)


def value_at(record, row):
    try:
        return record(*row, outside="ignore")
    except ValueError:
        return math.nan


@pytest.fixture
def check(run_export, language):
    def check(cases):
        """`cases` holds a record and its points by name."""
        records = {name: record for name, (record, _) in cases.items()}
        points = [[list(map(float, row)) for row in rows] for _, rows in cases.values()]
        pairs = list(zip(records.values(), points, strict=True))
        if language == "modelica":
            points = [[r for r in rows if not math.isnan(value_at(law, r))] for law, rows in pairs]
            pairs = list(zip(records.values(), points, strict=True))
        expected = [
            (record, row, value_at(record, row), float(record.in_domain(*row)))
            for record, rows in pairs
            for row in rows
        ]
        found = run_export(records, points)
        for (record, row, *wanted), got in zip(expected, found.tolist(), strict=True):
            assert got == pytest.approx(wanted, rel=1e-12, abs=0, nan_ok=True), (record, row)
        return np.array([case[2:] for case in expected], dtype=float)

    return check


@pytest.mark.long
def test_every_catalogue_entry(check, sweep, language):
    cases = {}
    for record in catalogue.latest():
        table = sweep(record, 400)[list(record.variables)]
        inside = table.to_numpy()[: 1 if language == "excel" else 8]
        cases[record.name] = record, [*inside, inside[0] * 0.2, -inside[0] - 1]
    values, in_domain = check(cases).T
    assert 0.3 < in_domain.mean() < 0.95
    assert language == "modelica" or np.isnan(values).sum() > 90


def random_formula(rng, names, depth):
    if depth == 0:
        return rng.choice([*names, *names, "2", "3", "0.5", "1.5e-3", "pi"])
    a, b, c, d = (f"({random_formula(rng, names, rng.randrange(depth))})" for _ in range(4))
    test = f"{c} {rng.choice(list(COMPARISONS))} {d}"
    function = rng.choice([name for name in FUNCTIONS if name not in ("min", "max")])
    return rng.choice(
        [
            *(f"{a} {op} {b}" for op in "+-*/^+-*/"),
            *(f"{function}{a}", f"{function}{b}", f"min({a}, {b})", f"max({a}, {b})"),
            *(f"-{a}^2", f"(-{a})^2", f"{a}^-m", f"{a}^(1/3)", f"{a}^2^0.5", f"{a} * -{b}"),
            f"{a} if {test} else {b}",
            f"{a} if v < 1 or 0 < m and not ({test}) else {b}",
        ]
    )


def is_steady(record, row):
    """Rounding differs between tools, so leave out points that magnify it, jump or overflow."""
    tree, point = tree_of(record), dict(zip(record.variables, row, strict=True))
    point["m"] = record.coefficients["m"].value
    if any(np.isinf(evaluate(tree.part(node), point)) for node in tree.nodes()):
        return False
    value = value_at(record, row)
    nudged = dataclasses.replace(record, domain={})
    near = [value_at(nudged, [x * (1 + step) for x in row]) for step in (-1e-9, 1e-9)]
    return 1e-6 < abs(value) < 1e6 and near == pytest.approx([value, value], rel=1e-7)


@cache
def random_cases():
    rng, cases = random.Random(0), {}
    while len(cases) < 200:
        first = random_formula(rng, ["u", "v", "m"], 2)
        last = random_formula(rng, ["u", "v", "m", "t"], 4)
        try:
            record = Correlation(
                f"t = {first}; y = {last} + 0 * u * v * m * (t if u > 1e3 else 1)",
                {"m": rng.choice([-2, 0.37, 1 / 3])},
                {"u": (-1, 2), "u / v": (None, 1.5)},
            )
        except FormulaError:  # A constant such as asin(2).
            continue
        rows = [[rng.uniform(-2, 3) for _ in record.variables] for _ in range(12)]
        if rows := list(islice((row for row in rows if is_steady(record, row)), 3)):
            cases[f"random-{len(cases)}"] = record, rows
    return cases


def test_seeded_random_formulas(check, language):
    check(dict(islice(random_cases().items(), 60 if language == "excel" else None)))


def test_signs_divisions_and_powers_keep_their_meaning(run_export):
    laws = {
        "y = (-a)^2": 9,
        "y = -a^2": -9,
        "y = a * (1/3)": 1,
        "y = a^-2": 1 / 9,
        "y = 2^a^2": 512,
        "y = (2^a)^2": 64,
        "y = 1 - -a - (2 - a)": 5,
        "y = (1 - a)^3 * (-2)^(1 + 1)": -32,
        "y = (1 - a)^a / (2 / a)": -12,
    }
    records = {f"law{n}": Correlation(formula) for n, formula in enumerate(laws)}
    records["power"] = Correlation("y = a^-m * C^n", {"m": -2, "C": -2, "n": 3})
    found = run_export(records, [[[3.0]]] * len(records))
    assert found[:, 0] == pytest.approx([*laws.values(), -72], rel=1e-14)


def test_an_undefined_term_is_not_swallowed_and_a_guarded_one_does_no_harm(check):
    laws = [
        "y = max(sqrt(a), 1)",
        "y = 1 if log(a) > 0 else 2",
        "y = abs(a^0.5)",
        "t = log(a); s = t * 2; y = s if a > 0 else 7",
        "y = 1 if a > 0 and log(a) > 1 else 2",
        "t = asin(a); y = min(t, 0) + 1",
    ]
    found = check({f"law{n}": (Correlation(law), [[-4], [0.5], [4]]) for n, law in enumerate(laws)})
    assert {7, 2} <= set(found[:, 0])


AWKWARD = """D d lambda double end int y0 y1 M_PI math real64 result inside in_domain physical time
class function NaN pow fmin branch \N{GREEK SMALL LETTER PHI} phi \N{GREEK CAPITAL LETTER DELTA}p
a__b a_b Real 流量"""


def test_awkward_names_and_a_users_text(check):
    names = [*AWKWARD.split(), "v" * 70 + "1", "v" * 70 + "2"]
    texts = dict.fromkeys(("description", "citation", "fluid", "notes", "status_reason"), HOSTILE)
    sum_of_all = " + ".join(f"{n + 1} * {name}" for n, name in enumerate(names))
    wide = Correlation(f"double_ = {sum_of_all}", units={"D": HOSTILE}, **texts)
    cases = {"wide": (wide, [np.linspace(0.1, 0.9, len(names))])}
    for n, name in enumerate(
        ["2nd.try", "a-b", "a_b", "A_B", "gamma", "if", "Re", "exp", "n" * 64]
    ):
        cases[name] = Correlation(f"Nu = {n + 1} * exp(Re) if Re > 0.5 else 1"), [[1]]
    cases["a-b-in-domain"] = cases["a-b"]
    check(cases)
