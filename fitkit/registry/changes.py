"""How two records differ."""

from dataclasses import dataclass
from typing import Any

from fitkit.correlation import Correlation
from fitkit.correlation.record import content_of


@dataclass(frozen=True)
class Change:
    """One field, such as ``coefficients.m.value``, and its two values. None is absent.

    Examples
    --------
    >>> import fitkit
    >>> fitkit.Registry().diff("laminar-uniform-flux", "laminar-uniform-wall")[0]
    Change(field='formula', old='Nu = 4.364', new='Nu = 3.657')
    """

    field: str
    old: Any
    new: Any


def changes(old: Correlation, new: Correlation) -> list[Change]:
    """Every field of content that differs."""
    return _compare("", content_of(old), content_of(new))


def _compare(path: str, old: Any, new: Any) -> list[Change]:
    if old == new:
        return []
    if not (isinstance(old, dict) or isinstance(new, dict)):
        return [Change(path, old, new)]
    old, new = old or {}, new or {}
    return [
        change
        for key in old | new
        for change in _compare(f"{path}.{key}" if path else key, old.get(key), new.get(key))
    ]
