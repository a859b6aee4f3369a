"""Files that travel with a job, for a worker that shares no disk."""

from dataclasses import dataclass
from pathlib import Path

from bridge.circuit.vendor.deck import read_deck
from bridge.data.tables.text import read_bytes
from bridge.results.store import load_result


@dataclass(frozen=True)
class Attachment:
    """A file or a fit's folder. contents: by their paths from the folder that holds `origin`."""

    origin: Path
    contents: dict[str, bytes]

    @classmethod
    def of(cls, path: Path) -> "Attachment":
        return cls(path.absolute(), {path.name: read_bytes(path)})

    @classmethod
    def of_model(cls, path: Path, section: str | None) -> "Attachment":
        """A netlist goes with its includes inlined, and its section chosen."""
        if path.is_dir():
            load_result(path)
            path, names = path.resolve(), ("result.json", "model.cir")
            return cls(path, {f"{path.name}/{name}": read_bytes(path / name) for name in names})
        if path.suffix == ".json":
            return cls.of(path)
        lines = ["* With its includes", *(card.text for card in read_deck(path, section, [])), ""]
        return cls(path.absolute(), {path.name: "\n".join(lines).encode(errors="replace")})

    def unpacked(self, folder: Path) -> Path:
        for name, content in self.contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / self.origin.name
