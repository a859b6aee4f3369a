"""A formula as plain JSON values. Reading refuses anything that is not safe to print as code."""

import math
from typing import Any

from bridge.codec import as_object, converter
from bridge.formula.closed_form import ARITY, OPERATIONS, Argument, Formula, Tree, is_name, leaves


def _write_tree(tree: Tree) -> Any:
    if isinstance(tree, tuple):
        return [tree[0], *map(_write_tree, tree[1:])]
    return {"re": tree.real, "im": tree.imag} if isinstance(tree, complex) else tree


def _read_tree(item: Any, _: object = None) -> Tree:
    if isinstance(item, dict):
        return complex(_finite(item["re"]), _finite(item["im"]))
    if not isinstance(item, list):
        return item if isinstance(item, str) else _finite(item)
    operation, *operands = item
    if operation in OPERATIONS and 0 < len(operands) == ARITY.get(operation, len(operands)):
        return (operation, *map(_read_tree, operands))
    raise ValueError(f"{item!r:.40} is no part of a formula")


def _finite(number: Any) -> float:
    if not math.isfinite(number):
        raise ValueError(f"{number} is no part of a formula")
    return float(number)


def _check(formula: Formula) -> None:
    """Each name is new, and each tree uses only the names before it."""
    arguments, responses = formula.arguments, formula.responses
    known: set[str] = set()
    definitions = [*((a.name, 0.0) for a in arguments), *formula.steps.items(), *responses.items()]
    for name, tree in definitions:
        for leaf in leaves(tree):
            if isinstance(leaf, str) and (leaf not in known or leaf in responses):
                raise ValueError(f"{leaf!r:.40} is no part of a formula")
        if not is_name(name) or name in known:
            raise ValueError(f"{name!r} is no name for a formula")
        known.add(name)
    for number in (formula.z0, *(x for a in arguments for x in (a.low, a.high, a.scale))):
        _finite(number)
    inside = all(0 <= index < formula.ports for name in responses for index in formula.places[name])
    if not (arguments and responses and inside and formula.kind in ("s", "y", "z")):
        raise ValueError("its formula describes no network")


converter.register_unstructure_hook(Tree, _write_tree)
converter.register_structure_hook(Tree, _read_tree)
as_object(Argument)
FORMULAS = as_object(Formula, _check)
