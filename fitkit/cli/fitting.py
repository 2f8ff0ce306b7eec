"""``fitkit fit``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fitkit
from fitkit.cli.options import JsonOption, RegistryOption, assignments, number, span
from fitkit.cli.output import note, record_json, say, say_json
from fitkit.cli.publishing import publish
from fitkit.correlation import Correlation
from fitkit.errors import DataError, InputError
from fitkit.phrases import nearest
from fitkit.registry import Registry
from fitkit.registry.names import check_name

if TYPE_CHECKING:
    import pandas as pd


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def fit(
    data: Annotated[
        str,
        typer.Argument(metavar="DATA", help="A CSV file, - for standard input, or a dataset."),
    ],
    target: Annotated[
        str | None, _option("COLUMN", "What to predict. Default: Nu, then f, then a ratio.")
    ] = None,
    formula: Annotated[str | None, _option("TEXT", "Such as 'Nu = C * Re^m * Pr^n'.")] = None,
    form: Annotated[
        str | None, _option("NAME", "power-law, power-law-phi, xuan-li, offset or enhancement.")
    ] = None,
    variables: Annotated[
        str | None, _option("LIST", "What the form raises to powers, such as Re,Pr,L/D.")
    ] = None,
    fix: Annotated[
        list[str] | None, _option("NAME=VALUE", "Hold a coefficient. May be repeated.")
    ] = None,
    bounds: Annotated[
        list[str] | None, _option("NAME=LOW:HIGH", "Bound a coefficient; an end may be empty.")
    ] = None,
    start: Annotated[list[str] | None, _option("NAME=VALUE", "A start value to try.")] = None,
    residual: Annotated[str, _option("KIND", "log, relative or absolute.")] = "log",
    where: Annotated[str | None, _option("CONDITION", "Use only the rows that meet this.")] = None,
    group: Annotated[str | None, _option("COLUMN", "Hold rows out by this column.")] = None,
    cv: Annotated[str, _option("FOLDS", "A number of folds, auto or none.")] = "auto",
    seed: Annotated[int, _option("N", "For the folds and the start values.")] = 0,
    fluid: Annotated[str | None, _option("NAME", "For the record, such as Al2O3-water.")] = None,
    origin: Annotated[str | None, _option("KIND", "measured, tabulated or simulated.")] = None,
    description: Annotated[str | None, _option("TEXT", "A line for the record.")] = None,
    save: Annotated[str | None, _option("NAME", "Publish the result under this name.")] = None,
    registry: RegistryOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a correlation to a table and cross-validate it.

    With no formula or form, it builds a power law and says what it chose.

    \b
    Examples:
      fitkit fit runs.csv
      fitkit fit runs.csv --formula "Nu = C * Re^m * Pr^n" --fix n=0.4 --group run
      fitkit fit runs.csv --form offset --fluid water --origin measured --save my-rig-nu
      fitkit fit smooth-pipe-friction --where "4000 < Re < 1e5" --bounds m=-0.3:-0.2
    """
    if save is not None:
        check_name(save)
    settings: dict[str, Any] = {
        "fix": assignments(fix, number, "n=0.4"),
        "start": assignments(start, number, "m=0.8"),
        "bounds": assignments(bounds, span, "m=0.5:1"),
        "cv": _scheme(cv),
        "residual": residual,
    }
    result = fitkit.fit(
        _load(data),
        formula,
        target=target,
        form=form,
        variables=variables,
        where=where,
        group=group,
        seed=seed,
        fluid=fluid,
        origin=origin,
        description=description,
        **settings,
    )
    record = result.correlation
    # The report comes first, so that a registry that cannot be written does not cost the fit.
    if not as_json:
        say(str(result))
    if save is not None:
        record = _save(Registry(registry), save, record)
    if as_json:
        evidence = {"metrics": result.metrics, "cv": result.cv, "findings": result.findings}
        shown = record_json(record)
        keys = ("ref", "target", "formula", "equation", "variables", "origin", "coefficients")
        say_json({key: shown[key] for key in keys} | evidence | {"correlation": shown})


def _save(store: Registry, name: str, correlation: Correlation) -> Correlation:
    """Publish, say what that did, and return the stored record."""
    record, new, newer = publish(store, name, correlation)
    if new:
        note(f"Saved as {record.ref} in {store.path}.")
    else:
        caution = f" The bare name {name} still means {newer}." if newer else ""
        note(f"Unchanged: {record.ref} in {store.path} already has this content.{caution}")
    return record


def _scheme(text: str) -> int | str | None:
    if text.isdecimal():
        return int(text)
    if text.lower() not in ("auto", "none"):
        raise InputError(f"--cv takes a number of folds, auto or none, not {text!r}.")
    return "auto" if text.lower() == "auto" else None


def _load(data: str) -> "pd.DataFrame":
    from fitkit.tables.read import read_by_line

    datasets = fitkit.list_datasets()
    if data in datasets and not Path(data).is_file():
        return fitkit.load_dataset(data)
    try:
        return read_by_line(data)
    except DataError:
        if data.replace("-", "").isalnum() and not Path(data).exists():
            close = nearest(data, datasets)
            hint = f"Did you mean {close!r}?" if close else "'fitkit datasets' lists the datasets."
            raise DataError(f"There is no file or dataset {data!r}. {hint}") from None
        raise
