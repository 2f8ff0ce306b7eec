"""Refusals and findings."""

import numpy as np
import pytest

import fitkit
from fitkit import DataError, FitError, InputError

POWER = "Nu = C * Re^m * Pr^n"
WOBBLE = 1 + 0.01 * np.sin(np.arange(40))


@pytest.mark.parametrize("Pr", [5.0, 1.0])
@pytest.mark.parametrize("choice", [{"formula": POWER}, {"form": "offset"}])
def test_a_constant_variable_is_refused(simulate, choice, Pr):
    with pytest.raises(FitError, match=rf"n cannot be determined, because Pr is {Pr:g} .*n=0\.4"):
        fitkit.fit(simulate(Pr=Pr), **choice)


def test_a_narrow_range_is_named_however_precise_it_looks(simulate, found):
    fit = fitkit.fit(simulate(Pr=5 * WOBBLE, noise=1e-5), POWER)
    assert fit.coefficients["n"].stderr < 0.001
    assert found(fit)["narrow-range"].startswith("n is poorly determined")


def test_variables_in_step_are_named(simulate, found):
    fit = fitkit.fit(simulate(Pr=lambda t: 100 * t.Re**-0.3 * WOBBLE, noise=1e-4), POWER)
    assert "m and n are poorly determined: Re and Pr move in step" in found(fit)["collinear"]
    with pytest.raises(FitError, match="m and n cannot be told apart, because Re and Pr"):
        fitkit.fit(simulate(Pr=lambda t: 100 * t.Re**-0.3), POWER)


@pytest.mark.parametrize("options", [{}, {"residual": "absolute"}, {"fix": {"c": 0.07}}])
def test_a_power_of_phi_is_refused_with_water_rows(runs, options):
    runs["phi"] = np.where(runs.index.isin([3, 7]), 0, WOBBLE / 50)
    with pytest.raises(FitError, match=r"phi is 0 in rows 3 and 7.*\(1 \+ phi\)\^c"):
        fitkit.fit(runs, POWER + " * phi^c", **options)


@pytest.mark.parametrize(
    ("formula", "options", "term"),
    [
        ("Nu = C * (Re - 9000)^m", {}, "Re - 9000 is negative"),
        ("Nu = C * log(Re - 9000)", {}, r"log\(Re - 9000\) is undefined"),
        ("Nu = C * (Re - A)^0.8", {"bounds": {"A": (9000, 9500)}}, r"\(Re - A\)\^0.8 is undefined"),
    ],
)
def test_a_base_that_must_be_negative_names_row_and_term(runs, formula, options, term):
    runs.loc[5, "Re"] = 8000
    with pytest.raises(FitError, match=f"{term}.* in row 5\\."):
        fitkit.fit(runs, formula, **options)


@pytest.mark.parametrize(
    ("formula", "options", "error", "cause"),
    [
        ("Nu = C * Re^m * (1 + phi)^c", {}, DataError, "no column 'phi'.*never a coefficient"),
        ("Nu = C * Re^m * cp_ratio", {}, DataError, "never a coefficient"),
        ("Nu = 0.023 * RE^0.8 * Pr^n", {}, DataError, "Did you mean 'Re'"),
        ("Nu = C * Ree^m", {}, FitError, "Did you mean 'Re'"),
        ("Nuu = C * Re^m", {}, DataError, "Did you mean 'Nu'"),
        ("Nu = a * b * Re^m", {}, FitError, "a and b cannot be told apart"),
        ("Nu = a if Re < R else b * Re", {}, FitError, "cannot be (determined|told apart)"),
        ("Nu = C * Re - 500", {"residual": "absolute"}, FitError, "not physical"),
        ("offset", {}, InputError, "is a form"),
        (POWER, {"form": "offset"}, InputError, "not both"),
        (POWER, {"fix": {"N": 1}}, InputError, "Did you mean 'n'"),
        (POWER, {"fix": {"Pr": 1}}, InputError, "is a column"),
        (POWER, {"fix": {"n": np.nan}}, InputError, "finite"),
        (POWER, {"fix": "n=0.4"}, InputError, "dict"),
        (POWER, {"bounds": {"m": (1, 0)}}, InputError, "holds no number"),
        (POWER, {"bounds": {"m": (1, 1)}}, InputError, "Fix it instead"),
        (POWER, {"bounds": {"m": (0, 1)}, "start": {"m": 2}}, InputError, "outside its bounds"),
        (POWER, {"residual": "logs"}, InputError, "Did you mean 'log'"),
        (POWER, {"seed": None}, InputError, "seed"),
        (POWER, {"group": "rig"}, DataError, "no column 'rig'"),
        (POWER, {"where": "Re < 10"}, DataError, "None of the 40 rows"),
        (POWER, {"where": "Pr == Pr and Re > 9.5e4"}, FitError, "cannot determine 3 coefficients"),
        (None, {"form": "xuanli"}, InputError, "Did you mean 'xuan-li'"),
        (None, {"form": "power-law-phi"}, DataError, "no column 'phi'"),
        (None, {"form": "enhancement", "target": "Nu"}, InputError, "ratio"),
    ],
)
def test_bad_requests(runs, formula, options, error, cause):
    with pytest.raises(error, match=cause):
        fitkit.fit(runs, formula, **options)


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("Re", -1, "Re must be a positive.* row 4"),
        ("Nu", 0, "Nu must be a positive.* row 4"),
        ("Pr", np.inf, "finite.* row 4"),
        ("phi", 2, r"row 4.*'phi \[%\]'"),
        ("u_Nu", 0, "standard deviation.* row 4"),
    ],
)
def test_impossible_cells_are_named(runs, column, value, cause):
    table = runs.assign(phi=0.01, u_Nu=1.0)
    table.loc[4, column] = value
    with pytest.raises(DataError, match=cause):
        fitkit.fit(table)


