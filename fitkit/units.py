"""Units as engineers write them. ``units.toml`` lists the spellings, and Pint gives the factors."""

import math
import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from fitkit.errors import InputError
from fitkit.phrases import shorten

# The SI units that fitkit names. A header that uses one needs no conversion, and so no Pint.
SI_UNITS = (
    *("-", "K", "m", "m^2", "m^3", "kg", "s", "m/s", "m^3/s", "kg/s", "Pa", "W", "W/m^2", "W/K"),
    *("kg/m^3", "Pa s", "m^2/s", "J/(kg K)", "W/(m K)", "W/(m^2 K)", "m^2 K/W"),
)
_RANKINE = 5 / 9
_TEMPERATURES = {
    **dict.fromkeys(("K", "k", "kelvin", "delta_C", "delta_K"), (1, 0)),
    **dict.fromkeys(("C", "c", "oC", "celsius", "centigrade"), (1, 273.15)),
    **dict.fromkeys(("F", "oF", "fahrenheit"), (_RANKINE, 459.67 * _RANKINE)),
    **dict.fromkeys(("R", "rankine", "delta_F"), (_RANKINE, 0)),
}
_PURE = {
    **dict.fromkeys(("", "-", "1", "fraction", "dimensionless"), 1),
    **dict.fromkeys(("%", "percent", "pct"), 0.01),
    "ppm": 1e-6,
}
_POWERS = {"sq": "2", "cu": "3"}
_WORD = re.compile(r"([^\W\d_]*[Hh]2[Oo]|[^\W\d_]+)(?:\^?(-?[1-4]))?")
_BETWEEN_WORDS = re.compile(r"[\s()*./\N{MIDDLE DOT}\N{DOT OPERATOR}-]*")
# In another case these are other things: a diameter, a newton metre, a millimolar and so on.
_ONE_CASE = re.compile(r"[DfnprT]|Nm|Mg|m[A-KM-Z]|[Uu][Ss]")


@dataclass(frozen=True)
class Unit:
    """A value in SI is ``value * factor + offset``. A difference takes no offset."""

    si: str
    factor: float = 1.0
    offset: float = 0.0

    @property
    def conversion(self) -> str:
        """In words. It is empty if the values are in SI already."""
        steps = [f"times {self.factor:.6g}"] if self.factor != 1 else []
        return ", ".join([*steps, f"plus {self.offset:.6g}"] if self.offset else steps)


@cache
def parse_unit(text: str, any_word: bool = False) -> Unit | None:
    """None unless `text` is a listed unit. `any_word` lets it hold any word that Pint knows."""
    text = _plain(text)
    if (word := text.lower() if text.isalpha() and len(text) > 2 else text) in _PURE:
        return Unit("-", _PURE[word])
    if word in _TEMPERATURES:
        return Unit("K", *_TEMPERATURES[word])
    if text in SI_UNITS:
        return Unit(text)
    if len(text) > 40 or not _BETWEEN_WORDS.fullmatch(_WORD.sub("", text)):
        return None
    # Everything after the first slash is below the line, as in W/m2 K.
    above, _, below = _spaced(text).partition("/")
    powers = []
    for part, sign in ((above, 1), (below, -1)):
        for word, power in _WORD.findall(part):
            if not (name := _listed(word)) and not any_word:
                return None
            powers.append(f"({name or word})**{sign * int(power or 1)}")
    units = _registry()
    try:
        quantity = units.Quantity("*".join(powers)).to_base_units()
    except Exception:  # Pint raises many kinds for a word that it does not know.
        return None
    si = _by_dimension().get(quantity.dimensionality)
    factor = 1.0 if math.isclose(quantity.magnitude, 1) else float(quantity.magnitude)
    return Unit(si, factor) if si else None


