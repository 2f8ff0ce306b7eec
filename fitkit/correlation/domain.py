"""Where a correlation is valid: a range for each of some quantities."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from fitkit.errors import InputError
from fitkit.formula import Formula

# A point this close to a limit, relatively, is inside: a unit conversion must not push it out.
_SLACK = 1e-12


class Range(NamedTuple):
    """The `min` and `max` of a quantity, in SI. Both are included, and None is an open end.

    Examples
    --------
    >>> import fitkit
    >>> print(fitkit.get("hagen-poiseuille").domain["Re"])
    up to 2300
    """

    min: float | None
    max: float | None

    def __str__(self) -> str:
        if self.min is None:
            return "any value" if self.max is None else f"up to {self.max:.7g}"
        if self.max is None:
            return f"from {self.min:.7g}"
        return (
            f"{self.min:.7g} only" if self.min == self.max else f"{self.min:.7g} to {self.max:.7g}"
        )

    @property
    def ends(self) -> tuple[float, float]:
        """Both ends as numbers, infinite where open."""
        return (
            -math.inf if self.min is None else self.min,
            math.inf if self.max is None else self.max,
        )


def as_range(name: str, pair: object) -> Range:
    """A caller's ``(low, high)``, checked. An infinite end is an open one."""
    if (
        not isinstance(pair, tuple | list)
        or len(pair) != 2
        or not all(end is None or isinstance(end, Real) for end in pair)
    ):
        raise InputError(
            f"The range of {name} must be (low, high), with None for an open end, not {pair!r}."
        )
    low, high = map(float, Range(*pair).ends)
    if not low <= high or low == math.inf or high == -math.inf:
        raise InputError(f"The range of {name}, {low:g} to {high:g}, holds no number.")
    return Range(low if math.isfinite(low) else None, high if math.isfinite(high) else None)


@dataclass(frozen=True)
class Limit:
    """One entry of a domain, ready to check: `formula` computes the quantity that it limits."""

    label: str
    formula: Formula
    range: Range

    @property
    def ends(self) -> tuple[float, float]:
        return with_slack(self.range)


def with_slack(span: Range) -> tuple[float, float]:
    low, high = span.ends
    return low - abs(low) * _SLACK, high + abs(high) * _SLACK
