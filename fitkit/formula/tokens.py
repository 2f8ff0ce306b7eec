"""Formula text cut into tokens."""

import re
from typing import NamedTuple

from fitkit.errors import FormulaError

MAX_LENGTH = 10_000
KEYWORDS = frozenset({"if", "else", "and", "or", "not"})

_TOKEN = re.compile(
    r"""
      (?P<space>    [^\S\n]+ )
    | (?P<number>   (?: [0-9]+\.?[0-9]* | \.[0-9]+ ) (?: [eE][-+]?[0-9]+ )? )
    | (?P<name>     [^\W\d_] \w* )
    | (?P<operator> \*\* | [<>=!]= | [-+*/^()<>=,;\n] )
    | (?P<text>     "[^"]*" | '[^']*' )
    | (?P<column>   `[^`]+` )
    """,
    re.VERBOSE,
)

_CURES = {
    ".": "attributes are not allowed",
    "_": "a name starts with a letter",
    "&": "write 'and'",
    "|": "write 'or'",
    "%": "write a percentage as a fraction, such as 0.02",
    **dict.fromkeys("[]{}", "use round brackets"),
    **dict.fromkeys("\"'`", "the quote is not closed"),
    **dict.fromkeys("\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}", "write '*'"),
    **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "write '-'"),
}


class Token(NamedTuple):
    """`kind` is number, name, text, column, end, or an operator or keyword itself."""

    kind: str
    text: str
    position: int


def refuse(source: str, position: int, reason: str) -> FormulaError:
    """An error that quotes `source` around `position`."""
    start, end = max(0, position - 40), position + 40
    excerpt = ("..." if start else "") + source[start:end] + ("..." if end < len(source) else "")
    return FormulaError(f"Cannot read {excerpt!r} at character {position + 1}: {reason}.")


def tokenize(source: str) -> list[Token]:
    """The tokens of `source`. A line break outside brackets ends a statement, like ``;``."""
    if not isinstance(source, str):
        raise FormulaError(f"A formula is text, such as 'Nu = C * Re^m', not {source!r}.")
    if len(source) > MAX_LENGTH:
        raise FormulaError(
            f"The formula is too long: {len(source):,} characters, and the limit is {MAX_LENGTH:,}."
        )
    tokens, position, brackets = [], 0, 0
    while position < len(source):
        match = _TOKEN.match(source, position)
        if match is None:
            character = source[position]
            cure = f"; {_CURES[character]}" if character in _CURES else ""
            raise refuse(source, position, f"{character!r} is not part of the language{cure}")
        kind, text = str(match.lastgroup), match.group()
        if kind == "name" and not text.isidentifier():
            raise refuse(source, position, f"{text!r} is not a name; write a power with '^'")
        if kind == "operator" or text in KEYWORDS:
            kind = {"**": "^", "\n": "space" if brackets else ";"}.get(text, text)
            brackets += (text == "(") - (text == ")")
        if kind != "space":
            tokens.append(Token(kind, text, position))
        position = match.end()
    return [*tokens, Token("end", "", position)]
