"""The header of a grid's first table, among the titles and notes above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from fitkit.errors import DataError
from fitkit.files.cells import Cell, Label, is_missing, numeral, text_of
from fitkit.files.grid import NAMES, NAMES_QUERY, Grid, NoTableError, Row, filled, padded
from fitkit.files.layout.rows import are_units, is_comment, numeral_places
from fitkit.files.layout.two_rows import joined
from fitkit.files.notes import is_named
from fitkit.questions import refusal
from fitkit.tables.headers import is_known

_SAMPLE = 300


@dataclass(frozen=True)
class Head:
    """`rows` are those that the `names` and the `units` came from. A file may have none."""

    names: list[str]
    units: list[str]
    rows: list[Row]
    main: Row | None
    numeric: frozenset[int]  # the columns of numbers
    first: int  # the line on which the header starts, or else the data
    upper: list[str]  # what stands over each name, if that could not be joined to it
    comments: bool  # whether a '#' starts one

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]


@dataclass(frozen=True)
class _Shape:
    numeric: frozenset[int]

    def is_data(self, cells: list[Cell]) -> bool:
        own = [cells[c] for c in self.numeric if c < len(cells)]
        found = len(numeral_places(own))
        mostly = found > 0 and 2 * (found + sum(map(is_missing, own))) > len(self.numeric)
        return mostly and not are_units(own)

    def could_head(self, cells: list[Cell]) -> bool:
        own = filled(cells[c] for c in self.numeric if c < len(cells))
        return 2 * len(own) >= len(self.numeric) and len(cells) > 1 and not numeral_places(own)


def find_head(grid: Grid, names: Sequence[str] | None) -> Head:
    rows = _with_labels(grid.rows[: 3 * _SAMPLE])
    plain = [row for row in rows if not is_comment(row[1])][:_SAMPLE]
    if len(rows) < len(grid.rows) and len(plain) < _SAMPLE:
        plain = [row for row in grid.rows if not is_comment(row[1])][:_SAMPLE]
    # If every row of numbers starts with '#', that is part of its label.
    comments = any(numeral_places(cells) for _, cells in plain)
    plain = plain if comments else rows[:_SAMPLE]
    sample = [found for _, cells in plain if (found := numeral_places(cells))]
    sample = sample[len(sample) // 3 :]  # Those before may be a block of settings.
    numeric = {
        c for c in set().union(*sample) if 2 * sum(c in found for found in sample) >= len(sample)
    }
    shape = _Shape(frozenset(numeric))

    main = _main_row(plain, shape)
    after = (row for row in plain if row[0] > (main[0] if main else 0))
    if (first := next((line for line, cells in after if shape.is_data(cells)), None)) is None:
        raise NoTableError.of(grid.name)
    if main is None or not any(is_known(str(cell)) for cell in main[1]):
        main = _commented([row for row in rows if row[0] < first], shape, grid.delimiter) or main
    if main is None:
        if names is None:
            cure = "Add a header row, or give the names, as in --names Re,Pr,Nu."
            raise refusal(f"{grid.name} starts with numbers. ", cure, NAMES_QUERY, NAMES)
        return Head([], [], [], None, shape.numeric, first, [], comments)

    between = [row for row in plain if main[0] < row[0] < first]
    units = next((row for row in between if are_units(row[1])), None)
    above = next((row for row in plain if row[0] == main[0] - 1), None)
    below = next((row for row in between if row[0] == main[0] + 1 and row is not units), None)
    with_data = {
        c for line, cells in plain if line >= first for c, cell in enumerate(cells) if cell != ""
    }
    texts, upper, other = _names(main, above, below, with_data, grid.delimiter)
    while texts and not texts[-1] and (grid.delimiter or len(texts) - 1 not in with_data):
        texts.pop()
    if grid.delimiter == " " and units and len(units[1]) != len(names or texts):
        raise DataError(
            f"{grid.name}, line {units[0]}: write a unit for every column, or '-' for none."
        )
    own = sorted(filter(None, (main, other, units)), key=lambda row: row[0])
    return Head(
        texts, unit_texts(units, texts), own, main, shape.numeric, own[0][0], upper, comments
    )


def unit_texts(row: Row | None, names: Sequence[str]) -> list[str]:
    """A name that is merged down into the row of units is no unit."""
    cells = map(text_of, padded(row[1] if row else [], len(names)))
    return ["" if unit == name else unit for unit, name in zip(cells, names, strict=True)]


def _names(
    main: Row, above: Row | None, below: Row | None, with_data: set[int], delimiter: str | None
) -> tuple[list[str], list[str], Row | None]:
    """The names, what stands over them, and the header's second row if it has one."""
    own = [text_of(cell) for cell in main[1]]
    for row in filter(None, (below, above)) if delimiter != " " else ():
        is_subheading = row is below and (len(filled(row[1])) < 2 or numeral_places(row[1]))
        if not is_subheading:
            other = [text_of(cell) for cell in row[1]]
            texts, upper = joined(
                *((own, other) if row is below else (other, own)), row is below, with_data
            )
            if filled(texts) != filled(own):
                return texts, upper, row
            if row is above:
                return own, upper, None
    return own, [], None


