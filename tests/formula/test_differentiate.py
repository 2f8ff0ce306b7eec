import numpy as np
import pytest
import sympy as sp

from fitkit.formula import differentiate, find_fault, parse_formula
from fitkit.formula.operators import FUNCTIONS

a, b, x = sp.symbols("a b x", real=True)
ORACLES = {
    **{
        f"{name}(a * x - b)": getattr(sp, name)(a * x - b)
        for name in FUNCTIONS.keys() - {"log10", "abs", "min", "max"}
    },
    "log10(a * x + b)": sp.log(a * x + b, 10),
    "abs(a * x - 4 * b)": sp.Abs(a * x - 4 * b),
    "min(a * x, 4 * b)": sp.Min(a * x, 4 * b),
    "max(a * x, 4 * b)": sp.Max(a * x, 4 * b),
    "-(a + x)^(b * x) / (a - b)": -((a + x) ** (b * x)) / (a - b),
    "a * x if x < 0.5 else b / a": sp.Piecewise((a * x, x < 0.5), (b / a, True)),
    "z = a * x; y = z * z + b^z": (a * x) ** 2 + b ** (a * x),
}


@pytest.mark.parametrize("text", sorted(ORACLES))
def test_derivatives_match_sympy(text):
    points = np.array([0.3, 0.45, 0.7, 0.9])
    _, slopes = differentiate(parse_formula(text, "y"), {"a": 1.1, "b": 0.15, "x": points}, "ab")
    for symbol in (a, b):
        exact = ORACLES[text].diff(symbol)
        expected = [float(exact.subs({a: 1.1, b: 0.15, x: point})) for point in points]
        np.testing.assert_allclose(slopes[symbol.name], expected, rtol=1e-12)


@pytest.mark.parametrize("text", ["a * x^b", "(a * x)^b", "a * log(x) * b if x > 0 else 0"])
def test_a_term_that_stays_zero_has_zero_slope(text):
    _, slopes = differentiate(parse_formula(text, "y"), {"a": 2, "b": 0.5, "x": 0}, "ab")
    assert slopes == {"a": 0, "b": 0}


def test_the_fault_is_in_the_branch_taken():
    formula = parse_formula("y = log(x) if x > 0 else 2 * sqrt(x + 1)")
    assert find_fault(formula, {"x": -0.5}) is None
    assert find_fault(formula, {"x": -2}) == "sqrt(x + 1)"
