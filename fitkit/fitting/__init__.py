"""From a table to a cross-validated correlation."""

from fitkit.fitting.pipeline import fit
from fitkit.fitting.result import Fit

__all__ = ["Fit", "fit"]
