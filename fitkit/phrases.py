"""The pieces that messages and plain-text reports are made of."""

import difflib
import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 96


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` most likely misspells, ignoring case."""
    folded = {choice.casefold(): choice for choice in choices}
    # difflib scores two swapped letters in a short word as far apart.
    matches = [choice for choice in folded if sorted(choice) == sorted(word.casefold())]
    matches = difflib.get_close_matches(
        word.casefold(), matches or folded, n=1, cutoff=0 if matches else cutoff
    )
    return folded[matches[0]] if matches else None


def suggest(word: object, choices: Iterable[str], kind: str) -> str:
    """A sentence that offers the nearest choice, or else lists them; `kind` is a plural."""
    choices = list(choices)
    if match := nearest(str(word), choices):
        return f"Did you mean {match!r}?"
    return f"The {kind} are {join(choices, most=20)}." if choices else f"There are no {kind}."


def join(items: Iterable[object], most: int = 8, word: str = "and") -> str:
    """'a, b and c', cut short after `most` items."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {word} {texts[-1]}"


def count(number: int, noun: str) -> str:
    """'1 row', '2 rows'."""
    return f"{number} {plural(noun, number)}"


def plural(noun: str, number: int) -> str:
    return noun if number == 1 or noun == "series" else f"{noun}s"


def shorten(text: str, most: int = 60) -> str:
    """`text` cut to a length that suits a message."""
    return text if len(text) <= most else text[: most - 3] + "..."


def there_are(number: int, noun: str) -> str:
    return f"there {'is' if number == 1 else 'are'} {count(number, noun)}"


def align(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells as left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in rows
    )


def hang(label: str, text: str) -> str:
    """`text` wrapped beside `label`."""
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_long_words=False,
        break_on_hyphens=False,
    )


def bullets(title: str, items: Sequence[str]) -> str:
    """A titled list, or nothing if there are no items."""
    return "\n".join([title, *(hang("  - ", item) for item in items)]) if items else ""
