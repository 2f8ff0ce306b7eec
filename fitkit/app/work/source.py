"""Where a table comes from, and what the user has said of how to read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from fitkit.files.outline import ColumnOutline
from fitkit.files.source import Upload
from fitkit.phrases import join


@dataclass(frozen=True)
class Source:
    """A dataset, or files. A `Path` is that of a shipped example.

    `reading` holds options of `read_table`, and `made_by` any commands that write the files.
    """

    dataset: str | None = None
    files: tuple[Upload | Path, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    made_by: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.dataset or join(file.name for file in self.files)

    def with_option(self, option: str, value: str | None, name: str | None = None) -> Self:
        """No `value` takes the option back. ``columns`` and ``units`` hold one for each `name`."""
        new: Any = value
        if name is not None:
            others = {key: v for key, v in self.reading.get(option, {}).items() if key != name}
            new = others | {name: value} if value else others
        reading = {**self.reading, option: new}
        return replace(self, reading={key: given for key, given in reading.items() if given})

    def without_meaning(self, name: str) -> Self:
        """A unit that was given for that meaning goes with it."""
        return self.with_option("columns", None, name).with_option("units", None, name)

    def with_meaning(self, column: ColumnOutline, name: str | None) -> Self:
        """With no `name`, the column means what fitkit takes it for."""
        source = self.with_option("units", None, column.in_units)
        for earlier, header in self.reading.get("columns", {}).items():
            if header == column.in_columns or earlier in (name, column.in_units):
                source = source.without_meaning(earlier)
        if not name:
            return source
        # Any unit under that name was given for the column that had it until now.
        return source.with_option("units", None, name).with_option(
            "columns", column.in_columns, name
        )
