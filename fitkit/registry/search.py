"""Which records answer a query, and in what order."""

import math
from collections.abc import Mapping

from fitkit.correlation import Correlation
from fitkit.correlation.record import ORIGINS, as_number, breaches_at, inputs_of
from fitkit.errors import InputError
from fitkit.phrases import suggest
from fitkit.quantities import NOMENCLATURE, possible_values


def select(
    records: list[Correlation], target: str | None, fluid: str | None, at: Mapping[str, float]
) -> list[Correlation]:
    """The records that match, the most trustworthy first."""
    # A misspelt quantity would be limited by no record, and so would match them all.
    known = [*NOMENCLATURE, *(name for record in records for name in inputs_of(record))]
    for name, value in at.items():
        if name not in known:
            hint = suggest(name, dict.fromkeys(known), "quantities")
            raise InputError(f"No correlation knows the quantity {name!r}. {hint}")
        possible = possible_values(name)
        if not possible.low <= as_number(name, value) <= possible.high:
            raise InputError(f"{name} = {value:g} is not physical; it must be {possible.rule}.")
    matches = [
        record
        for record in records
        if target in (None, record.target)
        and (fluid is None or fluid.casefold() == (record.fluid or "").casefold())
        and not breaches_at(record, at)
    ]
    return sorted(matches, key=lambda record: _rank(record, at))


def _rank(record: Correlation, at: Mapping[str, float]) -> tuple[int, int, float]:
    cv = record.fit.cv if record.fit else None
    return (
        (*ORIGINS[:2], None, *ORIGINS[2:]).index(record.origin),
        sum(name not in record.domain for name in at),
        math.inf if cv is None or cv.mape is None or cv.failed_folds else cv.mape,
    )
