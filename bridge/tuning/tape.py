"""Flatten expression trees into a tape of instructions, with their first derivatives.

One compiled interpreter runs any tape over many biases at once, so a new structure costs no
compilation, and its inner loops run across the biases in SIMD.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from bridge.circuit.expression import Expr
from bridge.tuning import interpreter as vm

_OPCODES = {
    "+": vm.ADD, "-": vm.SUB, "*": vm.MUL, "/": vm.DIV, "neg": vm.NEG, "tanh": vm.TANH,
    "exp": vm.EXP, "ln": vm.LN, "sqrt": vm.SQRT, "abs": vm.ABS, "min": vm.MIN, "max": vm.MAX,
}  # fmt: skip


class Tape:
    """Slots are integers. `parameters` are shared by all lanes; `inputs` differ by lane.

    `definitions` gives names that stand for other expressions. `conditions` are further inputs,
    by which nothing is differentiated.
    """

    def __init__(
        self,
        parameters: Sequence[str],
        inputs: Sequence[str],
        definitions: Mapping[str, Expr],
        conditions: Sequence[str] = (),
    ) -> None:
        self._code: list[tuple[int, int, int]] = []
        self._slots: dict[tuple[int, int, int], int] = {}
        self._constants: dict[float, int] = {}
        self._placed: dict[Expr, int] = {}
        self._slopes: dict[int, dict[int, int]] = {}
        self._definitions, self._moving = definitions, len(inputs)
        self._named = {key: self._emit(vm.PARAMETER, k) for k, key in enumerate(parameters)}
        lanes = enumerate([*inputs, *conditions])
        self._named |= {key: self._emit(vm.INPUT, k) for k, key in lanes}
        self.zero, self.one = self._constant(0.0), self._constant(1.0)

    def place(self, expr: Expr) -> int:
        """Return the slot that holds the expression's value."""
        if expr.op == "number":
            return self._constant(expr.value)
        if expr.op == "name":
            slot = self._named.get(expr.label)
            return self.place(self._definitions[expr.label]) if slot is None else slot
        if expr.op == "ln" and expr.args[0].op == "+" and expr.args[0].args[0].equals(1):
            # A junction's smallest currents would be rounded away in the sum.
            return self._emit(vm.LN1P, self.place(expr.args[0].args[1]))
        if expr not in self._placed:
            args = [self.place(arg) for arg in expr.args]
            self._placed[expr] = self._emit(_OPCODES[expr.op], *args)
        return self._placed[expr]

    def slopes(self, slot: int) -> dict[int, int]:
        """Return input index -> the slot of the derivative, for the inputs that `slot` uses."""
        if slot in self._slopes:
            return self._slopes[slot]
        op, a, b = self._code[slot]
        found: dict[int, int] = {}
        if op == vm.INPUT and a < self._moving:
            found = {a: self.one}
        elif op >= vm.ADD:
            for second, arg in enumerate((a, b) if op < vm.NEG else (a,)):
                if inner := self.slopes(arg):
                    partial = self._partial(slot, bool(second))
                    for key, slope in inner.items():
                        term = self._times(partial, slope)
                        found[key] = self._emit(vm.ADD, found[key], term) if key in found else term
        self._slopes[slot] = found
        return found

    def is_constant(self, slot: int) -> bool:
        return self._code[slot][0] == vm.CONSTANT

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the instructions (slots, 3) and the constants, as the interpreter takes them."""
        return np.array(self._code, np.int64), np.array(list(self._constants))

    def _partial(self, slot: int, second: bool) -> int:
        """The derivative of one instruction by its first or second argument."""
        op, a, b = self._code[slot]
        emit, one = self._emit, self.one
        if op == vm.ADD or (op == vm.SUB and not second):
            return one
        if op in (vm.SUB, vm.NEG):
            return self._constant(-1.0)
        if op == vm.MUL:
            return a if second else b
        if op == vm.DIV:
            return emit(vm.NEG, emit(vm.DIV, slot, b)) if second else emit(vm.DIV, one, b)
        if op == vm.TANH:
            return emit(vm.SUB, one, emit(vm.MUL, slot, slot))
        if op == vm.EXP:
            return slot
        if op == vm.LN:
            return emit(vm.DIV, one, a)
        if op == vm.LN1P:
            return emit(vm.DIV, one, emit(vm.ADD, one, a))
        if op == vm.SQRT:
            return emit(vm.DIV, self._constant(0.5), slot)
        if op == vm.ABS:
            return emit(vm.SIGN, a)
        if op == vm.SIGN:
            return self.zero
        first_wins = (op == vm.MAX) != second
        sign = emit(vm.ADD if first_wins else vm.SUB, one, emit(vm.SIGN, emit(vm.SUB, a, b)))
        return self._times(self._constant(0.5), sign)

    def _times(self, a: int, b: int) -> int:
        if self.one in (a, b):
            return a + b - self.one
        return self._emit(vm.MUL, a, b)

    def _constant(self, value: float) -> int:
        return self._emit(vm.CONSTANT, self._constants.setdefault(value, len(self._constants)))

    def _emit(self, op: int, a: int, b: int = 0) -> int:
        instruction = (op, a, b)
        slot = self._slots.get(instruction)
        if slot is None:
            slot = self._slots[instruction] = len(self._code)
            self._code.append(instruction)
        return slot
