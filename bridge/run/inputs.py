"""Read the files of a fit alike for a command and a study. `how`: arguments of `bridge.read`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from bridge.data import Measurements, read
from bridge.data.targets.diode import as_diode
from bridge.data.targets.harmonic_table import tables_apart

# The methods that take large-signal tables beside their other files.
WITH_TABLES = ("fet", "map")


def read_for(method: str, paths: Sequence[Any], how: Mapping[str, Any]) -> Measurements:
    """`formula` keeps the parameters of scattered samples, and large-signal tables are apart."""
    ordinary: Any = tables_apart(paths)[0] if method in WITH_TABLES else None
    data = read(ordinary or paths, **how)
    if method == "diode":
        return as_diode(data)
    if method == "formula":
        from bridge.methods.formula.sweep import scattered_columns

        if kept := scattered_columns(data):
            return read(paths, **{**how, "columns": {**how.get("columns", {}), **kept}})
    return data


def read_cold(path: Path, hot: Iterable[Path], how: Mapping[str, Any]) -> Measurements:
    """A cold file was measured as the hot ones were, but at a bias of its own."""
    alike = path.suffix in {file.suffix for file in hot}
    own = ["bias", "window"] + ["columns"] * (not alike)
    return read([path], **{key: value for key, value in how.items() if key not in own})
