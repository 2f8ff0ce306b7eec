"""Where a table comes from, and what the user has said of how to read it."""

from collections.abc import Iterator, Mapping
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

    def side_effects(self, before: Self) -> Iterator[str]:
        """What the user may not expect of the step from `before`."""
        old = {file.name: file for file in before.files}
        units, earlier = (source.reading.get("units", {}) for source in (self, before))
        replaced = [file.name for file in self.files if old.get(file.name, file) != file]
        if replaced:
            yield f"The new {join(replaced)} has taken the place of the one that was open."
        if units and (added := [file.name for file in self.files if file.name not in old]):
            yield (
                f"The units that you chose earlier hold for {join(added)} too. If its own differ, "
                "undo them under the columns, and answer for each file alone."
            )
        is_renamed = self.reading.get("columns") != before.reading.get("columns")
        lost = [f"{unit} for {name}" for name, unit in earlier.items() if name not in units]
        if lost and is_renamed and self.files == before.files:
            yield f"With that change of meaning, you no longer have {join(lost)}. Check the units."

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
