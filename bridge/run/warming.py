"""Compile the numerical kernels, which are then kept on disk."""

import numpy as np

from bridge.circuit.library import load_library
from bridge.data import read
from bridge.data.targets.network import network_target
from bridge.data.targets.transistor import transistor_target
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.space import Space
from bridge.methods.passive.climbing import Climb
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.resources import bundled
from bridge.spice.workers import Workers
from bridge.tuning.solver import Solver
from bridge.tuning.tuner import Pass, tune


def _transistors() -> None:
    target = transistor_target(read(bundled("datasets") / "mesfet.csv"))
    transistor = decode((space := Space.of(target, load_library(), 4, {})).pure("Chalmers"), space)
    few = target.subset(np.arange(len(target.biases)) % 25 == 12)
    tune(transistor, Solver(transistor), [Pass(few, 1)])


def _passives() -> None:
    target = network_target(read(bundled("datasets") / "dipole.s1p"))
    samples = Samples.of(target, entry_weights(target, False, False))
    Climb(samples, np.random.default_rng(0)).run(Network.empty(1), 2, 1)


def _run(_: None, job: int) -> None:
    (_transistors, _passives)[job]()


def warm() -> None:
    with Workers() as pool:
        pool.map(_run, range(2), timeout=1200)
