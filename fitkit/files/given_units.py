"""The units that the user gives: for a name, for a header, or for either in one file or sheet."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from fitkit.errors import DataError
from fitkit.phrases import join, suggest
from fitkit.quantities import unit_of
from fitkit.questions import only_in, refusal, taken_back
from fitkit.tables.headers import UNCERTAINTY, Header, with_unit
from fitkit.tables.vocabulary import temperature_kind
from fitkit.units import Unit, parse_unit

# What a friction column is multiplied by to give Darcy's factor.
CONVENTIONS = {"darcy": 1.0, "fanning": 4.0, "tau/rhoU2": 8.0}


def with_given_units(
    headers: Sequence[Sequence[Header]], places: Sequence[str], units: Mapping[str, str]
) -> list[list[Header]]:
    """For each part, from its `headers` and its place. Each of the `units` must suit some part."""
    keys = list(zip(map(tuple, headers), places, strict=True))
    tables = {key: list(key[0]) for key in keys}
    _name_for_units(tables.values())
    by_name = _by_name_and_place(units, places)
    claims = {item.claim for own in tables.values() for item in own} | {"T"}
    # A unit for one name comes before that for every temperature, and one for a header comes last.
    for name in sorted(by_name, key=lambda name: (name not in claims, name == "T")):
        before = {key: list(own) for key, own in tables.items()}
        for place, unit in sorted(by_name[name].items()):  # A place's own replaces that for all.
            chosen = {key: list(own) for key, own in before.items() if place in ("", key[1])}
            _give_unit(chosen.values(), name, place, unit, name in claims)
            tables |= chosen
    for own in tables.values():
        own[:] = [_in_unit_of_its_value(item, own) for item in own]
    return [tables[key] for key in keys]


def _by_name_and_place(
    units: Mapping[str, str], places: Sequence[str]
) -> dict[str, dict[str, str]]:
    """The place is empty for a unit that holds everywhere."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for key, unit in units.items():
        place = next((own for own in places if own and key.endswith(only_in("", own))), "")
        found[key.removesuffix(only_in("", place))][place] = str(unit)
    return found


def _name_for_units(tables: Collection[list[Header]]) -> None:
    """An answer must settle its own column alone, even after another file is added."""
    texts = defaultdict(set)
    for item in (item for headers in tables for item in headers):
        texts[item.claim].add(item.text)
    for headers in tables:
        for n, item in enumerate(headers):
            has_rival = len(texts[item.claim]) > 1
            in_units = item.text if item.text and (has_rival or item.doubt) else item.claim
            headers[n] = replace(item, in_units=in_units, has_rival=has_rival)


def _give_unit(
    tables: Collection[list[Header]], name: str, place: str, unit: str, is_claim: bool
) -> None:
    """If only some of the columns of a name lack a unit, it is for those."""
    columns = [(headers, n) for headers in tables for n in _columns_for_unit(name, headers)]
    if not columns:
        names = dict.fromkeys(item.name for headers in tables for item in headers if item.name)
        cause = f"A unit is given for {(key := only_in(name, place))!r}, which is no column. "
        raise refusal(cause, suggest(name, names, "columns"), "", taken_back("units", key))
    bare = {headers[n].claim for headers, n in columns if is_claim and not headers[n].unit}
    for headers, n in columns:
        item = headers[n]
        if not (item.unit and item.claim in bare) and (place or not item.given_for):
            headers[n] = replace(
                _in_unit(item, unit),
                in_units=item.in_units,
                has_rival=item.has_rival,
                given_as=name,
                given_for=place,
            )


def _columns_for_unit(name: str, headers: Sequence[Header]) -> set[int]:
    found = {n for n, item in enumerate(headers) if name in (item.name, item.text)}
    found = found or {n for n, item in enumerate(headers) if item.doubt == name}
    if name == "T":
        found |= {
            n for n, item in enumerate(headers) if temperature_kind(item.name) and not item.unit
        }
    return found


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
