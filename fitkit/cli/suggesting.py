"""``fitkit suggest``."""

from typing import Annotated

import typer

import fitkit
from fitkit.actions.values import assignments, number, span
from fitkit.cli.files import ForceOption, Writer
from fitkit.cli.options import JsonOption, Ref, RegistryOption, option
from fitkit.cli.tables import OutOption, emit, table_writer
from fitkit.registry import Registry


def suggest(
    ref: Ref,
    ranges: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=LOW:HIGH...]",
            help="A range or a value for any variable. The others have their fitted ranges.",
        ),
    ] = None,
    runs: Annotated[int, option("N", "How many.")] = 6,
    out: OutOption = None,
    force: ForceOption = False,
    registry: RegistryOption = None,
    as_json: JsonOption = False,
) -> None:
    """Propose the next runs, which most narrow a saved fit's predictions.

    \b
    Examples:
      fitkit suggest smooth-pipe-turbulent-f --runs 6
      fitkit suggest smooth-pipe-turbulent-f Re=5e3:3e5 --runs 2 --out plan.csv
    """
    store = Registry(registry)
    writer = table_writer(out, Writer(force, [], store))
    within = assignments(ranges, _range_or_value, "Re=5e3:3e4 or Pr=5")
    table = fitkit.suggest_runs(ref, runs, within=within, registry=store)
    emit(table, out, writer, as_json, **{key: table.attrs[key] for key in ("before", "after")})


def _range_or_value(text: str) -> tuple[float | None, float | None] | float:
    return span(text) if ":" in text else number(text)
