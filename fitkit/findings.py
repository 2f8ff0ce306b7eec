"""`Finding`: the one form of whatever a user must be told beside a result."""

import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from fitkit.errors import FitkitWarning
from fitkit.phrases import bullets

# These say how a result was reached. Every other code is a warning. docs/findings.md lists all.
_NOTES = frozenset(
    {
        *("how-read", "inputs-derived", "basis-inferred", "taken-as-si", "start-replaced"),
        *("own-rows", "baseline", "uncertainty-budget", "no-film-coefficient"),
        *("interval-scope", "spread-across", "errors-in-variables", "levels-differ"),
        *(
            "levels-alike",
            "runs-suggested",
            "search-variables",
            "model-error",
            "form-yardstick",
            "rig-validated",
            "gain",
            "models-agree",
            "offsets-move-fit",
            "averaged",
            "loss-calibrated",
            "balance-unchecked",
        ),
    }
)


@dataclass(frozen=True)
class Finding:
    """Something to know before trusting a result.

    Attributes
    ----------
    code
        Its kind, such as "outliers". Match on this, as the wording may change.
    message
        The cause and the cure, in plain words.
    rows
        The labels of the rows concerned: lines of a file, or else the table's index. It is empty
        if the finding is on the whole result, or comes from a stored record, which has no table.

    Examples
    --------
    >>> import fitkit
    >>> runs = {"Re": [100, 200, 400, None], "f": [0.64, 0.32, 0.16, 0.1]}
    >>> finding = fitkit.fit(runs).findings[0]
    >>> finding.code, finding.severity, finding.rows
    ('rows-left-out', 'warning', (3,))
    """

    code: str
    message: str
    rows: tuple[Hashable, ...] = field(default=(), compare=False)

    @property
    def severity(self) -> Literal["note", "warning"]:
        """A "note" says how the result was reached. A "warning" is a reason to doubt it."""
        return "note" if self.code in _NOTES else "warning"

    def __str__(self) -> str:
        return f"{self.severity.capitalize()}: {self.message} [{self.code}]"

    def __deepcopy__(self, memo: object) -> Self:
        return self  # pandas copies a table's attrs at every step, and `rows` can be long.


def finding_json(finding: Finding) -> dict[str, Any]:
    rows = [row if type(row) in (int, str) else str(row) for row in finding.rows]
    keys = ("code", "severity", "message")
    return {key: getattr(finding, key) for key in keys} | {"rows": rows}


def finding_list(findings: Iterable[Finding]) -> str:
    """A section of a plain-text report, or nothing if there are no findings."""
    return bullets("Findings", [str(finding) for finding in findings])


def as_warning(finding: Finding) -> FitkitWarning:
    """For a doubt that arises where there is no result yet to carry it."""
    warning = FitkitWarning(finding.message)
    warning.code = finding.code
    return warning


def warning_finding(warning: Warning | str) -> Finding:
    return Finding(getattr(warning, "code", "warning"), str(warning))


@contextmanager
def warnings_as_findings() -> Iterator[list[Finding]]:
    """Fill the list with a finding for each of fitkit's warnings, which are still issued."""
    findings: list[Finding] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitkitWarning)
        yield findings
    for item in {str(item.message): item for item in caught}.values():
        if issubclass(item.category, FitkitWarning):
            findings.append(warning_finding(item.message))
        warnings.warn(item.message, stacklevel=4)
