"""A Griffe extension for the API reference.

A numpy docstring may describe several parameters at once, as in ``fix, start, bounds``. Griffe
repeats the description under each name, where it no longer makes sense. This joins them again.
"""

from itertools import groupby

import griffe


def joined(parameters: list[griffe.DocstringParameter]) -> list[griffe.DocstringParameter]:
    """Types and defaults are left to the signature, as one entry may stand for several."""
    return [
        griffe.DocstringParameter(", ".join(item.name for item in alike), description=description)
        for description, alike in groupby(parameters, lambda item: item.description)
    ]


class JoinParameters(griffe.Extension):
    def on_object(self, *, obj: griffe.Object, **_) -> None:
        for section in obj.docstring.parsed if obj.docstring else []:
            if section.kind is griffe.DocstringSectionKind.parameters:
                section.value = joined(section.value)