def test_bad_tables(runs):
    for table, cause in [
        ("runs.csv", "read_table"),
        (runs[:0], "no rows"),
        (runs[["Re", "Re", "Nu"]], "more than one column 'Re'"),
        ({"Re": [1, 2], "Nu": [1]}, "do not make a table"),
        (runs.assign(Pr=np.nan), "Pr is empty in every one"),
    ]:
        with pytest.raises(DataError, match=cause):
            fitkit.fit(table, POWER)
    with pytest.raises(DataError, match=r"log residual needs y to be positive.* row 0"):
        fitkit.fit({"x": [1, 2, 3], "y": [-1, 2, 3]}, "y = a * x")


def test_empty_cells_are_left_out_aloud_and_only_where_needed(runs, found, values):
    table = runs.assign(remark=None, phi="?")
    table.loc[[2, 9], "Pr"] = np.nan
    before = table.copy()
    fit = fitkit.fit(table, POWER)
    assert found(fit) == {"rows-left-out": "Left out 2 rows where Pr is empty: rows 2 and 9."}
    assert values(fit) == values(fitkit.fit(runs.drop([2, 9]), POWER))
    assert table.equals(before)
    assert (
        "rows 2 and 9" in found(fitkit.fit(table, "Nu = C * Re", where="Pr > 0"))["rows-left-out"]
    )


@pytest.mark.parametrize(
    ("code", "formula", "columns"),
    [
        ("few-levels", POWER, {"Pr": np.resize([3, 7], 40)}),
        ("indistinguishable-from-zero", POWER + " * g^k", {"g": np.resize([1, 2, 3, 4], 40)}),
        ("column-as-exponent", POWER, {"m": 0.8}),
        ("possible-misspelling", "Nu = pich * Re^m * Pr^n", {"pitch": 1.0}),
        ("possible-misspelling", "Nu = C * Re^m * e^log(Pr)", {}),
        ("column-unused", POWER, {"u_Nu [%]": 3.0}),
        ("suspect-unit", POWER, {"phi": 0.6}),
        ("suspect-unit", POWER, {"T": 25.0, "Nu_ratio": WOBBLE}),
        ("runs-not-grouped", POWER, {"run": np.arange(40) // 4}),
        ("runs-not-grouped", POWER, {"Test no.": np.arange(40) // 4}),
        ("possible-misspelling", "Nu = \u03c6 * Re^m * Pr^n", {"phi": 0.01}),
        ("no-skill", "Nu = C / Re", {}),
    ],
)
def test_findings(simulate, found, code, formula, columns):
    if "Nu_ratio" in columns:
        formula = "Nu_ratio = C * Re^m"
    assert code in found(fitkit.fit(simulate(**columns), formula))


def test_clean_data_raise_no_finding(simulate):
    assert not any(fitkit.fit(simulate(seed=seed)).findings for seed in range(20))


def test_the_domain_covers_groups_of_variables(simulate):
    table = simulate(
        x=np.resize([0.01, 0.1, 0.1, 1], 40), D=np.resize([1e-3, 1e-3, 0.01, 0.01], 40)
    )
    nu = fitkit.fit(table, "Nu = C * (x / D)^p").correlation
    assert nu.in_domain(x=1, D=[0.01, 0.001]).tolist() == [True, False]


@pytest.mark.parametrize(
    ("labels", "fluid"),
    [(["water"], "water"), (["water", "CuO-water"], "CuO-water"), (["water", "air"], None)],
)
def test_the_fluid_is_that_of_the_rows(runs, labels, fluid):
    record = fitkit.fit(runs.assign(fluid=np.resize(labels, 40)), cv=None).correlation
    assert (record.fluid, record.origin) == (fluid, None)


def test_a_variable_is_not_collinear_with_itself_rescaled(runs, found):
    fit = fitkit.fit(runs, "Nu = C * Re^m * Pr^n * (Pr / 5)^(a * log(Re / 30000))")
    assert "collinear" not in found(fit)
