"""Evolve RF measurements into small SPICE models that ngspice has confirmed.

The names below are the public interface. Submodules are internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bridge.errors import EvospiceError, InputError
from bridge.version import __version__

# Type checkers read only real imports and a literal `__all__`, so neither can come from `_HOMES`.
if TYPE_CHECKING:
    from bridge.data import Measurements, Spectrum, read
    from bridge.methods.extraction.problem import ExtractionProblem
    from bridge.results.exporting import export
    from bridge.results.result import Front, Model, Result, Score
    from bridge.results.store import load_result
    from bridge.results.verdict import Verdict
    from bridge.results.verification import Verification
    from bridge.results.verifying import verify
    from bridge.run.amplifying import Amplification, amplify
    from bridge.run.api import (
        extract,
        fit_diode,
        fit_fet,
        fit_formula,
        fit_map,
        fit_passive,
        resume,
    )
    from bridge.run.driver import custom_search
    from bridge.run.suggesting import Suggestion, suggest
    from bridge.search.custom import Evolution
    from bridge.studies.records import Study
    from bridge.studies.running import study

__all__ = [
    "Amplification",
    "Evolution",
    "EvospiceError",
    "ExtractionProblem",
    "Front",
    "InputError",
    "Measurements",
    "Model",
    "Result",
    "Score",
    "Spectrum",
    "Study",
    "Suggestion",
    "Verdict",
    "Verification",
    "__version__",
    "amplify",
    "custom_search",
    "export",
    "extract",
    "fit_diode",
    "fit_fet",
    "fit_formula",
    "fit_map",
    "fit_passive",
    "load_result",
    "read",
    "resume",
    "study",
    "suggest",
    "verify",
]

# Loaded on first use, so that `evospice --help` and the workers start fast.
_HOMES = {
    "bridge.data": ("Measurements", "Spectrum", "read"),
    "bridge.run.api": (
        "extract",
        "fit_diode",
        "fit_fet",
        "fit_formula",
        "fit_map",
        "fit_passive",
        "resume",
    ),
    "bridge.run.amplifying": ("Amplification", "amplify"),
    "bridge.run.driver": ("custom_search",),
    "bridge.run.suggesting": ("Suggestion", "suggest"),
    "bridge.search.custom": ("Evolution",),
    "bridge.methods.extraction.problem": ("ExtractionProblem",),
    "bridge.report.saving": ("save_with_report",),
    "bridge.results.exporting": ("export",),
    "bridge.results.result": ("Front", "Model", "Result", "Score"),
    "bridge.results.store": ("load_result",),
    "bridge.results.verdict": ("Verdict",),
    "bridge.results.verification": ("Verification",),
    "bridge.results.verifying": ("verify",),
    "bridge.studies.records": ("Study",),
    "bridge.studies.running": ("study",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'bridge' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
