"""Progress bars on standard error, and independent jobs run through joblib.

By default a bar shows only on a terminal, and only once its job has taken half a second.
"""

import itertools
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from fitkit.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

T = TypeVar("T")
R = TypeVar("R")

_DELAY = 0.5  # seconds
_open = threading.local()  # `bars`, while a job is under way; `listener`, in place of them


class Step(NamedTuple):
    """How far a job has got. `total` is None if its length is unknown."""

    label: str
    done: int = 0
    total: int | None = None


@contextmanager
def reported_to(listener: Callable[[Step], None]) -> Iterator[None]:
    """While the block runs, no bar is drawn, and `listener` hears of each step."""
    _open.listener, _open.step = listener, None
    try:
        yield
    finally:
        _open.listener = None


@contextmanager
def _reported(label: str, total: int | None) -> Iterator[Callable[[], None]]:
    """A job within one of known length is not reported, or the bar would jump to and fro."""
    outer: Step | None = _open.step
    if outer and outer.total is not None:
        yield lambda: None
        return

    def tell(step: Step | None) -> None:
        _open.step = step
        if step and _open.listener:
            _open.listener(step)

    done = itertools.count(1)
    tell(Step(label, 0, total))
    try:
        yield lambda: tell(Step(label, next(done), total))
    finally:
        tell(outer)


@contextmanager
def working(
    label: str, total: int | None = None, shown: bool | None = None
) -> Iterator[Callable[[], None]]:
    """A bar for as long as the block runs, under any that is open. Call it after each step."""
    if getattr(_open, "listener", None):
        with _reported(label, total) as advance:
            yield advance
        return
    if not (_is_terminal() if shown is None else shown):
        yield lambda: None
        return
    with _bars(is_asked_for=bool(shown)) as bars:
        task = bars.add_task(label, total=total, visible=len(bars.task_ids) < 2)
        try:
            yield lambda: bars.advance(task)
        finally:
            if not shown:
                bars.remove_task(task)


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _bars(is_asked_for: bool) -> Iterator["Progress"]:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    if bars := getattr(_open, "bars", None):
        yield bars
        return
    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    console = Console(stderr=True)
    _open.bars = bars = Progress(
        *columns, console=console, transient=not is_asked_for, redirect_stdout=False
    )
    timer = threading.Timer(0 if is_asked_for else _DELAY, bars.start)
    timer.start()
    try:
        yield bars
    finally:
        if not is_asked_for:
            timer.cancel()
        timer.join()
        bars.stop()
        _open.bars = None


def tracked(
    items: Iterable[T], label: str, total: int | None = None, shown: bool | None = None
) -> Iterator[T]:
    with working(label, len(items) if isinstance(items, Sized) else total, shown) as advance:
        for item in items:
            yield item
            advance()


def run_jobs(
    work: Callable[[T], R], jobs: Sequence[T], label: str, n_jobs: int | None, progress: bool | None
) -> list[R]:
    """The results, in order."""
    from joblib import Parallel, delayed

    if not isinstance(n_jobs, Integral | None) or n_jobs == 0:
        raise InputError(f"n_jobs is a number of processes, or -1 for all cores, not {n_jobs!r}.")

    def results() -> Iterator[R]:
        yield from Parallel(n_jobs=n_jobs, return_as="generator")(map(delayed(work), jobs))

    return list(tracked(results(), label, len(jobs), progress))
