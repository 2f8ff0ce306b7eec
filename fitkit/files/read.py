"""`read_table`: the steps from a file to a DataFrame, in order."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from fitkit.errors import DataError
from fitkit.files import source
from fitkit.files.assemble import assemble
from fitkit.files.given_units import with_given_units
from fitkit.files.meanings import resolve_headers
from fitkit.files.options import Options
from fitkit.files.outline import ColumnOutline, outline
from fitkit.files.parts import Contents, placed, read_file
from fitkit.files.series import with_labels
from fitkit.files.stack import stack
from fitkit.findings import Finding
from fitkit.phrases import join
from fitkit.tables.conventions import with_darcy


def read_table(
    path: Any,
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    names: Sequence[str] | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    cells: str | None = None,
) -> pd.DataFrame:
    """Read a text table, an instrument's file or a workbook as one tidy table.

    Blocks and series are stacked, and their labels become columns. Known headers become fitkit's
    names. An ambiguous column stays as text, and a job that needs it is refused.

    Parameters
    ----------
    path
        A path, an open file, or ``"-"`` for standard input. A list of them is stacked, with a
        column ``file``.
    sheet
        A name, a place from 1, or "all" to stack them with a column ``sheet``. By default, the
        first that holds a table.
    columns
        The header of each name that fitkit does not recognise, as in ``{"Re": "my header"}``.
    units
        As in ``{"T": "degC", "f": "fanning"}``. "T" covers every temperature that has no unit.
        Among stacked files, ``"T in day2.csv"`` is for one alone.
    names
        For a file with no header.
    decimal, delimiter, encoding
        In place of those that fitkit would detect.
    cells
        The part to read, such as ``"B3:F20"`` or the lines ``"3:20"``.

    Returns
    -------
    DataFrame
        In SI. ``attrs["findings"]`` says how the file was read, and what is in doubt.

    Examples
    --------
    >>> import fitkit
    >>> import io
    >>> fitkit.read_table(io.StringIO("Temp (degC);phi [%]\\n25;0,5")).to_dict("records")
    [{'T': 298.15, 'phi': 0.005}]
    """
    given = (sheet, columns or {}, units or {}, names, decimal, delimiter, encoding, cells)
    return _read(path, Options(*given), by_line=False).table


def read_by_line(path: Any, options: Options | None = None) -> pd.DataFrame:
    """As `read_table`, but indexed by line number, so that messages point into the file."""
    return _read(path, options or Options(), by_line=True).table


@dataclass(frozen=True)
class Reading:
    """A table, with how it was understood. The `findings` keep their questions."""

    table: pd.DataFrame
    findings: Sequence[Finding]
    columns: Sequence[ColumnOutline] = ()
    sheets: Sequence[str] = ()


def read_with_outline(path: Any, options: Options) -> Reading:
    """As `read_by_line`, for a user who is to see how the file was read and put that right."""
    return _read(path, options, by_line=True)


def _read(path: Any, options: Options, by_line: bool) -> Reading:
    if isinstance(path, list | tuple):
        name, contents = _several(path, options)
    else:
        file = source.load(path)
        name, contents = file.name, read_file(file, options)
    parts, on_labels = with_labels(contents.parts)
    headers = resolve_headers([part.block for part in parts], options.columns)
    headers = with_given_units(headers, [part.place for part in parts], options.units)
    made = list(map(assemble, headers, parts))
    table, facts = stack(parts, made, by_line)
    findings = dict.fromkeys([*contents.findings, *on_labels, *facts.findings])
    table, facts = with_darcy(table, replace(facts, source=name, findings=list(findings)))
    table = facts.with_columns(table).attach(table)
    return Reading(table, facts.findings, outline(made, headers), contents.sheets)


def _several(paths: Sequence[Any], options: Options) -> tuple[str, Contents]:
    """A file is called by its name, or by its path if another has the same name."""
    if not paths:
        raise DataError("The list of files is empty.")
    named = {n: Path(path) for n, path in enumerate(paths) if isinstance(path, str | os.PathLike)}
    if len({path.resolve() for path in named.values()}) < len(named):
        raise DataError(f"A file is given twice among {join(named.values())}.")
    uploads = [path.name for path in paths if isinstance(path, source.Upload)]
    if len(set(uploads)) < len(uploads):
        raise DataError(f"Two files have the same name among {join(uploads)}. Rename one.")
    is_name_enough = len({path.name for path in named.values()}) == len(named)
    contents, names = Contents(), []
    for number, path in enumerate(paths):
        file = source.load(path)
        if number not in named and not isinstance(path, source.Upload):
            file = file._replace(name=f"stream {number + 1}")
        names.append(
            file.name if is_name_enough or number not in named else named[number].as_posix()
        )
        own = read_file(file, options)
        parts = [replace(part, file=names[-1]) for part in own.parts]
        contents.add(
            replace(own, parts=parts, findings=placed(own.findings, names[-1])),
            "The stack of files",
        )
    return join(names), contents
