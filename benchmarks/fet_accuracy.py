"""The error of `evospice fet` against time, against size and against the cost of simulating.

python benchmarks/fet_accuracy.py [--time S] [--workers N] [--keep DIR [--rescore]] [CASE...]

Measured devices are scored on biases that the fit never saw. Invented ones are scored against their
noise floor, and in amplifiers. The compiled form is timed too, in an ngspice that can load it.
"""

import argparse
import json
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from harness import Run, evospice, public_data, score, scratch
from map_speed import bench_of, compiled, drive, least

import bridge
from bridge.data.targets.transistor import transistor_target
from bridge.resources import bundled
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.probe import examine

MEASURED, DEVICES = ("fet_fp1", "fet_sp208"), ("mesfet", "phemt", "packaged", "nmos")
OTHERS = ("example_mesfet", "example_hemt", "gan_dc")
SECONDS = (10, 20, 30, 60, 120, 180, 240, 300, 600)


@dataclass(frozen=True)
class Case:
    """data: the public folder. given: the command line. osdi: ngspice loads compiled models."""

    name: str
    data: Path
    folder: Path
    given: argparse.Namespace
    osdi: bool

    def fit(self, data: Path, *options: object) -> tuple[bridge.Result, Run]:
        """The folder keeps the run's time and memory, for when it is scored again."""
        kept = self.folder / "run.json"
        if not self.given.rescore:
            for flag in ("time", "workers", "seed"):
                if value := getattr(self.given, flag):
                    options += (f"--{flag}", value)
            run = evospice("fet", data, "-o", self.folder, "--force", *options)
            kept.write_text(json.dumps(asdict(run)))
        return bridge.load_result(self.folder), Run(**json.loads(kept.read_text()))

    def file(self, model: bridge.Model) -> Path:
        return self.folder / "front" / f"{model.name}.cir"


def against_time(result: bridge.Result) -> str:
    rows = [(row["seconds"], row["error"]) for row in result.history if row["error"]]
    times = [t for t in SECONDS if rows[0][0] <= t < rows[-1][0]] + [rows[-1][0]]
    best = (f"{t:.0f} s {min(e for at, e in rows if at <= t):.5f}" for t in times)
    count = result.history[-1]["evaluations"]
    return f"the search's best error: {', '.join(best)}; {count:.0f} candidates"


def example_reference(name: str, folder: Path) -> Path:
    data = bridge.read(bundled("datasets") / f"{name}.csv")
    s = np.array([spectrum.s for spectrum in data.spectra])
    np.savez(folder / "reference.npz", **data.variables, freq=data.spectra[0].freq, s=s)
    return folder / "reference.npz"


def swept(case: Case) -> Iterator[str]:
    """A measurement has no device to time, so the MESFET example's built-in one stands in."""
    folder, example = case.folder, case.name.startswith("example_")
    reference = case.data / "transistors" / case.name / "reference.npz"
    if example:
        reference = example_reference(case.name.removeprefix("example_"), folder)
    score("split", reference, folder / "train.csv")
    result, run = case.fit(folder / "train.csv", *["--baselines"] * example)
    scores = {m.name: score("transistor", case.file(m), reference) for m in result.front}
    scored, model = scores[result.model.name], result.model
    yield (
        f"unseen ASE {scored['ase_unseen']:.5f}, {model.complexity} values, "
        f"survives overdrive: {scored['survives_overdrive']}; "
        f"printed error {model.error / scored['ase_seen'] - 1:+.2%} from the scorer's; {run}"
    )
    if example:
        files = (folder / "baselines").glob("*.cir")
        pure = {path.stem: score("transistor", path, reference)["ase_unseen"] for path in files}
        best = min(pure, key=pure.get)
        ratio = pure[best] / scored["ase_unseen"]
        yield f"best of {len(pure)} baselines: {best} {pure[best]:.5f}, {ratio:.2f} times"
    yield against_time(result)
    text, bench = (bundled("datasets") / "mesfet_device.cir").read_text(), bench_of(result)
    built_in = least(drive, Subcircuit(text, text.split(".subckt")[-1].split()[0]), *bench)
    for member in result.front:
        forms = {"transient over a built-in MESFET's": Subcircuit(member.netlist())}
        if case.osdi:
            forms["compiled"] = compiled(member, f"{case.name}_{member.name}")
        costs = (f"{how} {least(drive, x, *bench) / built_in:.1f}" for how, x in forms.items())
        unseen = scores[member.name]["ase_unseen"]
        yield f"{member.complexity:4} values: unseen ASE {unseen:.5f}, {', '.join(costs)}"


