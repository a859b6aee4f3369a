"""Turn circuits and benches into netlist text through the Jinja2 templates."""

import re
import textwrap
from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from bridge.circuit.circuit import Circuit
from bridge.circuit.dialects import DIALECTS
from bridge.circuit.naming import legalised
from bridge.resources import bundled


def one_line(text: object) -> str:
    """Escape all but printable ASCII, so that a user's text cannot start a netlist line."""
    return "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in str(text))


def _continued(line: str, joint: str = "\n+ ") -> str:
    """Wrap a line, since PSpice reads 132 characters. A long product breaks after a `*`."""
    if len(line) <= 100:
        return line
    line = re.sub(r"\S{90,}", lambda word: re.sub(r"[*/]", r"\g<0> ", word[0]), line)
    return joint.join(textwrap.wrap(line, 98, break_long_words=False, break_on_hyphens=False))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(bundled("templates")),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update(one_line=one_line, continued=_continued, si="{:.12g}".format)
    environment.filters["zip"] = zip
    environment.filters["suffixed"] = "{}{}".format
    environment.filters["reals"] = lambda values: f"[{', '.join(f'{v:.15e}' for v in values)}]"
    return environment


def render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)


def subcircuit(
    circuit: Circuit, name: str = "model", header: Sequence[str] = (), dialect: str = "ngspice"
) -> str:
    """Return one `.subckt` or Verilog-A module, with `header` as its opening comment."""
    language = DIALECTS[dialect]
    circuit = legalised(circuit, language.reserved)
    return render(
        f"subcircuit/{dialect}{language.suffix}.j2",
        circuit=circuit,
        name=name,
        header=header,
        **language.context(circuit, name),
    )
