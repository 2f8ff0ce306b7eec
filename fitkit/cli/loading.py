"""The DATA argument, a file or a dataset, and the options that say how to read it."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fitkit
from fitkit.actions.values import assignments, one_or_several
from fitkit.cli.options import option
from fitkit.errors import DataError
from fitkit.phrases import nearest
from fitkit.progress import working

if TYPE_CHECKING:
    import pandas as pd

Data = Annotated[
    list[str],
    typer.Argument(
        metavar="DATA...", help="Files to stack, or one file, - for standard input, or a dataset."
    ),
]

_OPTIONS = {
    "sheet": Annotated[str | None, option("NAME", "A workbook's sheet, its place from 1, or all.")],
    "column": Annotated[
        list[str] | None, option("NAME=HEADER", "What a header means. Repeatable.")
    ],
    "unit": Annotated[
        list[str] | None, option("NAME=UNIT", "Such as T=degC or f=fanning. Repeatable.")
    ],
    "names": Annotated[str | None, option("LIST", "For a file with no header, such as Re,Pr,Nu.")],
    "decimal": Annotated[str | None, option("MARK", "The decimal mark, if it is in doubt.")],
    "delimiter": Annotated[str | None, option("MARK", "A character, tab or space.")],
    "encoding": Annotated[str | None, option("NAME", "Such as cp1256.")],
    "cells": Annotated[str | None, option("RANGE", "The part to read, such as B3:F20 or 3:20.")],
}


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the options for reading a file, which reach it together as ``reading``."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        reading = {name: arguments.pop(name) for name in _OPTIONS}
        reading["columns"] = assignments(reading.pop("column"), str, 'Re="my header"')
        reading["units"] = assignments(reading.pop("unit"), str, "T=degC", at_last=True)
        command(**arguments, reading={key: value for key, value in reading.items() if value})

    own = [
        item for item in inspect.signature(command).parameters.values() if item.name != "reading"
    ]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _OPTIONS.items()
    ]
    with_options.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    with_options.__annotations__ = {item.name: item.annotation for item in (*own, *added)}
    return with_options


def files_of(data: Sequence[str]) -> list[Path | str]:
    """What the DATA arguments may read."""
    from fitkit.tables.datasets import FOLDER

    return [*data, *(FOLDER / data[0] / name for name in ("data.csv", "dataset.toml"))]


def load(data: list[str], reading: dict[str, Any]) -> "pd.DataFrame":
    from fitkit.files.options import Options
    from fitkit.files.read import read_by_line

    datasets = fitkit.list_datasets()
    for word in (word for word in data if not Path(word).is_file()):
        if word in datasets:
            if len(data) > 1:
                raise DataError(f"{word} is a dataset, and only files can be stacked.")
            if reading:
                raise DataError(f"{word} is a dataset, so it takes no option for reading a file.")
            return fitkit.load_dataset(word)
        if word.replace("-", "").isalnum() and not Path(word).exists():
            close = nearest(word, datasets)
            hint = f"Did you mean {close!r}?" if close else "'fitkit datasets' lists the datasets."
            raise DataError(f"There is no file or dataset {word!r}. {hint}")
    with working("Reading"):
        return read_by_line(one_or_several(data), Options(**reading))
