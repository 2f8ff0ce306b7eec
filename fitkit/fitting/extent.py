"""The domain of a fit: the extent of its data."""

from contextlib import suppress

import numpy as np
import pandas as pd

from fitkit.correlation import Range
from fitkit.errors import DataError
from fitkit.fitting.problem import Problem
from fitkit.formula import Array, Symbol, evaluate_node, parse_expression, symbols, write
from fitkit.tables.columns import possible_numbers

# Quantities that limit a fit even when its formula does not use them.
_CONDITIONS = ("Re", "Pr", "phi", "w", "T", "d_p", "eD", "x / D", "L / D")
# T acts through Re and Pr, and Pr does not enter a friction law.
_NO_BEARING = {"f": ("Pr", "T"), "Nu": ("T",)}


def conditions(table: pd.DataFrame, problem: Problem) -> dict[str, Array]:
    """The known values of the conditions that the formula leaves out."""
    formula = problem.formula
    columns = set(table.columns) - {*dict(formula.statements), *_NO_BEARING.get(formula.target, ())}
    found = {}
    for label in _CONDITIONS:
        names = symbols(node := parse_expression(label))
        if columns.issuperset(names) and not set(formula.symbols).issuperset(names):
            # A bad cell in a column that the fit does not need is no reason to stop.
            with suppress(DataError):
                values = evaluate_node(node, {n: possible_numbers(table, n) for n in names})
                if (known := np.isfinite(values)).any():
                    found[label] = values[known]
    return found


def extent(problem: Problem, others: dict[str, Array]) -> dict[str, Range]:
    """The range of each variable, of each group of them such as ``x / D``, and of `others`.

    A group needs its own range: x and D can each be inside theirs while x / D is far outside.
    """
    columns = dict(problem.variables)
    groups = [Symbol(name) for name, _ in problem.formula.terms]
    for node in (*groups, *(base for base, _ in problem.formula.powers())):
        names = problem.formula.part(node).symbols
        if len(names) > 1 and all(name in problem.variables for name in names):
            columns[write(node)] = problem.predict({}, node)
    return {
        label: Range(float(values.min()), float(values.max()))
        for label, values in (columns | others).items()
        if np.isfinite(values).all()
    }