def _with_labels(rows: Sequence[Row]) -> list[Row]:
    """In a header such as ``Re, 0.5%, 1%`` the percentages are labels, and not numbers."""

    def kinds(cells: list[Cell]) -> dict[int, bool]:
        return {c: text_of(cell).endswith("%") for c, cell in enumerate(cells) if numeral(cell)}

    marked = list(rows)
    for place, (line, cells) in enumerate(rows[:30]):
        own = kinds(cells)
        if not all(own.values()):
            if len(own) > 2:
                break
            continue
        below = next((found for _, row in rows[place + 1 : place + 5] if (found := kinds(row))), {})
        if (
            own
            and below
            and not any(below.get(c) for c in own)
            and (len(own) > 1 or any(map(is_named, map(text_of, cells))))
        ):
            marked[place] = line, [Label(text_of(cell)) for cell in cells]
    return marked


def _main_row(rows: Sequence[Row], shape: _Shape) -> Row | None:
    """Of the rows of text above the table, the one with most known names, or else the last."""
    candidates: list[Row] = []
    for place, (line, cells) in enumerate(rows):
        if shape.could_head(cells):
            candidates.append((line, cells))
        elif candidates and shape.is_data(cells):
            # One row of numbers may be a setting, unless known names stand over it.
            is_named_above = sum(is_known(str(cell)) for cell in candidates[-1][1]) > 1
            if is_named_above or all(shape.is_data(row) for _, row in rows[place : place + 2]):
                break
    if not candidates:
        return None
    known = [sum(is_known(str(cell)) for cell in cells) for _, cells in candidates]
    best = [row for row, number in zip(candidates, known, strict=True) if number == max(known)]
    main = best[-2] if len(best) > 1 and are_units(best[-1][1]) else best[-1]
    main = next(row for row in candidates if row[1] == main[1])  # It may be repeated further down.
    above = sum(shape.is_data(cells) for line, cells in rows if line < main[0])
    below = sum(shape.is_data(cells) for line, cells in rows if line > main[0])
    return main if below and (max(known) or below >= above) else None


def _commented(rows: Sequence[Row], shape: _Shape, delimiter: str | None) -> Row | None:
    """NumPy and gnuplot write the header as a comment, which a title may follow."""
    found = []
    for line, (label, *rest) in takewhile(lambda row: is_comment(row[1]), reversed(rows)):
        label = re.sub(r"^(?:#+|//|%) ?", "", str(label))
        # A lone '#' is a mark before spaces, and the name of a column before any other delimiter.
        found.append(
            (line, [label, *rest] if label else rest if delimiter == " " else ["#", *rest])
        )
    named = (row for row in found[:3] if sum(is_known(str(cell)) for cell in row[1]) > 1)
    return next((row for row in (*named, *found[:1]) if shape.could_head(row[1])), None)
