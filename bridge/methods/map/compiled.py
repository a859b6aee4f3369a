"""A mapping's networks on tapes, for their values and exact derivatives."""

from collections.abc import Sequence

import numpy as np

from bridge.circuit.transistor import Parameter
from bridge.methods.map.coarse import Coarse
from bridge.methods.map.network import Frame, Size, Stage, input_stage, output_stage
from bridge.tuning import interpreter
from bridge.tuning.tape import Tape


class Net:
    """Its inputs are the taps, port by port, and then `more`."""

    def __init__(self, stage: Stage, more: Sequence[str] = ()) -> None:
        inputs = [*stage.taps[0], *stage.taps[1], *more]
        tape = Tape(
            [w.name for w in stage.weights], inputs, {s.name: s.expr for s in stage.signals}
        )
        rows = [tape.place(row) for row in stage.rows]
        slopes = [tape.slopes(row).get(k, tape.zero) for row in rows for k in range(len(inputs))]
        self.stage, self.rows, self.taps = stage, len(rows), len(stage.taps[0])
        self._program, self._outputs = tape.arrays(), np.array(rows + slopes)

    def values(self, weights: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """inputs: (..., inputs). Return the rows (..., rows) and slopes (..., rows, inputs)."""
        *lanes, count = inputs.shape
        flat = np.ascontiguousarray(inputs).reshape(-1, count)
        found = interpreter.values(*self._program, weights, flat, self._outputs).reshape(*lanes, -1)
        return found[..., : self.rows], found[..., self.rows :].reshape(*lanes, self.rows, count)

    def gradients(self, weights: np.ndarray, inputs: np.ndarray, slopes: bool) -> np.ndarray:
        """(..., outputs, weights + inputs), of the rows, and after them of the slopes if asked."""
        *lanes, count = inputs.shape
        flat = np.ascontiguousarray(inputs).reshape(-1, count)
        wanted = self._outputs if slopes else self._outputs[: self.rows]
        found = interpreter.gradients(*self._program, weights, flat, wanted)
        return found.reshape(*lanes, *found.shape[1:])


class Mapped:
    """A coarse model between two networks. Values are in the order of `parameters`."""

    def __init__(self, size: Size, frame: Frame, coarse: Coarse) -> None:
        self.frame, self.coarse = frame, coarse
        self.before = Net(input_stage(size, frame))
        present = [taps[self.before.stage.present] for taps in self.before.stage.taps]
        self.after = Net(output_stage(size, frame), present)
        first, second = self.before.stage.weights, self.after.stage.weights
        self.parameters: tuple[Parameter, ...] = (*first, *coarse.parameters, *second)
        self._cuts = [len(first), len(first) + len(coarse.parameters)]

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """The values of the input network, of the coarse model and of the output network."""
        return np.split(values, self._cuts)
