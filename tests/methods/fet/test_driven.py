"""Large-signal tables in `fet`, against plain transients of a built-in ngspice device."""

from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge.data.targets.harmonic_table import read_harmonics
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.noise import _driven_noise
from bridge.methods.fet import fit, fitness, strategy
from bridge.methods.fet.options import Options
from bridge.spice.benches import Subcircuit
from bridge.spice.driven import driven
from bridge.tuning.driven import TransistorBalance


@pytest.fixture(scope="module")
def context(mesfet, power_sweep):
    return fit.prepare(mesfet, Options(harmonics=[power_sweep])).shared


@pytest.fixture(scope="module")
def start(context):
    """A pure model that has seen only DC and S."""
    passes = fitness._widening(context.thin.undriven())
    return context.climber.tuned(strategy.warm_starts(context.space)[0], passes)


def test_some_drives_are_held_out_and_the_search_keeps_the_strongest(context):
    whole, fitted, thin = (
        t.harmonics.drives for t in (context.whole, context.fitted, context.thin)
    )
    held = {drive for drive, spared in zip(whole, context.spared, strict=True) if spared}
    assert held and set(fitted) == set(whole) - held
    assert set(thin) < set(fitted)
    assert max(drive.dbm for drive in thin) == max(drive.dbm for drive in fitted)


def test_the_tables_derivatives_agree_with_finite_differences(context, start):
    balance, values = TransistorBalance(start.solver, context.thin), start.transistor.values
    balance.tolerance = 1e-9
    steady = balance.solve(values)
    spreads = [p.spread * (p.value if p.log else 1) for p in start.transistor.parameters]
    step = 1e-5 * np.array(spreads) * np.random.default_rng(0).normal(size=len(values))
    above, below = (balance.solve(values + sign * step, steady).table for sign in (1, -1))
    assert balance.slopes(steady) @ step == pytest.approx((above - below) / 2, rel=1e-2, abs=1e-9)


def test_tuning_to_a_table_lowers_ngspices_error_at_drives_that_it_never_saw(context, start):
    tuned = context.climber.tuned(start.genes, 25)
    before, after = (fitness._confirm(context, one, stressed=False) for one in (start, tuned))

    def unseen(model):
        misses = context.whole.harmonics.misses(model.model.table)
        return np.abs(misses[context.spared]).mean()

    assert unseen(after) < unseen(before) / 2
    searched = [context.whole.harmonics.drives.index(d) for d in context.thin.harmonics.drives]
    assert tuned.table == pytest.approx(after.model.table[searched], abs=0.1)


def test_a_tables_noise_is_estimated_along_its_power_sweeps(context):
    clean, rng = context.whole.harmonics, np.random.default_rng(0)
    drives = tuple(replace(d, hertz=1e9 * k) for k in range(1, 21) for d in clean.drives)
    noise = 0.5 * rng.normal(size=len(drives))
    noisy = Harmonics(drives, {"pout2": np.tile(clean.outputs["pout2"], 20) + noise})
    assert _driven_noise(noisy) == pytest.approx([np.abs(noise).mean()], rel=0.2)
    assert np.isnan(_driven_noise(noisy.subset(np.arange(len(drives)) % 2 == 0)))


@pytest.mark.slow
def test_a_fit_matches_a_power_sweep_and_reports_it(mesfet, power_sweep, tmp_path, unchecked):
    folder = tmp_path / "out"
    options = {"generations": 1, "workers": 1, "checkpoint": folder}
    result = bridge.fit_fet(mesfet, harmonics=power_sweep, **options)
    measured = read_harmonics([power_sweep])
    gaps = np.abs(driven(Subcircuit(result.model.netlist()), measured) - measured.table).mean(0)
    assert np.all(gaps < [0.05, 0.5, 1, 2e-4])
    stated = result.model.scores["all"].by_output["driven_pout2"]
    assert stated == pytest.approx(gaps[1] / np.ptp(measured.outputs["pout2"]), rel=0.02)
    assert "driven_pout2" in result.model.scores["held_out"].by_output
    result.save(folder, force=True)
    assert "pout2 under drive" in (folder / "report.html").read_text()
    again = bridge.resume(folder, generations=1, workers=1)
    assert again.model.netlist() == result.model.netlist()
