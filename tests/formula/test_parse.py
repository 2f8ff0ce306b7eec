import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitkit import FitkitWarning, FormulaError
from fitkit.formula import evaluate, parse_formula, write_formula

A, B, C = 2.0, 3.0, 0.5


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + b * c", A + B * C),
        ("a - b - c", A - B - C),
        ("a - (b - c)", A - (B - C)),
        ("a / b / c", A / B / C),
        ("a / (b * c)", A / (B * C)),
        ("a * b^c", A * B**C),
        ("a^b^c", A ** (B**C)),
        ("(a**b)**c", (A**B) ** C),
        ("-a^2", -4),
        ("(-a)^2", 4),
        ("a^-b * c", A**-B * C),
        ("+a - -b", 5),
        ("b^(1/3)", B ** (1 / 3)),
        ("1.5e3 + .5 + 2. + 1E-1", 1502.6),
        ("pi", math.pi),
        ("log(b) + ln(b)", 2 * math.log(B)),
        ("log10(1000) + exp(c) + sqrt(b)", 3 + math.exp(C) + math.sqrt(B)),
        ("sin(c) - cos(c) * tan(c)", 0),
        ("asin(c) + acos(c) + arctan(1)", 3 * math.pi / 4),
        ("sinh(c) / cosh(c) + tanh(c)", 2 * math.tanh(C)),
        ("abs(a - b) + min(a, b, c) * max(a, b, c)", 2.5),
        ("1 if a < b else 2", 1),
        ("1 if a > b else 2 if c >= 1 else 3", 3),
        ("(1 if a == b else 2) * 5", 10),
        ("1 if c < a <= 2 else 0", 1),
        ("1 if c < b <= 2 else 0", 0),
        ("1 if a < b or a > b and c > 1 else 0", 1),
        ("1 if not a != b else 0", 0),
        ("where(a < b, 1, 2)", 1),
        ("(a +\n b)", 5),
    ],
)
def test_meaning_survives_writing(text, expected):
    formula = parse_formula(f"y = {text}")
    assert evaluate(formula, {"a": A, "b": B, "c": C}) == pytest.approx(expected, abs=1e-14)
    assert parse_formula(write_formula(formula)) == formula


def test_terms_are_not_symbols():
    formula = parse_formula("z = x / D\ns = z + a; Nu = s * z")
    assert formula.symbols == ("x", "D", "a")
    assert evaluate(formula, {"x": 6, "D": 2, "a": 1}) == 12


def test_the_target_may_come_from_the_caller():
    assert parse_formula("C * Re", "Nu") == parse_formula("Nu = C*Re")
    with pytest.raises(FormulaError, match="gives f, but the target is Nu"):
        parse_formula("f = C / Re", "Nu")


DOUBLING = "(1 if 0 < " * 25 + "a" + " < 2 else 0)" * 25
REFUSED = {
    "attribute": ("y = Re.real", "attributes"),
    "import": ("y = __import__('os')", "starts with a letter"),
    "call": ("y = open(x)", "'open' is not an allowed function"),
    "misspelt function": ("y = sqr(x)", "Did you mean 'sqrt'"),
    "subscript": ("y = x[0]", "round brackets"),
    "lambda": ("y = lambda: 1", "':' is not part"),
    "string": ("y = 'a'", "quoted text"),
    "complex": ("y = 2j", "'\\*' is missing"),
    "modulo": ("y = x % 2", "'%'"),
    "100 kB": ("y = " + "x+" * 50_000 + "x", "too long"),
    "deep brackets": ("y = " + "(" * 1000 + "x" + ")" * 1000, "too deeply"),
    "deep calls": ("y = " + "exp(" * 1000 + "x" + ")" * 1000, "too deeply"),
    "deep signs": ("y = " + "-" * 1000 + "x", "too deeply"),
    "deep sum": ("y = " + "x+" * 1000 + "x", "too deeply"),
    "deep power": ("y = " + "x^" * 1000 + "x", "too deeply"),
    "doubling": ("y = " + DOUBLING, "too deeply"),
    "tower": ("y = x * 9^9^9^9", "too large"),
    "huge literal": ("y = 1e999", "too large"),
    "division by zero": ("y = x * (1/0)", "not a real number"),
    "no product sign": ("Nu = C Re^m", "'\\*' is missing before 'Re'"),
    "bare fraction": ("Nu = C * Pr^1/3", r"Pr\^\(1/3\)"),
    "decimal comma": ("Nu = 0,023 * Re", "decimal mark"),
    "superscript": ("y = x\N{SUPERSCRIPT TWO}", r"power with '\^'"),
    "unclosed": ("y = (x + 1", r"expected '\)'"),
    "cut short": ("y = x *", "the text ends"),
    "empty": (" ", "empty"),
    "no target": ("C * Re", "does not say what it gives"),
    "expression as target": ("log(y) = x", "single name"),
    "implicit": ("f = 1 / sqrt(f)", "both sides"),
    "late term": ("y = z; z = x", "before it is defined"),
    "twice": ("z = 1; z = 2; y = z", "twice"),
    "unused term": ("z = 1; y = x", "does not use it"),
    "built-in": ("pi = 3; y = pi", "built in"),
    "condition as number": ("y = 2 * (x > 1)", "not a number"),
    "number as condition": ("y = 1 if x else 2", "expected a condition"),
    "two-argument log": ("y = log(x, 10)", "one argument"),
    "not text": (None, "is text"),
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.values(), ids=REFUSED)
def test_refusal_names_its_cause(text, cause):
    with pytest.raises(FormulaError, match=cause) as caught:
        parse_formula(text)
    assert len(str(caught.value)) < 300


def test_an_undefined_condition_chooses_no_branch():
    formula = parse_formula("y = 1 if log(x) > 0 else 2")
    np.testing.assert_equal(evaluate(formula, {"x": np.array([3, 0.5, -1])}), [1, 2, np.nan])


PIECES = [*"ab12+-*/^(),;<= ", "if", "else", "not", "and", "min", "exp", "where", "pi", "'", "=="]


@settings(max_examples=1000, derandomize=True, database=None, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map(" ".join) | st.text(max_size=20))
def test_any_text_is_refused_or_survives_writing(text):
    try:
        formula = parse_formula(text, "y")
    except FormulaError:
        return
    assert parse_formula(write_formula(formula)) == formula


@pytest.mark.parametrize("power", ["^2/3", "^-2/3", "**4/5", "^ 3/2", "^9/16"])
def test_a_fraction_without_brackets_is_warned_of_and_keeps_its_meaning(power):
    with pytest.warns(FitkitWarning, match="a whole power, and then a division"):
        formula = parse_formula(f"y = (a{power} - 1)")
    assert evaluate(formula, {"a": A}) == pytest.approx(eval(f"A{power.replace('^', '**')} - 1"))
    with warnings.catch_warnings(action="error"):
        parse_formula(write_formula(formula))
        parse_formula("y = pi*a^2/4 + a^2/2 + a^(2/3) + a^0.8/3 + a^2/3.7")
