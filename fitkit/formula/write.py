"""Syntax tree to text, in the one spelling that records store."""

from collections.abc import Mapping

from fitkit.formula.operators import FUNCTIONS, PRECEDENCE
from fitkit.formula.tree import Apply, Formula, Node, Number, Symbol, Text

_ATOM = max(PRECEDENCE.values()) + 1


def write_formula(formula: Formula, numbers: Mapping[str, str] | None = None) -> str:
    """The text of `formula`, with the symbols in `numbers` replaced by those numerals."""
    return "; ".join(f"{name} = {write(node, numbers)}" for name, node in formula.statements)


def write(node: Node, numbers: Mapping[str, str] | None = None) -> str:
    """The text of `node`. Parsing it gives the same tree."""
    return _write(node, numbers or {})[0]


def _write(node: Node, numbers: Mapping[str, str]) -> tuple[str, int]:
    """The text, and how tightly its outermost operator binds."""

    def operand(arg: Node, at_least: int = 0) -> str:
        text, precedence = _write(arg, numbers)
        return text if precedence >= at_least else f"({text})"

    match node:
        case Number(value, name):
            return name or repr(value).removesuffix(".0"), _ATOM
        case Text(label):
            return repr(label), _ATOM
        case Symbol(symbol):
            text = numbers.get(symbol, symbol)
            return text, PRECEDENCE["neg"] if text.startswith("-") else _ATOM
        case Apply(op, args) if op in FUNCTIONS:
            return f"{op}({', '.join(map(operand, args))})", _ATOM

    level = PRECEDENCE[node.op]
    match node.op, node.args:
        case "if", (test, then, otherwise):
            text = f"{operand(then, level + 1)} if {operand(test)} else {operand(otherwise)}"
        case "neg", (arg,):
            text = f"-{operand(arg, level + 1)}"
        case "not", (arg,):
            text = f"not {operand(arg, level)}"
        case "^", (base, exponent):
            text = f"{operand(base, _ATOM)}^{operand(exponent, PRECEDENCE['neg'])}"
        case op, args:
            right = operand(args[1], level + 1)
            if numbers and op in ("+", "-") and right.startswith("-"):
                op, right = "+" if op == "-" else "-", right[1:]
            text = f"{operand(args[0], level)} {op} {right}"
    return text, level
