"""Fit, cross-validate and register heat-transfer correlations.

The names in ``__all__`` are the public interface. Each is imported on first use, so a solver
that only queries a registry never loads pandas, SciPy, lmfit or scikit-learn.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fitkit.errors import (
    DataError,
    DomainError,
    DomainWarning,
    FitError,
    FitkitError,
    FitkitWarning,
    FormulaError,
    InputError,
    NonPhysicalError,
    NotFoundError,
    RecordError,
    RegistryError,
    RegistryWarning,
)

__version__ = "0.1.0"

__all__ = [
    "Correlation",
    "DataError",
    "DomainError",
    "DomainWarning",
    "Fit",
    "FitError",
    "FitkitError",
    "FitkitWarning",
    "FormulaError",
    "InputError",
    "NonPhysicalError",
    "NotFoundError",
    "RecordError",
    "Registry",
    "RegistryError",
    "RegistryWarning",
    "fit",
    "get",
    "list_datasets",
    "load_dataset",
    "read_table",
]

_HOMES = {
    "Correlation": "correlation",
    "Fit": "fitting",
    "Registry": "registry",
    "fit": "fitting",
    "get": "registry",
    "list_datasets": "tables",
    "load_dataset": "tables",
    "read_table": "tables",
}

if TYPE_CHECKING:
    from fitkit.correlation import Correlation
    from fitkit.fitting import Fit, fit
    from fitkit.registry import Registry, get
    from fitkit.tables import list_datasets, load_dataset, read_table
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'fitkit' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"fitkit.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