def invented(case: Case) -> Iterator[str]:
    device, data = case.data / "devices" / f"{case.name}.cir", case.folder / "data.csv"
    if not case.given.rescore:
        score("measure", device, data, tool="drive.py")
    result, run = case.fit(data)
    floor, model = bridge.verify(device, data, workers=1).error, result.model

    def amplified(member: bridge.Model) -> str:
        found = score("compare", case.file(member), device, tool="drive.py")
        line = (
            f"mean error of Pout {found['pout_db'][0]} dB and of IM3 {found['im3_db'][0]} dB, "
            f"{found['unconverged']} unconverged; time_over_device {found['time_over_device']}"
        )
        if case.osdi:
            bridge.export(member, "osdi", folder := case.folder / "compiled", force=True)
            found = score("compare", folder / "model.cir", device, tool="drive.py")
            line += f", compiled {found['time_over_device']} ({found['unconverged']} unconverged)"
        return line

    yield (
        f"ASE {model.error:.5f}, {model.error / floor:.2f} times the noise floor of {floor:.5f} "
        f"(estimated: {result.data.get('noise', np.nan):.5f}), {model.complexity} values; {run}"
    )
    yield against_time(result)
    for member in result.front:
        line = f"{member.complexity:4} values: {member.error / floor:.2f} times the floor"
        timed = case.given.members or member.name == model.name
        yield f"{line}; {amplified(member)}" if timed else line


def dc_only(case: Case) -> Iterator[str]:
    source = case.data / "transistors" / "gan_dc"
    result, run = case.fit(source / "id_gm_meas_train_clipped.csv")
    test = transistor_target(bridge.read(source / "id_gm_meas_test_clipped.csv"))
    found = respond(Subcircuit(result.model.netlist()), test.biases, reltol=None)
    rms = np.sqrt(np.mean((found.currents - test.measured.currents)[:, 1] ** 2))
    yield f"Id rms {1e3 * rms:.3f} mA on the {len(test.biases)} test biases; {run}"


def main() -> None:
    kinds = dict.fromkeys(MEASURED + OTHERS, swept) | dict.fromkeys(DEVICES, invented)
    kinds["gan_dc"] = dc_only
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=MEASURED + DEVICES, help=", ".join(kinds))
    for flag in ("--time", "--workers", "--seed"):
        parser.add_argument(flag, help="passed to `evospice fet`")
    parser.add_argument("--keep", default=os.environ.get("EVOSPICE_KEEP"), help="results go here")
    parser.add_argument("--rescore", action="store_true", help="score kept results; fit nothing")
    parser.add_argument("--members", action="store_true", help="put every member in amplifiers")
    given = parser.parse_args()
    if unknown := set(given.cases) - set(kinds):
        parser.error(f"{min(unknown)} is none of {', '.join(kinds)}")
    if given.keep:
        os.environ["EVOSPICE_KEEP"] = given.keep
    for name in given.cases if given.rescore else ():
        if not (given.keep and Path(given.keep, name, "run.json").exists()):
            parser.error(f"--rescore needs --keep with a folder that holds a run of {name}")
    if data := public_data():
        ngspice = examine()
        print(f"ngspice {ngspice.version}" + ", which loads no compiled form" * (not ngspice.osdi))
        for name in given.cases:
            lines = kinds[name](Case(name, data, scratch(name), given, ngspice.osdi))
            print(f"{name}: {next(lines)}", flush=True)
            for line in lines:
                print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
