"""The keys of a rig file, as the form words them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

KINDS = {
    "heat-flux": "Heated tube (uniform flux)",
    "wall-temperature": "Tube in a bath (uniform wall temperature)",
    "double-pipe": "Double pipe",
    "friction": "Unheated tube (friction only)",
}
_HEATED = ("heat-flux", "wall-temperature", "double-pipe")
_FLUX, _DOUBLE = ("heat-flux",), ("double-pipe",)


@dataclass(frozen=True)
class Key:
    """`path` is such as ``geometry.D``. `example` is a value, and `choices` their only ones."""

    path: str
    label: str
    example: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    kinds: tuple[str, ...] = tuple(KINDS)
    is_wide: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    about: str
    keys: tuple[Key, ...]
    is_open: bool = False


def _errors(table: str) -> tuple[Key, ...]:
    return (
        Key(f"{table}.temperature", "Temperatures", "0.1 K"),
        Key(f"{table}.flow", "Flow", "1 %"),
        Key(f"{table}.dp", "Pressure drop", "2 Pa"),
        Key(f"{table}.power", "Power", "0.5 %", kinds=_FLUX),
        Key(f"{table}.dimensions", "Dimensions", "0.1 %"),
        Key(f"{table}.properties", "Fluid properties", "0.5 %"),
    )


WILSON = "wilson"  # The table counts even when it is empty, so the form has a box to tick for it.
_ORIGINS = {
    "": "As the readings say, or measured",
    "measured": "Measured",
    "simulated": "Simulated",
}
SECTIONS = (
    Section(
        "Tube",
        "Write each value with its unit.",
        (
            Key("rig", "Kind of rig", choices=KINDS, is_wide=True),
            Key("geometry.D", "Inner diameter", "10 mm"),
            Key("geometry.L", "Length", "1.2 m"),
            Key(
                "geometry.x",
                "Places of the wall sensors, from the inlet",
                "30 cm, 60 cm, 90 cm",
                kinds=_FLUX,
                is_wide=True,
            ),
            Key(
                "geometry.arrangement",
                "Arrangement",
                choices={"": "", "counterflow": "Counterflow", "parallel": "Parallel"},
                kinds=_DOUBLE,
            ),
            Key(
                "geometry.tube",
                "Stream in the tube",
                choices={"": "", "hot": "Hot", "cold": "Cold"},
                kinds=_DOUBLE,
            ),
            Key(
                "constants.T_wall",
                "Wall temperature, if it is no column",
                "95 degC",
                kinds=("wall-temperature",),
                is_wide=True,
            ),
        ),
        is_open=True,
    ),
    Section(
        "Fluid",
        "Leave the concentration empty if it is a column of the readings.",
        (
            Key("fluid.name", "Name", "Al2O3-water"),
            Key("fluid.d_p", "Particle diameter", "30 nm"),
            Key("fluid.phi", "Share by volume", "1 %"),
            Key("fluid.w", "Share by mass", "2 %"),
            Key("fluid.k", "Model of k", "maxwell"),
            Key("fluid.mu", "Model of mu", "brinkman"),
            Key("annulus_fluid.name", "Fluid in the annulus", "water", kinds=_DOUBLE),
        ),
        is_open=True,
    ),
    Section(
        "Accuracy",
        "One standard deviation, from one reading to the next.",
        _errors("accuracy"),
    ),
    Section(
        "Bias", "One standard deviation of an error that every reading shares.", _errors("bias")
    ),
    Section(
        "Wall",
        "For sensors on the outer surface, the drop across the wall is taken off.",
        (
            Key(
                "geometry.sensors",
                "Sensors are on the",
                choices={"": "", "inner": "Inner surface", "outer": "Outer surface"},
                kinds=_HEATED,
            ),
            Key(
                "geometry.heating",
                "Heat is made",
                choices={"": "", "wall": "In the wall", "outside": "Outside it"},
                kinds=_HEATED,
            ),
            Key("geometry.D_outer", "Outer diameter", "12 mm", kinds=_HEATED),
            Key("geometry.k_wall", "Conductivity", "15 W/(m K)", kinds=_HEATED),
        ),
    ),
    Section(
        "Heat balance",
        "A loss is a share, a power, a conductance such as 0.5 W/K, or the word calibrated.",
        (
            Key(
                "flux.source",
                "Flux comes from",
                choices={"": "The fluid's gain", "power": "The power"},
                kinds=_FLUX,
            ),
            Key("flux.loss", "Heat loss", "3 %", kinds=_FLUX),
            Key("max_imbalance", "Largest imbalance", "10 %", kinds=(*_FLUX, *_DOUBLE)),
        ),
    ),
    Section(
        "Wilson plot",
        "It finds h with no wall sensors. The exponent of Re may be the word fit.",
        (
            Key(WILSON, "Use a Wilson plot", kinds=_DOUBLE, is_wide=True),
            Key("wilson.m", "Exponent of Re", "0.8", kinds=_DOUBLE),
            Key("wilson.n", "Exponent of Pr", "0.4", kinds=_DOUBLE),
        ),
    ),
    Section(
        "Flow and pressure",
        "",
        (
            Key(
                "geometry.meter",
                "Flow meter is at the",
                choices={"": "Inlet", "outlet": "Outlet", "mean": "Mean temperature"},
            ),
            Key("fluid.pressure", "Absolute pressure", "1 bar"),
            Key("geometry.L_dp", "Length between taps", "1.4 m"),
            Key("geometry.manometer", "Manometer's liquid", "1590 kg/m^3"),
        ),
    ),
    Section(
        "Baseline",
        "Gains are taken over these rows, or over these laws. A study needs neither.",
        (
            Key("baseline.where", "Rows where", "phi == 0", is_wide=True),
            Key("baseline.Nu", "Law for Nu", "gnielinski"),
            Key("baseline.f", "Law for f", "petukhov"),
        ),
    ),
    Section("Origin", "", (Key("origin", "The readings are", choices=_ORIGINS, is_wide=True),)),
)
# The tables to which the form can add a key of any name.
OPEN_TABLES = {
    "constants": "A constant reading",
    "accuracy": "An accuracy",
    "bias": "A bias",
    "fluid": "Of the fluid",
    "fluid.particle": "Of the particles",
    "fluid.base": "Of the base fluid",
    "annulus_fluid": "Of the annulus fluid",
}
