"""How each column of a file was understood, for a user who may want to change that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.files.assemble import Assembly
from fitkit.questions import only_in
from fitkit.tables.headers import Header


@dataclass(frozen=True)
class ColumnOutline:
    """One header. `name` is empty if the column is left out, and `unit` if it states none.

    The option ``columns`` knows the column as `in_columns`, and ``units`` as `in_units`. Its
    `claim` is its name, or what that will be once a doubt is settled.
    """

    header: str
    name: str
    claim: str
    unit: str
    si: str | None
    conversion: str
    is_text: bool
    is_in_doubt: bool
    in_columns: str
    in_units: str


def outline(made: Sequence[Assembly], headers: Sequence[Sequence[Header]]) -> list[ColumnOutline]:
    """`headers` are each part's, with those of its empty columns."""
    found: dict[tuple[str, str], ColumnOutline] = {}
    for assembly, own_headers in zip(made, headers, strict=True):
        texts = [header.text for header in own_headers]
        for column in assembly.every:
            header = column.header
            is_distinct = header.text and texts.count(header.text) == 1
            key = header.text if is_distinct else f"#{column.place}"
            kept = assembly.columns.get(header.name, column)
            given = own_headers[column.place - 1]
            place = given.given_for
            own = ColumnOutline(
                header=only_in(header.text or f"Column {column.place}", place),
                name=header.name,
                claim=header.claim,
                unit=header.unit_text,
                si=header.unit.si if header.unit else None,
                conversion=column.conversion,
                is_text=not isinstance(column.values, np.ndarray),
                is_in_doubt=bool(kept.problem or header.doubt in assembly.doubts),
                in_columns=key,
                in_units=only_in(given.in_units, place),
            )
            found.setdefault((key, place), own)
    return list(found.values())
