"""What each header of a file means, beside the others and after the user's own options."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from fitkit.errors import DataError
from fitkit.files.cells import unguarded
from fitkit.files.grid import Block
from fitkit.files.notes import split_note, stem_of
from fitkit.phrases import join, suggest
from fitkit.quantities import FRACTION, Claim, quantity_of, unit_of
from fitkit.questions import Answer, refusal
from fitkit.tables.headers import SCALE, UNCERTAINTY, Header, read_header, stated_unit, with_unit
from fitkit.tables.vocabulary import canonical, is_difference, names_quantity, temperature_kind
from fitkit.units import Unit, parse_unit

# What a friction column is multiplied by to give Darcy's factor.
CONVENTIONS = {"darcy": 1.0, "fanning": 4.0, "tau/rhoU2": 8.0}


def resolve_headers(
    blocks: Sequence[Block], columns: Mapping[str, str], units: Mapping[str, str]
) -> list[list[Header]]:
    """For each block. `columns` and `units` are those of `read_table`, and each must suit some."""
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
        raise refusal(cause, hint, f"It was chosen for {name}.", _taken_back("columns", name))
    tables = list(distinct.values())
    _name_for_units(tables)
    # A unit for one name comes before that for every temperature, and one for a header comes last.
    claims = {item.claim for headers in tables for item in headers} | {"T"}
    for name in sorted(units, key=lambda name: (name not in claims, name == "T")):
        _give_unit(tables, name, str(units[name]), name in claims)
    for headers in tables:
        headers[:] = [_in_unit_of_its_value(item, headers) for item in headers]
    return [distinct[key] for key in keys]


def _taken_back(option: str, name: str) -> Answer:
    return Answer("Undo that choice", option, "", name)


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


def _name_for_units(tables: Sequence[list[Header]]) -> None:
    """An answer must settle its own column alone, even after another file is added."""
    texts = defaultdict(set)
    for item in (item for headers in tables for item in headers):
        texts[item.claim].add(item.text)
    for headers in tables:
        for place, item in enumerate(headers):
            has_rival = len(texts[item.claim]) > 1
            by_text = (has_rival or item.doubt) and item.text and "=" not in item.text
            in_units = item.text if by_text else item.claim
            headers[place] = replace(item, in_units=in_units, has_rival=has_rival)


def _give_unit(tables: Sequence[list[Header]], name: str, unit: str, is_claim: bool) -> None:
    """If only some of the stacked tables lack a unit, it is for those."""
    places = [(headers, n) for headers in tables for n in _places_for_unit(name, headers)]
    if not places:
        names = dict.fromkeys(item.name for headers in tables for item in headers if item.name)
        cause = f"A unit is given for {name!r}, which is no column. "
        raise refusal(cause, suggest(name, names, "columns"), "", _taken_back("units", name))
    bare = {headers[n].claim for headers, n in places if is_claim and not headers[n].unit}
    for headers, place in places:
        if not ((item := headers[place]).unit and item.claim in bare):
            headers[place] = replace(
                _in_unit(item, unit), in_units=item.in_units, has_rival=item.has_rival
            )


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


def _places_for_unit(name: str, headers: Sequence[Header]) -> set[int]:
    places = {n for n, item in enumerate(headers) if name in (item.name, item.text)}
    places = places or {n for n, item in enumerate(headers) if item.doubt == name}
    if name == "T":
        places |= {
            n for n, item in enumerate(headers) if temperature_kind(item.name) and not item.unit
        }
    return places


def _in_unit(header: Header, unit: str) -> Header:
    name = header.claim
    if scale := re.fullmatch(r"(1e-?\d{1,2})(?: (.+))?", unit):
        plain = _in_unit(header, scale[2] or ("darcy" if name == "f" else "-"))
        assert plain.unit
        return replace(plain, unit=replace(plain.unit, factor=plain.unit.factor * float(scale[1])))
    if name == "f":
        factors = {key.casefold(): value for key, value in CONVENTIONS.items()}
        if unit.casefold() not in factors:
            raise DataError(f"The unit of f is {join(CONVENTIONS, word='or')}, not {unit!r}.")
        return Header(header.text, "f", Unit("-", factors[unit.casefold()]), unit)
    if found := with_unit(header.text, name, unit, given=True):
        return found
    if (degrees := parse_unit(unit)) and degrees.offset and not unit_of(name):
        raise DataError(
            f"{name} may be a temperature or a difference. Call it T_NAME with --column, or for a "
            "difference give the unit delta_degC or delta_degF."
        )
    raise DataError(f"{unit!r} is not a unit of {name}, which is in {unit_of(name) or 'SI'}.")


def _in_unit_of_its_value(header: Header, headers: Sequence[Header]) -> Header:
    """An uncertainty that states no unit, such as ``u_f``, is in that of its quantity."""
    if header.unit_text or not (match := UNCERTAINTY.fullmatch(header.name)):
        return header
    owners = [item for item in headers if item.name == match[1] and item.unit]
    if len(owners) != 1 or (unit := owners[0].unit) is None:
        return header
    return replace(header, unit=replace(unit, offset=0.0), unit_text=owners[0].unit_text)
