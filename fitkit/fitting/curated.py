"""The fits that the curated datasets ask for."""

from collections.abc import Iterator

from fitkit.fitting.pipeline import fit
from fitkit.fitting.result import Fit
from fitkit.tables.datasets import describe_dataset, list_datasets, load_dataset


def curated_fits() -> Iterator[tuple[str, Fit]]:
    """Each ``[fits.<name>]`` of each dataset. Its keys are `fit`'s arguments, and ``regime``."""
    for dataset in list_datasets():
        for name, settings in describe_dataset(dataset)["fits"].items():
            table = load_dataset(dataset)
            table.attrs["regime"] = settings.pop("regime", table.attrs["regime"])
            yield name, fit(table, **settings)
