"""Other people's data and answers. These tests skip without FITKIT_REFERENCE_DATA."""

import re

import pandas as pd
import pytest

import fitkit


def test_stanton_and_pannell(reference, values):
    table = fitkit.read_table(reference / "stanton-pannell-1914/wall_shear_stress_measurements.csv")
    table = table.assign(Re=table["Reynolds number"], f=8 * table["Friction coefficient"])
    fit = fitkit.fit(table, where="`Working fluid` == 'Water' and 4e3 <= Re <= 1e5")
    assert fit.metrics.rows == 127
    assert values(fit) == pytest.approx({"C": 0.32650, "m": -0.25369}, abs=5e-6)
    assert fit.metrics.mape == pytest.approx(1.04, abs=0.005)


def test_the_curated_turbulent_fit_predicts_the_princeton_pipe(reference):
    path = reference / "mckeon-2004-smooth/ff_princeton.csv"
    unseen = pd.read_csv(path, names=["Re", "f"], encoding="utf-8-sig")
    f = fitkit.fit(fitkit.load_dataset("smooth-pipe-friction"), form="offset", where="Re > 4000")
    error = (f.correlation(unseen, outside="nan") / unseen.f - 1).dropna()
    assert len(error) == 13
    assert error.abs().max() < 0.03


NIST = """Bennett5 BoxBOD Chwirut1 Chwirut2 DanWood Eckerle4 Hahn1 Kirby2 MGH09 MGH10 Misra1a
Misra1b Misra1c Misra1d Rat42 Rat43 Roszman1 Thurber"""


@pytest.mark.parametrize("name", NIST.split())
def test_nist_certified_values_with_no_start(reference, name):
    """The problems with one answer: in the others, terms can swap places."""
    text = (reference / "nist-strd/nonlinear" / f"{name}.dat").read_text()
    model = re.search(r"^\s+(y\s+=.*?)\+\s+e\s*$", text, re.S | re.M)[1]
    formula = " ".join(model.split()).replace("[", "(").replace("]", ")")
    header, *rows = filter(None, map(str.split, text.rpartition("Data:")[2].splitlines()))
    bounds = {"b1": (0, None)} if name == "Eckerle4" else {}  # b1 and b2 can both change sign.
    table = pd.DataFrame(rows, columns=header).astype(float)
    fit = fitkit.fit(table, formula, residual="absolute", bounds=bounds, cv=None)
    certified = re.findall(r"^\s*(b\d) =\s+\S+\s+\S+\s+(\S+)\s+(\S+)", text, re.M)
    assert len(certified) == len(fit.coefficients)
    for key, value, stderr in certified:
        assert fit.coefficients[key].value == pytest.approx(float(value), rel=1e-5, abs=0)
        assert fit.coefficients[key].stderr == pytest.approx(float(stderr), rel=1e-4, abs=0)
