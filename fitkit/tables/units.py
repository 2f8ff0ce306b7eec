"""Headers such as ``phi [%]``: the symbol, and its column in SI."""

import re
from typing import Any

import numpy as np

from fitkit.quantities import FRACTION, NOMENCLATURE

_HEADER = re.compile(r"(\w+)\s*\[\s*(.*?)\s*\]")

# For each SI unit, the units that convert to it: SI = value * factor + offset.
_CONVERSIONS = {
    "-": {"-": (1.0, 0.0)},
    "fraction": {"-": (1.0, 0.0), "%": (1e-2, 0.0)},
    "K": {"K": (1.0, 0.0), "degC": (1.0, 273.15), "\N{DEGREE SIGN}C": (1.0, 273.15)},
    "m": {
        "m": (1.0, 0.0),
        "cm": (1e-2, 0.0),
        "mm": (1e-3, 0.0),
        "um": (1e-6, 0.0),
        "nm": (1e-9, 0.0),
    },
}

Column = np.ndarray | list[str | None]


def to_si(header: str, column: Column) -> tuple[str, Column]:
    """The column's name and values. One that cannot be converted keeps its whole header."""
    match = _HEADER.fullmatch(header)
    if not match or match[1] not in NOMENCLATURE:
        return header, column
    quantity = NOMENCLATURE[match[1]]
    units = _CONVERSIONS["fraction" if quantity.possible is FRACTION else quantity.unit]
    if match[2] not in units:
        return header, column
    factor, offset = units[match[2]]
    if (factor, offset) == (1, 0):
        return match[1], column

    def convert(cell: Any) -> Any:
        try:
            # Rounding makes 0.06 % the very number 0.0006, which a row filter may test for.
            return f"{float(cell) * factor + offset:.15g}"
        except (TypeError, ValueError):
            return cell  # Text stays, for the error that names it if the column is needed.

    cells = [convert(cell) for cell in column]
    return match[1], cells if isinstance(column, list) else np.array(cells, dtype=float)
