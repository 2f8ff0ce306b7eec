"""Publishing, with what a command needs to tell the user about it."""

from typing import NamedTuple

from fitkit.correlation import Correlation
from fitkit.registry import Registry


class Published(NamedTuple):
    """`newer` is the ref that the bare name means, if that is a later version than `record`."""

    record: Correlation
    new: bool
    newer: str | None


def publish(store: Registry, name: str, correlation: Correlation) -> Published:
    before = store.versions(name)
    record = store.publish(name, correlation)
    behind = record.version in before[:-1]
    return Published(
        record, record.version not in before, f"{name}@{before[-1]}" if behind else None
    )
