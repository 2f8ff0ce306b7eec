"""How close predictions are to observations."""

import math
from typing import Any

import numpy as np

from fitkit.correlation import Metrics
from fitkit.fitting.descend import Solution
from fitkit.fitting.problem import Problem
from fitkit.formula import Array


def score(observed: Array, predicted: Array) -> dict[str, Any]:
    """The fields of `Scores`, but for `rows`. No weight enters them."""
    scores = dict.fromkeys(
        ("mape", "bias", "max_error", "within_5", "within_10", "within_20", "r2")
    )
    with np.errstate(all="ignore"):
        if len(observed) and observed.all():
            error = 100 * (predicted - observed) / np.abs(observed)
            size = np.abs(error)
            scores |= {"mape": size.mean(), "bias": error.mean(), "max_error": size.max()}
            scores |= {f"within_{limit}": 100 * np.mean(size <= limit) for limit in (5, 10, 20)}
        if len(observed) and np.ptp(observed) > 0:
            left = np.linalg.norm(observed - predicted) / np.linalg.norm(observed - observed.mean())
            scores["r2"] = 1 - left**2
    return {
        name: float(value) if value is not None and math.isfinite(value) else None
        for name, value in scores.items()
    }


def metrics(problem: Problem, solution: Solution) -> Metrics:
    """The scores on the fitted rows."""
    scores = score(problem.observed, problem.predict(solution.estimate))
    return Metrics(rows=len(problem), aicc=_aicc(problem, solution), **scores)


def _aicc(problem: Problem, solution: Solution) -> float | None:
    """From the Gaussian likelihood of the observations themselves, not of the residuals.

    That makes it comparable between residuals. The scatter counts as one more parameter.
    """
    rows, parameters = len(problem), len(problem.free) + 1
    if rows <= parameters + 1 or solution.distance <= problem.floor:
        return None
    log_variance = 2 * math.log(solution.distance) - math.log(rows)
    deviance = rows * (math.log(2 * math.pi) + log_variance + 1)
    deviance += 2 * float(np.log(problem.spread).sum())
    return deviance + 2 * parameters * rows / (rows - parameters - 1)
