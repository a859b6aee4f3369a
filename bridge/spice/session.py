"""The process's one ngspice, through PySpice. A fatal error ruins it, so use it in a worker."""

import logging
import re
from collections import deque
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

from bridge.circuit.vendor.compatibility import compatibility
from bridge.errors import SimulationError
from bridge.spice.locate import load_code_models, prepare_library

# An instance's path comes before the name of a model inside a subcircuit.
_MODEL_CARD = re.compile(r"\s*\.model (?:\S*:)?([^\s(]+)")
_COMPLAINT = re.compile(r"(stopped early|ngspice stopped|rejected the netlist): .*", re.DOTALL)
_IGNORED = re.compile(r"unrecognized parameter \(([a-z_][^)]*)\)")


class Ngspice(NgSpiceShared):
    """PySpice raises on harmless output, such as gmin stepping or a solver's banner.

    So its output callback is taken over here, and callers judge a run by its vectors.
    """

    def __init__(self, library: Path) -> None:
        self.LIBRARY_PATH = str(library).replace("{", "{{").replace("}", "}}")
        self.NGSPICE_PATH = library.parent.parent
        self.complaints: deque[str] = deque(maxlen=8)
        # The parameters of the loaded circuit that ngspice does not know, as (model, name).
        self.ignored: list[tuple[str, str]] = []
        self._model_at_issue = ""
        self.dead = False
        self.singular = False
        self._loaded = False
        self._mode = ""
        # It warns of every version after 34.
        logging.getLogger("PySpice").setLevel(logging.CRITICAL)
        super().__init__()
        # A user's .spiceinit must not change a score.
        self.run("unset ngbehavior", "set num_threads=1", "set noaskquit")
        load_code_models(library, self._answer)

    def _answer(self, command: str) -> str:
        self.run(command)
        return "\n".join(self._stdout)

    @staticmethod
    def _send_char(message: Any, _id: int, handle: Any) -> int:
        self = ffi.from_handle(handle)
        stream, _, text = ffi.string(message).decode(errors="replace").partition(" ")
        (self.complaints if stream == "stderr" else self._stdout).append(text)
        self.singular |= "singular matrix" in text
        if card := _MODEL_CARD.match(text):
            self._model_at_issue = card[1]
        self.ignored += [(self._model_at_issue, name) for name in _IGNORED.findall(text)]
        return 0

    @staticmethod
    def _exit(status: int, _unload: bool, _quit: bool, _id: int, handle: Any) -> int:
        ffi.from_handle(handle).dead = True
        return status

    @staticmethod
    def _send_stat(*_: Any) -> int:
        return 0

    @staticmethod
    def _send_init_data(*_: Any) -> int:
        return 0

    def unload(self) -> None:
        if self._loaded:
            self.run("destroy all", "remcirc")
        self._loaded = False

    def load(self, netlist: str) -> None:
        """Replace the circuit, in the compatibility mode that its text asks for."""
        self.unload()
        if (mode := compatibility(netlist)) != self._mode:
            self.run(f"set ngbehavior={mode}" if mode else "unset ngbehavior")
            self._mode = mode
        self.complaints.clear()
        self.ignored = []
        self._loaded = True
        try:
            self.load_circuit(netlist)
        except NameError:  # PySpice's word for a status other than zero
            self.dead = True
        if self.dead or any("error" in line.lower() for line in self.complaints):
            raise SimulationError(f"ngspice rejected the netlist: {self.complaint}")

    def run(self, *commands: str) -> None:
        self.clear_output()
        for command in commands:
            if not self.dead:
                self._ngspice_shared.ngSpice_Command(command.encode("ascii"))
            if self.dead:
                raise SimulationError(f"ngspice stopped: {self.complaint}")

    def vector(self, name: str) -> np.ndarray:
        """Return a vector of the last analysis; empty if it made none."""
        info = self._ngspice_shared.ngGet_Vec_Info(name.encode("ascii"))
        if info == ffi.NULL or not info.v_length:
            return np.empty(0)
        if info.v_compdata != ffi.NULL:
            return np.frombuffer(ffi.buffer(info.v_compdata, 16 * info.v_length), complex).copy()
        return np.frombuffer(ffi.buffer(info.v_realdata, 8 * info.v_length), float).copy()

    @property
    def complaint(self) -> str:
        return " ".join(" ".join(self.complaints).split()) or "it gave no reason"


def plainly(failure: str) -> str:
    """The text of a SimulationError, without ngspice's own words that may end it."""
    return _COMPLAINT.sub(r"\1", failure).rstrip(".")


@cache
def ngspice() -> Ngspice:
    return Ngspice(prepare_library())


def ruined() -> bool:
    """Say whether this process holds an ngspice that can no longer be used."""
    return bool(ngspice.cache_info().currsize) and ngspice().dead
