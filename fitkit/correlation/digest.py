"""SHA-256 of JSON data in the canonical form of RFC 8785, which any language can reproduce."""

import hashlib
import json
import math
from decimal import Decimal


def digest_of(data: object) -> str:
    """``sha256:`` and 64 hex digits. Layout, key order and ``1`` against ``1.0`` do not matter."""
    return "sha256:" + hashlib.sha256(canonical(data).encode()).hexdigest()


def canonical(data: object) -> str:
    """The canonical JSON text of plain data."""
    if isinstance(data, dict):
        keys = sorted(data, key=lambda key: key.encode("utf-16-be"))
        return "{" + ",".join(f"{canonical(key)}:{canonical(data[key])}" for key in keys) + "}"
    if isinstance(data, list):
        return "[" + ",".join(map(canonical, data)) + "]"
    if isinstance(data, int | float) and not isinstance(data, bool):
        return _number(float(data))
    return json.dumps(data, ensure_ascii=False)


def _number(value: float) -> str:
    """The shortest digits that give `value` back, laid out as ECMAScript does."""
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a JSON number")
    if value == 0:
        return "0"
    if 1e-6 <= abs(value) < 1e21:
        return format(Decimal(repr(value)), "f").removesuffix(".0")
    digits, exponent = repr(value).split("e")
    return f"{digits}e{int(exponent):+d}"
