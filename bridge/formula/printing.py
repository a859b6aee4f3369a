"""Print a formula as Python, plain text, LaTeX or SymPy. Every form has the same digits."""

import re
from collections.abc import Iterator, Sequence

from bridge.circuit.render import one_line
from bridge.formula.closed_form import Formula, Tree, leaves

SUFFIXES = {"python": ".py", "text": ".txt", "latex": ".tex", "sympy": "_sympy.py"}
_SPELLINGS = {
    "python": {"sqrt": "np.sqrt(np.abs({}))", "exp": "np.exp({})", "^": "{}**{}", "*": "*"},
    "sympy": {"sqrt": "sp.sqrt(sp.Abs({}))", "exp": "sp.exp({})", "^": "{}**{}", "*": "*"},
    "text": {"sqrt": "sqrt(abs({}))", "exp": "exp({})", "^": "{}^{}", "*": "*"},
    "latex": {"sqrt": r"\sqrt{{|{}|}}", "exp": r"\exp({})", "^": "{{{}}}^{{{}}}", "*": r" \cdot "},
}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def printed(formula: Formula, form: str, header: Sequence[str] = ()) -> str:
    """A whole file in one of the forms of SUFFIXES, with `header` as a comment."""
    writer = {"python": _python, "sympy": _sympy, "text": _text, "latex": _latex}[form]
    return "\n".join(writer(formula, [one_line(line) for line in header])) + "\n"


def _number(value: complex, form: str) -> tuple[str, int]:
    def real(x: float) -> str:
        text = repr(float(x)).removesuffix(".0")
        if form == "latex":
            return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)
        return text

    unit = {"sympy": "*sp.I", "latex": r"\,j"}.get(form, "j")
    if value.real and value.imag:
        sign = "-" if value.imag < 0 else "+"
        return f"({real(value.real)} {sign} {real(abs(value.imag))}{unit})", _ATOM
    text = real(value.imag) + unit if value.imag else real(value.real)
    return text, _ATOM if re.fullmatch(r"[\d.]+", text) else _PRODUCT


def _spelled(tree: Tree, form: str, joint: str = " ") -> tuple[str, int]:
    """The text, and how tightly it binds. `joint` goes between the terms of an outermost sum."""

    def inner(operand: Tree, least: int, joint: str = " ") -> str:
        text, binding = _spelled(operand, form, joint)
        return text if binding >= least else f"({text})"

    if isinstance(tree, str):
        return rf"\mathit{{{tree}}}".replace("_", r"\_") if form == "latex" else tree, _ATOM
    if not isinstance(tree, tuple):
        return _number(tree, form)
    (operation, first, *rest), words = tree, _SPELLINGS[form]
    if operation in ("+", "-"):
        text = inner(first, _SUM)
        for term in (inner(operand, _PRODUCT) for operand in rest):
            minus = term.startswith("-") != (operation == "-")
            text += f"{joint}{'-' if minus else '+'} {term.removeprefix('-')}"
        return text, _SUM
    if operation == "*":
        return words["*"].join(inner(factor, _PRODUCT) for factor in tree[1:]), _PRODUCT
    if operation == "/":
        return f"{inner(first, _PRODUCT, joint)} / {inner(rest[0], _POWER)}", _PRODUCT
    if operation in ("^", "square"):
        power = inner(rest[0], _SUM if form == "latex" else _ATOM) if rest else "2"
        return words["^"].format(inner(first, _ATOM), power), _POWER
    return words[operation].format(inner(first, _SUM)), _ATOM


def _code(tree: Tree, form: str, indent: str) -> str:
    """One line, or if that would be long, a line for each term."""
    if len(line := _spelled(tree, form)[0]) <= 76:
        return line
    if isinstance(tree, tuple) and tree[0] == "/" and isinstance(tree[2], str):
        top = _code(tree[1], form, indent)
        return f"{top if len(top.splitlines()) > 1 else f'({top})'} / {tree[2]}"
    if isinstance(tree, tuple) and tree[0] == "exp":
        inside = _code(tree[1], form, indent)
        return _SPELLINGS[form]["exp"].format(inside[1:-1] if "\n" in inside else inside)
    deeper = f"\n{indent}    "
    return f"({deeper}{_spelled(tree, form, deeper)[0]}\n{indent})"


def _python(formula: Formula, header: Sequence[str]) -> Iterator[str]:
    names = [argument.name for argument in formula.arguments]
    listed = ", ".join(names)
    # The header names a user's files, so it stays below the lines that may declare an encoding.
    yield '"""Closed-form network parameters. Arguments may be arrays, and broadcast."""\n'
    yield from (f"# {line}" for line in header)
    yield "\nimport numpy as np"
    for response, tree in formula.responses.items():
        what = {"s": f"at {formula.z0:g} ohm", "y": "in siemens", "z": "in ohm"}[formula.kind]
        yield f'\n\ndef {response}({listed}):\n    """Complex {response.upper()}, {what}.\n'
        for argument in formula.arguments:
            yield f"    {argument.name}: " + re.sub(r'["\\]', "?", one_line(argument.span))
        yield '    """'
        yield f"    {listed} = np.broadcast_arrays(*(np.asarray(x, float) for x in ({listed})))"
        needed = set(leaves(tree))
        for name, step in reversed(list(formula.steps.items())):
            needed |= set(leaves(step)) if name in needed else set()
        for name, step in formula.steps.items():
            if name in needed:
                yield f"    {name} = {_code(step, 'python', '    ')}"
        shaped = f" + np.zeros({names[0]}.shape)" * needed.isdisjoint(names)
        yield f"    return {_code(tree, 'python', '    ')}{shaped}"


def _sympy(formula: Formula, header: Sequence[str]) -> Iterator[str]:
    yield '"""Closed-form network parameters, as SymPy expressions."""\n'
    yield from (f"# {line}" for line in header)
    yield "\nimport sympy as sp\n"
    yield from (f'{a.name} = sp.Symbol("{a.name}", real=True)' for a in formula.arguments)
    for name, tree in {**formula.steps, **formula.responses}.items():
        yield f"{name} = {_code(tree, 'sympy', '')}"


def _text(formula: Formula, header: Sequence[str]) -> Iterator[str]:
    yield from (f"# {line}" for line in header)
    for name, tree in {**formula.steps, **formula.responses}.items():
        yield f"{name} = {_code(tree, 'text', '')}"


def _latex(formula: Formula, header: Sequence[str]) -> Iterator[str]:
    yield from (f"% {line}".replace("^", "?") for line in header)
    rows = [
        f"{_spelled(name, 'latex')[0]} &= " + _spelled(tree, "latex", " \\\\\n  &\\quad ")[0]
        for name, tree in {**formula.steps, **formula.responses}.items()
    ]
    yield from (r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}")
