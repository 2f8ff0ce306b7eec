"""An ambiguity in a file, with its choices.

A command's message names the option that settles it. The page asks the question instead, and sets
that option from the answer.
"""

from dataclasses import dataclass, field, replace

from fitkit.errors import DataError
from fitkit.findings import Finding


@dataclass(frozen=True)
class Answer:
    """A `value` for an `option` of `read_table`, or None if the user is to type one.

    An empty one takes the option back. The options ``columns`` and ``units`` hold a value for
    each `name`.
    """

    label: str
    option: str
    value: str | None
    name: str | None = None


@dataclass(frozen=True)
class Question:
    """With no answers, the `text` says what to change among the columns.

    One that arose in a `place`, a file or a sheet among several, may be answered for that alone.
    """

    text: str
    answers: tuple[Answer, ...] = ()
    place: str = ""

    @property
    def answers_for_its_place(self) -> list[Answer]:
        units = [item for item in self.answers if item.option == "units" and self.place]
        return [replace(item, name=only_in(str(item.name), self.place)) for item in units]


@dataclass(frozen=True)
class Asked(Finding):
    """A finding that an answer would settle. It reaches a table's ``attrs`` as a plain one."""

    question: Question = field(kw_only=True, compare=False)


class QuestionError(DataError):
    """Nothing can be done until the question is answered."""

    def __init__(self, message: str, question: Question | None = None) -> None:
        super().__init__(message)
        self.question = question


def ask(code: str, cause: str, cure: str, query: str, *answers: Answer) -> Asked:
    """The message ends in the `cure`, and the question in the `query`."""
    return Asked(code, cause + cure, question=Question(cause + query, answers))


def refusal(cause: str, cure: str, query: str, *answers: Answer) -> QuestionError:
    """As `ask`, for an error."""
    return QuestionError(cause + cure, Question(cause + query, answers))


def taken_back(option: str, name: str) -> Answer:
    return Answer("Undo that choice", option, "", name)


def only_in(name: str, place: str) -> str:
    """The key of the option ``units`` for that column in one file or sheet, or with none in all."""
    return f"{name} in {place}" if place else name


def in_place(finding: Finding, place: str) -> Finding:
    """The same, said of one file or sheet among several. The only one has no `place`."""
    if not place:
        return finding
    said = f"In {place}: "
    rows = tuple(f"{row} of {place}" for row in finding.rows)
    if not isinstance(finding, Asked):
        return Finding(finding.code, said + finding.message, rows)
    question = Question(said + finding.question.text, finding.question.answers, place)
    return Asked(finding.code, said + finding.message, rows, question=question)
