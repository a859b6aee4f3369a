"""Touchstone 1 and 2: one network a file, with any number of ports."""

from bridge.data.formats.touchstone.network import read_tables

__all__ = ["read_tables"]
