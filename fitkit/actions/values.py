"""Values as they are typed: ``n=1/3``, ``m=0.5:1``, and quantities such as ``T=25degC``."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from fitkit.errors import InputError
from fitkit.quantities import CHECKED, FRACTION, QUANTITIES, unit_of
from fitkit.tables.vocabulary import Temperature, temperature_kind
from fitkit.units import parse_unit

T = TypeVar("T")

_WITH_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s./,:].*)")
_BASIS = {"phi": "vol%", "w": "wt%"}

BOUNDARIES = {"flux": "uniform flux", "wall": "uniform wall temperature"}


def assignments(
    items: Iterable[str] | None, read: Callable[[str], T], example: str, at_last: bool = False
) -> dict[str, T]:
    """``["n=0.4"]`` as ``{"n": read("0.4")}``. `at_last` lets a name hold an equals sign."""
    values: dict[str, T] = {}
    for item in items or ():
        parts = item.rpartition("=") if at_last and "=" in item else item.partition("=")
        name, _, text = map(str.strip, parts)
        if name in values:
            raise InputError(f"{name} is given twice.")
        try:
            values[name] = read(text)
        except (ValueError, ZeroDivisionError):
            raise InputError(
                f"Cannot read {item!r}. Write it like {example}, with a decimal point and no unit."
            ) from None
    return values


def number(text: str) -> float:
    """``0.4``, ``1e4`` or ``1/3``."""
    above, slash, below = text.partition("/")
    return float(above) / float(below) if slash else float(above)


def span(text: str) -> tuple[float | None, float | None]:
    """``LOW:HIGH``, where either may be left out."""
    low, high = (number(end) if end.strip() else None for end in text.split(":"))
    return low, high


def one_or_several(files: Sequence[T]) -> T | list[T]:
    """One file alone gets no column ``file``."""
    return files[0] if len(files) == 1 else list(files)


def point(items: Iterable[str] | None, units: Mapping[str, str] | None = None) -> dict[str, float]:
    """In SI. `units` are those that a record states for its own variables."""
    texts = assignments(items, str, "")
    return {name: _in_si(name, text, units or {}) for name, text in texts.items()}


def ranges(items: Iterable[str]) -> dict[str, tuple[float | None, float | None]]:
    """``LOW:HIGH``, in SI. A unit after HIGH alone is that of both."""
    found = {}
    for name, text in assignments(items, str, "").items():
        low, _, high = (end.strip() for end in text.partition(":"))
        if _is_plain(low) and not _is_plain(high) and (match := _WITH_UNIT.fullmatch(high)):
            low += match[2]
        first, last = (_in_si(name, end, {}) if end else None for end in (low, high))
        found[name] = first, last
    return found


def _is_plain(text: str) -> bool:
    try:
        number(text)
    except (ValueError, ZeroDivisionError):
        return False
    return True


def _in_si(name: str, text: str, units: Mapping[str, str]) -> float:
    if _is_plain(text):
        return number(text)
    value, written = match.groups() if (match := _WITH_UNIT.fullmatch(text)) else ("", "?")
    unit = parse_unit("%" if written.replace(" ", "") == _BASIS.get(name) else written)
    if unit is None:
        raise InputError(
            f"Cannot read {name}={text}. Write it like Re=1e4 or T=25degC, with a decimal point. "
            "A concentration is phi=2% by volume, or w=2% by mass."
        )
    known = QUANTITIES[name].unit if name in QUANTITIES else unit.si
    si = unit_of(name) or units.get(name) or known
    is_plain_number = name in CHECKED and si == "-" and CHECKED[name].possible is not FRACTION
    if unit.si != si or (is_plain_number and name != "eD"):
        wanted = "a pure number" if si == "-" else f"in a unit like {si}"
        raise InputError(f"{name} is {wanted}, and cannot be in {written}.")
    if unit.offset and (kind := temperature_kind(name)) in (None, Temperature.LIKELY_ABSOLUTE):
        raise InputError(f"{name} may be a temperature or a difference. Give it in K.")
    offset = unit.offset if unit.offset and kind is Temperature.ABSOLUTE else 0
    return float(f"{float(value) * unit.factor + offset:.15g}")


def boundary_of(word: str | None) -> str | None:
    """In full, from that or from its short form."""
    return BOUNDARIES.get(word or "", word)
