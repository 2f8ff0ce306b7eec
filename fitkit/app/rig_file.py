"""A rig file as the fields of a form, and back. Its comments, and any key, survive the trip."""

import re
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import replace
from typing import Any

import tomlkit

from fitkit.app.fields import Fields
from fitkit.app.rig_keys import KINDS, SECTIONS, WILSON, Key, Section
from fitkit.errors import InputError

_KEYS = {key.path: key for section in SECTIONS for key in section.keys}
_NOT_OF_THE_FILE = ("average", "local")
_TEXT_ONLY = ("columns", "units", "baseline")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?")
_LIST_MARK = re.compile(r";|(?<!\d),|,(?!\d)")  # Between two digits, it may be a decimal comma.


def values(text: str) -> dict[str, str]:
    """What the form shows of a file, by each key's dotted path."""
    tables = tomllib.loads(text)
    found = {".".join(path): _shown(path, value) for path, value in _leaves(tables)}
    return {"rig": next(iter(KINDS)), **found, WILSON: "on" if WILSON in tables else ""}


def layout(text: str, changes: Mapping[str, str]) -> list[Section]:
    """The sections for this kind of rig, and a last one for any other key."""
    loaded = values(text)
    kind = changes.get("rig", loaded["rig"])
    # A key that does not suit the file's own kind is shown, and then refused as by the command.
    stays = {path for path, given in loaded.items() if given and kind == loaded["rig"]}
    sections = [
        replace(own, keys=tuple(k for k in own.keys if kind in k.kinds or k.path in stays))
        for own in SECTIONS
    ]
    others = [path for path in {**loaded, **changes} if path not in (*_KEYS, *_NOT_OF_THE_FILE)]
    about = "The rig file takes further keys, such as the accuracy of one dimension."
    last = Section("Other keys", about, tuple(Key(path, path) for path in others))
    return [*(section for section in sections if section.keys), last]


def with_new_key(fields: Fields) -> dict[str, str]:
    """With the key that the form's last row describes, if it is filled in."""
    found = {path: text for path, text in fields.items() if not path.startswith("new_")}
    name, value = fields.text("new_name"), fields.text("new_value")
    if name and value and name.isidentifier():
        return found | {f"{fields['new_table']}.{name}": value}
    if name or value:
        raise InputError("A further key needs a name such as k_wall, and a value.")
    return found


def edited(text: str, changes: Mapping[str, str]) -> str:
    """The file with what the form shows. A value that has not changed is left as it is written."""
    document, loaded = tomlkit.parse(text), values(text)
    paths = {".".join(path): path for path, _ in _leaves(tomllib.loads(text))}
    shown = [key.path for section in layout(text, changes) for key in section.keys]
    wanted = dict.fromkeys(loaded, "") | {
        p: changes.get(p, loaded.get(p, "")).strip() for p in shown
    }
    has_wilson = bool(wanted.pop(WILSON))
    for name, given in wanted.items():
        path = paths.get(name) or tuple(name.split("."))
        if not given:
            _remove(document, path)
        elif name not in paths or given != loaded[name]:
            _table(document, path[:-1])[path[-1]] = _value(path, given)
    if has_wilson:
        _table(document, (WILSON,))
    else:
        document.pop(WILSON, None)
    return tomlkit.dumps(document)


def _leaves(
    table: Mapping[str, Any], path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*path, key))
        else:
            yield (*path, key), value


def _shown(path: tuple[str, ...], value: Any) -> str:
    if path == ("geometry", "x") and isinstance(value, list):
        return ", ".join(map(str, value))
    return value.strip() if isinstance(value, str) else str(value)


def _value(path: tuple[str, ...], text: str) -> Any:
    if path == ("geometry", "x"):
        return [_value((), item.strip()) for item in _LIST_MARK.split(text) if item.strip()]
    if not (number := _NUMBER.fullmatch(text)) or (path and path[0] in _TEXT_ONLY):
        return text
    return float(text) if any(number.groups()) else int(text)


def _table(document: MutableMapping[str, Any], path: tuple[str, ...]) -> MutableMapping[str, Any]:
    for key in path:
        if not isinstance(document.get(key), Mapping):
            document[key] = {}
        document = document[key]
    return document


def _remove(table: MutableMapping[str, Any], path: tuple[str, ...]) -> None:
    """A table that is left empty goes too."""
    key, inner = path[0], table.get(path[0])
    if len(path) == 1:
        table.pop(key, None)
    elif isinstance(inner, MutableMapping) and path[1] in inner:
        _remove(inner, path[1:])
        if not inner:
            del table[key]
