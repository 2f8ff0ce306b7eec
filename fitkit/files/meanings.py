"""What each header of a file means, beside the others and after the user's own options."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from fitkit.errors import DataError
from fitkit.files.cells import unguarded
from fitkit.files.grid import Block
from fitkit.files.notes import split_note, stem_of
from fitkit.phrases import suggest
from fitkit.quantities import FRACTION, Claim, quantity_of
from fitkit.questions import refusal, taken_back
from fitkit.tables.headers import SCALE, Header, read_header, stated_unit, with_unit
from fitkit.tables.vocabulary import canonical, is_difference, names_quantity
from fitkit.units import Unit, parse_unit


def resolve_headers(blocks: Sequence[Block], columns: Mapping[str, str]) -> list[list[Header]]:
    """For each block. The `columns` are those of `read_table`, and each must suit some block."""
    keys = [(tuple(block.header), tuple(block.units)) for block in blocks]
    distinct = {key: _as_written(block) for key, block in zip(keys, blocks, strict=True)}
    unmet = dict(columns)
    for (texts, _), headers in distinct.items():
        places = {name: _place(wanted, texts, headers) for name, wanted in columns.items()}
        chosen = {place: name for name, place in places.items() if place is not None}
        unmet = {name: wanted for name, wanted in unmet.items() if places[name] is None}
        headers[:] = map(_with_convention, _with_noted(_with_chosen(headers, chosen), chosen))
    for name, wanted in unmet.items():
        texts_seen = dict.fromkeys(text for texts, _ in distinct for text in texts if text)
        cause, hint = f"There is no header {wanted!r}. ", suggest(wanted, texts_seen, "headers")
        raise refusal(cause, hint, f"It was chosen for {name}.", taken_back("columns", name))
    return [distinct[key] for key in keys]


def _as_written(block: Block) -> list[Header]:
    headers = []
    for text, below in zip(block.header, block.units, strict=True):
        header = _among(block.header, unguarded(text), below)
        meant = read_header(block.meanings.get(text, ""))
        headers.append(replace(meant, text=text) if names_quantity(meant.name) else header)
    return headers


def _with_chosen(headers: Sequence[Header], chosen: Mapping[int, str]) -> list[Header]:
    """A column that the user has not chosen gives up its claim to the name."""
    found = []
    for place, item in enumerate(headers):
        if place in chosen:
            item = _renamed(item, chosen[place])
        elif item.text in chosen.values():
            item = Header(item.text, f"{item.text} (unused)")
        elif item.name in chosen.values() or item.doubt in chosen.values():
            item = Header(item.text, item.text)
        found.append(item)
    return found


def _with_noted(headers: list[Header], chosen: Collection[int]) -> list[Header]:
    """A known name with a note, such as 'Re (eqn 9)', is that name if no other column claims it."""
    claims = Counter(name for item in headers if item.text for name in _claims(item))
    for place, item in enumerate(headers):
        noted = None if place in chosen or names_quantity(item.name) else split_note(item.text)
        if not (noted and noted.set_apart):
            continue
        plain = read_header(noted.header)
        quantity, is_symbol = quantity_of(plain.name), noted.note == plain.name
        if quantity is None or claims[plain.name] > 1 or _changes_meaning(noted.note):
            continue
        # Where there is no unit, the note may be one that fitkit does not know.
        needs_unit = quantity.unit != "-" or quantity.possible is FRACTION
        if plain.unit or not needs_unit or (is_symbol and quantity.claim > Claim.MEANING):
            headers[place] = replace(plain, text=item.text, note="" if is_symbol else noted.note)
    return headers


def _claims(header: Header) -> set[str]:
    stem = re.split(r" ?[(\[]", header.text)[0]
    return {header.name, stem_of(header.text), canonical(stem) or stem}


def _changes_meaning(note: str) -> bool:
    is_other = re.search(r"(?i)fanning|ratio|\bln\b|norm|rel|\bk\b|[/^*]|^\W*%", note)
    return bool(is_other or SCALE.search(note) or is_difference(note))


def _with_convention(header: Header) -> Header:
    """'Darcy f' states its unit as much as 'D (mm)' does."""
    if header.name == "f" and not header.unit and re.search("(?i)darcy|moody", header.text):
        return replace(header, unit=Unit("-"), unit_text="Darcy")
    return header


def _among(texts: Sequence[str], text: str, below: str) -> Header:
    is_viscosity = text == "nu" and "Nu" in texts
    is_inlet = re.search(r"\(in\)$", text) and text.removesuffix("(in)") + "(out)" in texts
    return Header(text, text) if not text or is_viscosity or is_inlet else read_header(text, below)


def _place(wanted: str, texts: Sequence[str], headers: Sequence[Header]) -> int | None:
    for known in (texts, [item.text for item in headers], [item.name for item in headers]):
        if known.count(wanted) == 1:
            return known.index(wanted)
        if wanted in known:
            raise DataError(
                f"Several columns are called {wanted!r}. Give its place, as in "
                f"'#{known.index(wanted) + 1}'."
            )
    if wanted[:1] == "#" and wanted[1:].isdecimal() and 1 <= int(wanted[1:]) <= len(texts):
        return int(wanted[1:]) - 1
    return None


def _renamed(header: Header, name: str) -> Header:
    """The header's own unit still applies, unless it is a symbol, as in 'Velocity (u)'."""
    stated = stated_unit(header.text)
    if stated and (found := with_unit(header.text, name, stated)):
        return found
    known = quantity_of(name)
    is_note = header.text.endswith(f"_{stated}") or stated in (
        name,
        *(known.symbols if known else ()),
    )
    if (
        stated
        and not is_note
        and (parse_unit(stated) or SCALE.search(stated) or (known and known.unit != "-"))
    ):
        return Header(header.text, name, doubt="unit")
    if name == "f" and "fanning" in header.text.casefold():
        return Header(header.text, name, Unit("-", 4.0), "Fanning")
    return Header(header.text, name, doubt="f" if header.doubt == "f" == name else None)
