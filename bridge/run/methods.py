"""The table of methods, and what the driver asks of each."""

from importlib import import_module
from typing import Any, Protocol, cast

from bridge.data import Data
from bridge.methods.options import CommonOptions
from bridge.results.builder import Draft
from bridge.search.run import Run

# By command: the method's package, and its public function, whose name a checkpoint stores.
METHODS = {
    "fet": ("fet", "fit_fet"),
    "diode": ("diode", "fit_diode"),
    "map": ("map", "fit_map"),
    "passive": ("passive", "fit_passive"),
    "extract": ("extraction", "extract"),
    "formula": ("formula", "fit_formula"),
}


class Context(Protocol):
    """A method's input, read and checked. Of all that it holds, the driver reads one thing."""

    @property
    def settings(self) -> dict[str, object]:
        """What the result records of the options that `prepare` read or filled in."""


class Method(Protocol):
    """The module `fit` of a method's package. Its front is its own affair."""

    Options: type[CommonOptions]

    def prepare(self, data: Data, options: Any) -> Context:
        """Read and check all the input, and give the context. Nothing is searched or written."""

    def search(self, context: Any, run: Run) -> Any:
        """Start the run's workers, search within its limits, and give the front."""

    def finish(self, context: Any, front: Any, run: Run) -> Draft:
        """Tune and confirm the front. The driver builds the result from the draft."""


def method_named(name: str) -> Method:
    return cast(Method, import_module(f"bridge.methods.{METHODS[name][0]}.fit"))
