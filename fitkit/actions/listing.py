"""The records of a registry and of the catalogue, as a list to choose from."""

from fitkit.correlation import Correlation
from fitkit.registry import Registry


def every_record(store: Registry, catalogue: bool) -> list[Correlation]:
    """The latest version of each, by name, with the registry's own first."""
    latest = store.find(catalogue=catalogue, disputed=True)
    return sorted(latest, key=lambda record: (record.created is None, str(record.name)))


def error_cell(record: Correlation) -> str:
    """The cross-validated mean error, for a table."""
    cv = record.fit.cv if record.fit else None
    if cv is None or cv.mape is None:
        return "unknown"
    return f"{cv.mape:.2f} %" + (" (folds failed)" if cv.failed_folds else "")