def _plain(text: str) -> str:
    """With one spelling for each sign, and the degree left out."""
    text = re.sub("[\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}]", "\N{DEGREE SIGN}", text)
    text = unicodedata.normalize("NFKC", text).strip().replace("**", "^")
    text = re.sub("[\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}]", "-", text)
    # Where a keyboard has no degree sign, people type *C, ^C or 'C.
    text = re.sub(r"^[*^'`.]o?(?=[CF]$)", "", text)
    degree = r"(?i)(?:\N{DEGREE SIGN}|(?<![a-z])deg(?:rees?)?[._]?)\s*([CFKR]\b|(?=cel|fah|kel))"
    text = re.sub(r"(?<=[^\W_])(?=\N{DEGREE SIGN})", " ", text)  # or else kg°F would be kgf
    return re.sub(degree, lambda match: match[1].upper(), text)


def _spaced(text: str) -> str:
    """With a space between units, and none inside one."""
    text = re.sub(r"(?i)\b([cm]?m|in|ft)\.? (?:of )?(Hg|H2O|WC)\b", r"\1\2", text)
    text = re.sub(r"(?i)\bper\b", "/", text)
    # Alone, ms is a millisecond. In kg/ms and ms-1 it is a metre and a second.
    text = re.sub(r"(?i)(?<=kg/)(\(?m)s\b|\b(m|kg)s(?=\^?-[12])", r"\1\2 s", text)
    text = re.sub(r"(?i)^kg/cm\^?2$", "kgf/cm2", text.replace("NM3", "Nm3"))
    text = re.sub(r"(?i)(J|cal)/(\(?)kgf\b", r"\1/\2kg F", text)  # A specific heat has no force.
    # The case of mPa is often lost. With a second it is a viscosity, and else a pressure.
    text = re.sub(r"(?i)\bmpa(?=\W*s)", "mPa", text)
    text = re.sub(r"\b(?:mpa|Mpa|MPA)\b", "MPa", text)
    text = re.sub(r"(?i)\b(sq|cu)\.? ?(ft|in|m)\b", lambda m: m[2] + _POWERS[m[1].lower()], text)
    exact, glued = _tables()
    return re.sub(
        r"[^\W\d_]+", lambda m: m[0] if m[0] in exact else glued.get(m[0].casefold(), m[0]), text
    )


def _listed(word: str) -> str | None:
    """Pint's name for a word of the list."""
    exact, _ = _tables()
    if word in exact or _ONE_CASE.fullmatch(word):
        return exact.get(word)
    stems = {word.casefold(), word.casefold().removesuffix("s") if len(word) > 3 else ""}
    names = {name for spelling, name in exact.items() if spelling.casefold() in stems}
    return names.pop() if len(names) == 1 else None


@cache
def _tables() -> tuple[dict[str, str], dict[str, str]]:
    """Pint's name for each spelling, and the parts of each glued word."""
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    names = {word: name for name, words in listed["spellings"].items() for word in (name, *words)}
    return names, {word.casefold(): parts for word, parts in listed["glued"].items()}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def _by_dimension() -> dict[Any, str]:
    return {_registry()(unit).dimensionality: unit for unit in SI_UNITS[1:]}


def split_quantity(name: str, value: object) -> tuple[float, Unit]:
    """The number and the unit of ``"17 mm"``. What follows a number is surely meant as a unit."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*(.*)", str(value))
    unit = match and isinstance(value, str | Real) and parse_unit(match[2], any_word=True)
    if not match or not unit or math.isinf(float(match[1])):
        raise InputError(
            f"Cannot read {name} = {shorten(repr(value))}. Write a number with a decimal point and "
            'its unit, as in "17 mm".'
        )
    return float(match[1]), unit


def in_si(name: str, value: object, si: str, difference: bool = False) -> float:
    """A value from a file, such as ``"17 mm"``. Only a pure number may go without its unit."""
    number, unit = split_quantity(name, value)
    if unit.si != si:
        wanted = "no unit, or %" if si == "-" else f'a unit like {si}, as in "{number:g} {si}"'
        raise InputError(f"{name} = {value!r} needs {wanted}.")
    return float(f"{number * unit.factor + (0 if difference else unit.offset):.15g}")
