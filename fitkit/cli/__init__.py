"""The ``fitkit`` command. Each command parses, calls the library and prints."""

import io
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, NoReturn

import typer

import fitkit
from fitkit.actions.failures import message_of
from fitkit.cli import (
    comparing,
    datasets,
    designing,
    exporting,
    fitting,
    properties,
    records,
    serving,
    studying,
    suggesting,
    tables,
)
from fitkit.cli.output import discard, note, results_only, say
from fitkit.errors import FitkitError, FitkitWarning
from fitkit.findings import warning_finding

app = typer.Typer(
    help="Fit, cross-validate and register heat-transfer correlations.",
    epilog="Start with 'fitkit app', or with 'fitkit list'. Each command has its own --help.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "app": serving.app,
    "build": datasets.build,
    "read": tables.read,
    "reduce": tables.reduce,
    "study": studying.study,
    "fit": fitting.fit,
    "suggest": suggesting.suggest,
    "compare": comparing.compare,
    "eval": records.evaluate,
    "export": exporting.export,
    "list": records.list_records,
    "show": records.show,
    "add": records.add,
    "diff": records.diff,
    "alias": records.alias,
    "verify": records.verify,
    "properties": properties.properties,
    "simulate": tables.simulate,
    "design": designing.design,
    "datasets": datasets.datasets,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(results_only(_command))


def _version(asked: bool) -> None:
    if asked:
        say(f"fitkit {fitkit.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(args: list[str] | None = None) -> None:
    """Run a command. Bad input exits with status 2 and one message."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal shows its own encoding, but a file or a pipe must not depend on the locale.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", FitkitWarning)
        warnings.showwarning = lambda message, *_, **__: note(str(warning_finding(message)))
        try:
            app(args, prog_name="fitkit")
        except (FitkitError, MemoryError) as error:
            _fail(message_of(error))
        except OSError as error:
            discard(sys.stdout)
            _fail(message_of(error))


def _fail(message: str) -> NoReturn:
    try:
        note(f"Error: {message}")
    except OSError:
        discard(sys.stderr)
    sys.exit(2)
