"""The versioned store of correlations."""

from fitkit.registry.registry import Registry, get

__all__ = ["Registry", "get"]
