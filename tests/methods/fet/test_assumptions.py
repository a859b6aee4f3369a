"""Where the data is silent, a model does what such a device does, and says so."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from bridge import Measurements
from bridge.circuit.transistor import Typical
from bridge.data.targets.biases import Biases
from bridge.data.targets.transistor import as_sweep
from bridge.device import BIPOLAR, DIODE
from bridge.methods.diode import fit as diode
from bridge.methods.diode import tuning
from bridge.methods.diode.starts import starts
from bridge.methods.fet import alternatives, fitness, operators
from bridge.methods.fet import fit as fet
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.chromosome import Climb
from bridge.methods.fet.labels import assigned, slots
from bridge.methods.fet.strategy import PRICE, price_for, warm_starts
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.objective import Decayed, Exact, Loss
from bridge.tuning.solver import Solver
from bridge.tuning.tuner import Pass

NPN = (
    ".subckt model b c e\nQ1 c b e q\n.model q npn(is=1e-16 bf=80 vaf=40 rb=20 re=2 rc={}"
    " cje=50f cjc=20f tf=2p)\n.ends"
)
JUNCTION = (
    ".subckt model a k\nD1 a k d\nR1 a k 1e9\n.model d d(is=1e-12 n=1.1 rs=3 cjo=1p m=0.4)\n.ends"
)
BASES = (0.78, 0.8, 0.82, 0.84)
NO_CURRENTS = "ig", "id"


def scattered(data, left_out, share):
    """Without some columns, and with seeded noise on the others."""
    rng = np.random.default_rng(0)

    def noisy(x):
        return x * (1 + share * rng.normal(size=x.shape))

    kept = {key: x for key, x in data.variables.items() if key not in left_out}
    kept = {key: x if key[0] == "v" else noisy(x) for key, x in kept.items()}
    spectra = tuple(one and replace(one, s=noisy(one.s)) for one in data.spectra)
    return Measurements(kept, spectra, outputs=data.outputs & kept.keys())


@cache
def npn(collectors=(3.0,), left_out=(), swept=True, ohms=5, **options):
    freq = np.linspace(1e8, 4e9, 5) if swept else None
    biases = Biases.grid(np.array(list(product(BASES, collectors))), freq)
    found = respond(Subcircuit(NPN.format(ohms), device=BIPOLAR), biases, 1e-7)
    data = scattered(as_sweep(biases, found, BIPOLAR), left_out, 0.003)
    return fet.prepare(data, fet.Options(device="npn", hold_out=0, **options)).shared


@cache
def reverse_diode(left_out):
    biases = Biases.grid(np.linspace(-8, -0.5, 12)[:, None])
    biases = replace(biases, metered=np.ones(12, bool))
    found = respond(Subcircuit(JUNCTION, device=DIODE), biases, 1e-7)
    data = scattered(as_sweep(biases, found, DIODE), {"cp", "cs", *left_out}, 0.003)
    return diode.prepare(data, diode.Options(hold_out=0)).shared


def finished(context, price=PRICE):
    """A start that has climbed, with neurons, and had its last tuning."""
    climber = context.climber
    start = climber.tuned(warm_starts(context.space)[0], [Pass(climber.target, 40)] * 2)
    *_, best = climber.climb(start, Climb(0, price, True))
    return fitness.finish(context, (best.genes, np.inf), stressed=False)


def driven_by(amps, circuit, port, voltages):
    forced = np.full(np.shape(voltages), np.nan)
    forced[:, port] = amps
    biases = replace(Biases.grid(np.array(voltages)), forced=forced)
    return respond(Subcircuit.of(circuit), biases)


@pytest.mark.parametrize(
    ("left_out", "swept"), [(("vg", "ig"), True), (NO_CURRENTS, True), (("ig",), False)]
)
def test_a_bipolar_model_from_one_collector_voltage_saturates_as_a_real_one(left_out, swept):
    model = finished(npn(left_out=left_out, swept=swept)).model
    at_rest = driven_by(4e-3, model.circuit, 1, [[0.8, 3.0]])
    base = at_rest.currents[0, 0]
    assert 0.7 < at_rest.inputs[0] < 0.95 and 30 < 4e-3 / base < 300
    curve = driven_by(base, model.circuit, 0, [[0.8, v] for v in (0.03, 0.5, 1.5)]).currents[:, 1]
    assert curve[0] < 2e-3 and curve[1:] == pytest.approx(4e-3, rel=0.2)
    assert {"the knee of the output curves", "the DC base current"} <= set(model.assumed)


def test_an_unseen_lead_returns_to_its_typical_value_and_is_named():
    context = npn(left_out=("ig",), swept=False)
    usual = {p.name: p for p in context.space.base}["rc"]
    genes = assigned(warm_starts(context.space)[0], context.space, {"rc": usual.upper})
    model = fitness.finish(context, (genes, np.inf), stressed=False).model
    assert model.circuit.values["rc"] == pytest.approx(usual.typical.value, rel=0.2)
    assert model.assumed[0].startswith("Rc = ")


def test_a_lead_that_the_data_shows_is_neither_pulled_nor_named():
    context = npn((0.15, 0.25, 0.4, 0.7, 1.5, 3.0), ohms=40)
    free = replace(context, space=context.space.with_typical(lambda _: None))
    pulled, plain = (finished(one).model for one in (context, free))
    errors = [context.whole.errors(model.response).total for model in (pulled, plain)]
    assert pulled.circuit.values["rc"] == pytest.approx(40, rel=0.05)
    assert errors[0] < 1.05 * errors[1]
    assert not [phrase for phrase in pulled.assumed if "Rc" in phrase or "knee" in phrase]


def test_the_pull_has_the_gradient_of_its_cost():
    context = npn()
    transistor = decode(warm_starts(context.space)[0], context.space)
    plain = Exact(Solver(transistor), Loss(context.whole, 0.01))
    pulled, values = Decayed(plain, transistor.parameters, 0.0, 0.1), 1.02 * transistor.values
    state = plain.evaluate(values, None)[1]
    gradient = pulled.linearise(state)[1] - plain.linearise(state)[1]
    step = 1e-5 * values
    up, down = (
        pulled.evaluate(x, None)[0] - plain.evaluate(x, None)[0]
        for x in (values + step, values - step)
    )
    assert gradient @ step > 0 and (up - down) / 2 == pytest.approx(gradient @ step, rel=1e-4)


def test_a_scatter_is_a_ratio_where_there_is_an_offset():
    assert Typical(5.0, np.log(2), 0.0).moved(2) == pytest.approx(20)
    assert Typical(0.0, np.log(2), 5.0).moved(1) == pytest.approx(5)


@pytest.mark.parametrize("left_out", [(), ("i",), ("c",)])
def test_a_diode_that_was_measured_in_reverse_conducts_forward(left_out):
    context = reverse_diode(left_out)
    cards = [c.written(tuning.tuned(context, (c, np.inf))) for c in starts(context.fitted, {})]
    models = [tuning.confirmed(context, card) for card in cards]
    # At the second price, every value that can be pruned is.
    for model in [*models, *(finished(context, price).model for price in (PRICE, 10.0))]:
        assert 0.3 < driven_by(0.01, model.circuit, 0, [[0.7]]).inputs[0] < 1.2
        assert "the forward current" in model.assumed
        assert ("the reverse current" in model.assumed) == ("i" in left_out)


@pytest.mark.parametrize("branches", [2, 4])
def test_no_mutation_takes_a_junction_away(branches):
    rng, space = np.random.default_rng(0), npn(branches=branches).space
    genes = space.random(rng)
    for _ in range(60):
        genes = space.repair(operators.mutate_coarsely(genes, space, rng), rng)
        kinds = {(gene.place, gene.type) for gene in genes.genes()}
        assert {("GS", "Diode"), ("GD", "Diode"), ("DS", "Source"), ("GD", "Capacitor")} <= kinds


def test_alternatives_differ_in_what_they_assume():
    context = reverse_diode(("i",))
    chosen = finished(context).genes
    found = [alternatives.climbed(chosen, context, (chosen, seed, np.inf)) for seed in range(4)]
    volts = [driven_by(0.01, model.circuit, 0, [[0.7]]).inputs[0] for model in found]
    assert min(volts) > 0.4 and max(volts) < 1.5 and np.ptp(volts) > 0.1


def test_the_published_search_has_no_typical_values():
    space = npn(search="ga").space
    assert not any(p.typical for p, _ in slots(warm_starts(space)[0], space).values())


def test_a_value_costs_more_as_the_data_gets_scarce_unless_a_limit_is_given():
    def price(count):
        return price_for(Biases.grid(np.zeros((count, 2))))

    assert price(5) > price(50) > price(100) == price(1000) == PRICE
    assert npn().price > npn(max_size=60).price == npn(max_error=1e-3).price == PRICE
