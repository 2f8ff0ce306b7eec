"""The curated datasets: ``datasets/<name>/data.csv`` and its ``dataset.toml``."""

import tomllib
from pathlib import Path
from typing import Any

import pandas as pd

from fitkit.errors import NotFoundError
from fitkit.phrases import suggest
from fitkit.tables.read import read_table

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, and beside it in a checkout.
_FOLDER = (
    _PACKAGE / "datasets" if (_PACKAGE / "datasets").is_dir() else _PACKAGE.parent / "datasets"
)


def list_datasets() -> list[str]:
    """The names of the curated datasets."""
    return sorted(path.parent.name for path in _FOLDER.glob("*/dataset.toml"))


def load_dataset(name: str) -> pd.DataFrame:
    """A curated dataset, in SI. Its ``attrs`` carry origin, citation and caveats into any fit."""
    about = describe_dataset(name)
    table = read_table(_FOLDER / name / "data.csv")
    table.attrs = {
        "source": name,
        **{key: about.get(key) for key in ("origin", "citation", "fluid")},
        **{key: about.get(key) for key in ("regime", "boundary", "basis")},
        "units": {column: entry["unit"] for column, entry in about["columns"].items()},
        "notes": [*about["assumptions"], *about["caveats"]],
    }
    return table


def describe_dataset(name: str) -> dict[str, Any]:
    """The contents of a dataset's ``dataset.toml``."""
    if name not in (names := list_datasets()):
        raise NotFoundError(f"There is no dataset {name!r}. {suggest(name, names, 'datasets')}")
    return tomllib.loads((_FOLDER / name / "dataset.toml").read_text(encoding="utf-8"))
