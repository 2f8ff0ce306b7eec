"""Other people's data and answers. These tests skip without FITKIT_REFERENCE_DATA."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

import fitkit


def test_the_curated_turbulent_fit_predicts_the_princeton_pipe(reference):
    path = reference / "mckeon-2004-smooth/ff_princeton.csv"
    unseen = pd.read_csv(path, names=["Re", "f"], encoding="utf-8-sig")
    f = fitkit.fit(fitkit.load_dataset("smooth-pipe-friction"), form="offset", where="Re > 4000")
    error = (f.correlation(unseen, outside="nan") / unseen.f - 1).dropna()
    assert len(error) == 13
    assert error.abs().max() < 0.03


NIST = """Bennett5 BoxBOD Chwirut1 Chwirut2 DanWood Eckerle4 Hahn1 Kirby2 MGH09 MGH10 Misra1a
Misra1b Misra1c Misra1d Rat42 Rat43 Roszman1 Thurber"""


def nist(path):
    """A problem's table, its formula, and by coefficient: two starts, the value and its error."""
    text = path.read_text()
    left, model = re.search(r"^\s+(y|log\[y\])\s+=(.*?)\+\s+e\s*$", text, re.S | re.M).groups()
    formula = "y = " + " ".join(model.split()).replace("[", "(").replace("]", ")")
    header, *rows = filter(None, map(str.split, text.rpartition("Data:")[2].splitlines()))
    table = pd.DataFrame(rows, columns=header).astype(float)
    certified = re.findall(r"^\s*(b\d) =\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)", text, re.M)
    certified = {key: list(map(float, figures)) for key, *figures in certified}
    return table if left == "y" else table.assign(y=np.log(table.y)), formula, certified


@pytest.mark.long
def test_nist_from_both_starts(reference):
    paths, rough = sorted((reference / "nist-strd/nonlinear").glob("*.dat")), []
    assert len(paths) == 27
    for path, which in itertools.product(paths, (0, 1)):
        table, formula, certified = nist(path)
        start = {key: figures[which] for key, figures in certified.items()}
        found = fitkit.fit(table, formula, residual="absolute", start=start, cv=None).coefficients
        values, errors = np.transpose([figures[2:] for figures in certified.values()])
        assert [found[key].value for key in certified] == pytest.approx(values, rel=1e-6, abs=0)
        if [found[key].stderr for key in certified] != pytest.approx(errors, rel=1e-4, abs=0):
            rough.append(path.stem)
    # Its residuals are 1e-13, so in double precision their size is known to three digits.
    assert set(rough) <= {"Lanczos1"}


@pytest.mark.parametrize("name", NIST.split())
def test_nist_certified_values_with_no_start(reference, name):
    """The problems with one answer: in the others, terms can swap places."""
    table, formula, certified = nist(reference / "nist-strd/nonlinear" / f"{name}.dat")
    bounds = {"b1": (0, None)} if name == "Eckerle4" else {}  # b1 and b2 can both change sign.
    fit = fitkit.fit(table, formula, residual="absolute", bounds=bounds, cv=None)
    assert len(certified) == len(fit.coefficients)
    for key, (_, _, value, stderr) in certified.items():
        assert fit.coefficients[key].value == pytest.approx(value, rel=1e-5, abs=0)
        assert fit.coefficients[key].stderr == pytest.approx(stderr, rel=1e-4, abs=0)
