"""Published correlations, as TOML by topic. docs/registry.md describes an entry."""

from fitkit.catalogue.entry import read_entries
from fitkit.catalogue.shipped import get, latest, names, standing, topics, versions

__all__ = ["get", "latest", "names", "read_entries", "standing", "topics", "versions"]
