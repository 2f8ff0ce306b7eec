"""How each column of a file was understood, for a user who may want to change that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.files.assemble import Assembly
from fitkit.tables.headers import DOUBTS, Header


@dataclass(frozen=True)
class ColumnOutline:
    """One header. `name` is empty if the column is left out, and `unit` if it states none.

    The option ``columns`` knows the column as `in_columns`, and ``units`` as `in_units`.
    """

    header: str
    name: str
    unit: str
    si: str | None
    conversion: str
    is_text: bool
    is_in_doubt: bool
    in_columns: str
    in_units: str


def outline(made: Sequence[Assembly], unitless: Sequence[Sequence[Header]]) -> list[ColumnOutline]:
    """`unitless` are each part's headers before the user's units, which may change their names."""
    found: dict[str, ColumnOutline] = {}
    for assembly, before in zip(made, unitless, strict=True):
        texts = [header.text for header in before]
        for column in assembly.every:
            header, plain = column.header, before[column.place - 1]
            is_distinct = header.text and texts.count(header.text) == 1
            key = header.text if is_distinct else f"#{column.place}"
            kept = assembly.columns.get(header.name, column)
            own = ColumnOutline(
                header=header.text or f"Column {column.place}",
                name=header.name,
                unit=header.unit_text,
                si=header.unit.si if header.unit else None,
                conversion=column.conversion,
                is_text=not isinstance(column.values, np.ndarray),
                is_in_doubt=bool(kept.problem or header.doubt in assembly.doubts),
                in_columns=key,
                in_units=str(plain.doubt) if plain.doubt in DOUBTS else plain.name,
            )
            found.setdefault(key, own)
    return list(found.values())
