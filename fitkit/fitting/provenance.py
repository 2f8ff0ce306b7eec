"""What a fit's record says about where its numbers came from."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import pandas as pd

import fitkit
from fitkit.fitting.problem import Problem
from fitkit.quantities import NOMENCLATURE

_INHERITED = ("source", "origin", "citation", "regime", "boundary", "basis")


def provenance(table: pd.DataFrame, names: Iterable[str]) -> dict[str, Any]:
    """Fields of a record, from the rows and their ``attrs``. `names` are those that need units."""
    units = {name: quantity.unit for name, quantity in NOMENCLATURE.items()}
    if isinstance(stated := table.attrs.get("units"), Mapping):
        units = {**stated, **units}
    return {
        **{key: table.attrs.get(key) for key in _INHERITED},
        "fluid": _fluid(table),
        "notes": table.attrs.get("notes", ()),
        "units": {name: units[name] for name in names if name in units},
        "software": _software(),
    }


def data_digest(problem: Problem, groups: "pd.Series[Any] | None") -> str:
    """A hash of the numbers that were fitted, whatever file they came from."""
    target = problem.formula.target
    columns = {**problem.variables, target: problem.observed, f"u_{target}": problem.sigma}
    digest = hashlib.sha256()
    for name in sorted(columns):
        if (values := columns[name]) is not None:
            digest.update(name.encode() + b"\0" + values.astype("<f8").tobytes())
    if groups is not None:
        digest.update(pd.factorize(groups)[0].astype("<i8").tobytes())
    return "sha256:" + digest.hexdigest()


def _fluid(table: pd.DataFrame) -> str | None:
    """The one fluid of these rows. Water is the zero concentration of a water-based nanofluid."""
    if "fluid" not in table.columns:
        return table.attrs.get("fluid")
    if table["fluid"].isna().any():
        return None
    names = {str(name) for name in table["fluid"].unique()}
    mixtures = names - {name.rpartition("-")[2] for name in names if "-" in name}
    return mixtures.pop() if len(mixtures) == 1 else None


@cache
def _software() -> dict[str, str]:
    libraries = {name: version(name) for name in ("lmfit", "numpy", "scipy", "scikit-learn")}
    return {"fitkit": fitkit.__version__, "python": platform.python_version(), **libraries}
