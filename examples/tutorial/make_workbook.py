"""Make up runs.xlsx, the workbook of docs/tutorial.md. It uses nothing from fitkit.

The truth is Nu = 0.023 Re^0.8 Pr^0.4 (1 + phi)^6, and Fanning's f = 0.0791 Re^-0.25 (1 + phi)^3.
Each run's Nu is off by 1 % and its f by 0.5 %, and each row's by a further 1.5 % and 1 %. Then one
Nu has two digits swapped, and one friction coefficient is left out.
"""

from datetime import datetime
from pathlib import Path

import numpy as np
import xlsxwriter
from CoolProp.CoolProp import PropsSI

D = 0.010
RHO_P, CP_P, K_P = 3970.0, 765.0, 36.0
BLOCKS = {"Water": 0, "0.5 vol%": 0.005, "1 vol%": 0.01, "2 vol%": 0.02}
TEMPERATURES = (22, 35, 50)  # °C, one for each run of a block
FLOWS = (5, 8, 12, 18)  # L/min
MISTYPED, UNREAD = ("R08", 12), ("R05", 5)  # a run and a flow

# Each header, with the format of its numbers.
COLUMNS = {
    "Run": "@",
    "Flow rate (L/min)": "0.00",
    "Temperature (°C)": "0.0",
    "Reynolds number": "0",
    "Prandtl": "0.00",
    "Nusselt": "0.0",
    "friction coefficient": "0.00000",
    "origin": "@",
}

NOTES = (
    "Al2O3-water in a heated tube",
    "These numbers are MADE UP, for fitkit's tutorial. They are not measurements.",
    "",
    "The tube is smooth, with a bore of 10 mm. The flow is turbulent and fully developed.",
    "A run is one day at one bulk temperature, with four flows.",
    "Properties are at the bulk temperature, by the mixture rules, Maxwell and Brinkman.",
    "The friction coefficient is the wall shear stress over half of rho U^2.",
    "The pressure gauge was not read at the lowest flow of R05.",
    "",
    "make_workbook.py draws the values from these laws, with random errors by run and by row:",
    "Nu = 0.023 Re^0.8 Pr^0.4 (1 + phi)^6",
    "friction coefficient = 0.0791 Re^-0.25 (1 + phi)^3",
)


def liquid(celsius, phi):
    """rho, cp, k and mu, by the mixture rules, Maxwell and Brinkman."""
    rho, cp, k, mu = PropsSI([*"DCLV"], "T", celsius + 273.15, "P", 101325, "Water")
    mixed = (1 - phi) * rho + phi * RHO_P
    heat_capacity = (1 - phi) * rho * cp + phi * RHO_P * CP_P
    gain = (K_P + 2 * k + 2 * phi * (K_P - k)) / (K_P + 2 * k - phi * (K_P - k))
    return mixed, heat_capacity / mixed, k * gain, mu / (1 - phi) ** 2.5


def swap_digits(value):
    """The value as typed with its second and third digits swapped: 181.4 becomes 118.4."""
    first, second, third, *rest = f"{value:.1f}"
    return float("".join([first, third, second, *rest]))


def run_rows(rng, run, celsius, phi):
    offset_Nu, offset_f = rng.lognormal(0, [0.01, 0.005])
    for setting in FLOWS:
        flow, T = round(rng.normal(setting, 0.15), 2), round(rng.normal(celsius, 0.4), 1)
        rho, cp, k, mu = liquid(T, phi)
        Re, Pr = round(4 * rho * flow / 6e4 / (np.pi * D * mu)), round(cp * mu / k, 2)
        Nu = 0.023 * Re**0.8 * Pr**0.4 * (1 + phi) ** 6 * offset_Nu * rng.lognormal(0, 0.015)
        f = 0.0791 * Re**-0.25 * (1 + phi) ** 3 * offset_f * rng.lognormal(0, 0.01)
        Nu = swap_digits(Nu) if (run, setting) == MISTYPED else round(Nu, 1)
        f = "n/a" if (run, setting) == UNREAD else round(f, 5)
        yield [run, flow, T, Re, Pr, Nu, f, "simulated"]


def blocks(rng):
    """The rows of each concentration, by its title."""
    runs = (f"R{number:02}" for number in range(1, 100))
    return {
        title: [row for T in TEMPERATURES for row in run_rows(rng, next(runs), T, phi)]
        for title, phi in BLOCKS.items()
    }


def write_notes(book):
    sheet = book.add_worksheet("Notes")
    sheet.set_column(0, 0, 90)
    sheet.write(0, 0, NOTES[0], book.add_format({"bold": True, "font_size": 14}))
    sheet.write_column(1, 0, NOTES[1:])


def write_runs(book, rows_by_title):
    sheet = book.add_worksheet("Results")
    sheet.set_column(0, len(COLUMNS) - 1, 18)
    bold = book.add_format({"bold": True})
    header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#DDEBF7"})
    styles = [book.add_format({"num_format": code}) for code in COLUMNS.values()]
    means = [book.add_format({"num_format": code, "top": 1}) for code in COLUMNS.values()]
    sheet.write(0, 0, "Heat transfer and pressure drop in the test section (made-up numbers)", bold)
    line = 2
    for title, rows in rows_by_title.items():
        sheet.write(line, 0, title, bold)
        sheet.write_row(line + 1, 0, COLUMNS, header)
        first, last = line + 2, line + 1 + len(rows)
        for place, cells in enumerate(zip(*rows, strict=True)):
            sheet.write_column(first, place, cells, styles[place])
            if numbers := [cell for cell in cells if not isinstance(cell, str)]:
                formula = f"=AVERAGE({xlsxwriter.utility.xl_range(first, place, last, place)})"
                sheet.write_formula(last + 1, place, formula, means[place], np.mean(numbers))
        sheet.write(last + 1, 0, "Mean", means[0])
        line = last + 3


def write(path):
    with xlsxwriter.Workbook(path) as book:
        # A fixed date makes the file the same, byte for byte, each time.
        book.set_properties({"title": NOTES[0], "created": datetime(2000, 1, 1)})
        write_notes(book)
        write_runs(book, blocks(np.random.default_rng(0)))


if __name__ == "__main__":
    write(Path(__file__).with_name("runs.xlsx"))
