"""The choices that settle a column's unit."""

from fitkit.quantities import FRACTION, quantity_of
from fitkit.questions import Answer
from fitkit.tables.vocabulary import Temperature, temperature_kind

# Each is a unit as it would be typed, with the words that offer it.
_CONVENTIONS = {
    "f": {
        "darcy": "A Darcy factor",
        "fanning": "A Fanning factor",
        "tau/rhoU2": "tau / (rho U^2)",
    },
    "phi": {
        "vol%": "Per cent by volume",
        "wt%": "Per cent by mass",
        "v/v": "A fraction by volume",
        "w/w": "A fraction by mass",
    },
}
_CONVENTIONS["w"] = _CONVENTIONS["phi"]
SHARES = {"%": "Per cent", "-": "A fraction"}
_TEMPERATURES = {"degC": "\N{DEGREE SIGN}C", "K": "K", "degF": "\N{DEGREE SIGN}F"}
_DIFFERENCES = {
    "delta_degC": "A difference, in \N{DEGREE SIGN}C",
    "delta_degF": "A difference, in \N{DEGREE SIGN}F",
}
# By the SI unit: those in which labs usually write.
USUAL_UNITS = {
    "m": ("mm", "cm", "m", "um", "nm", "in"),
    "m^2": ("cm^2", "m^2"),
    "m/s": ("m/s", "cm/s", "ft/s"),
    "m^2/s": ("m^2/s", "cSt"),
    "m^3/s": ("L/min", "L/h", "L/s", "mL/min", "m^3/h", "m^3/s", "gpm"),
    "kg/s": ("kg/s", "g/s", "kg/min", "kg/h"),
    "kg/m^3": ("kg/m^3", "g/cm^3"),
    "Pa": ("Pa", "kPa", "mbar", "bar", "mmHg", "mmH2O", "psi"),
    "Pa s": ("Pa s", "mPa s"),
    "W": ("W", "kW"),
    "W/K": ("W/K", "kW/K"),
    "W/m^2": ("W/m^2", "kW/m^2"),
    "W/(m K)": ("W/(m K)",),
    "W/(m^2 K)": ("W/(m^2 K)", "kW/(m^2 K)"),
    "J/(kg K)": ("J/(kg K)", "kJ/(kg K)"),
}


def usual_units(name: str, si: str | None = None) -> dict[str, str]:
    """For the column `name`. `si` is its SI unit, if that is known and the name does not say."""
    if name in _CONVENTIONS:
        return _CONVENTIONS[name]
    if kind := temperature_kind(name):
        if kind is Temperature.DIFFERENCE:
            return {"K": "K", **_DIFFERENCES}
        return _TEMPERATURES if kind is Temperature.ABSOLUTE else _TEMPERATURES | _DIFFERENCES
    quantity = quantity_of(name)
    if quantity and quantity.possible is FRACTION:
        return SHARES
    si = si or (quantity.unit if quantity else "-")
    return {unit: unit for unit in USUAL_UNITS.get(si, ())}


def unit_answers(name: str, units: dict[str, str]) -> list[Answer]:
    return [Answer(label, "units", unit, name) for unit, label in units.items()]


def any_unit(name: str, in_units: str, si: str | None = None) -> list[Answer]:
    """The usual ones, and room for any other."""
    other = Answer("Another unit", "units", None, in_units)
    return [*unit_answers(in_units, usual_units(name, si)), other]
