"""Users' files and the bundled datasets, as DataFrames."""

from fitkit.tables.datasets import list_datasets, load_dataset
from fitkit.tables.read import read_table

__all__ = ["list_datasets", "load_dataset", "read_table"]
