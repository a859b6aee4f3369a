"""Fuzz the readers: every input must be read, or refused with its file's name.

pip install atheris
python benchmarks/fuzz_readers.py -max_total_time=180 -timeout=10

Each fault is printed once, with a file that shows it, and the run goes on. Name a folder to keep
the corpus for the next run.
"""

import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["bridge.data"]):
    from bridge.data.reading import read
    from bridge.errors import InputError

MDM = (
    "BEGIN_HEADER\nICCAP_INPUTS\n{}\nICCAP_OUTPUTS\n{}\nEND_HEADER\n"
    "BEGIN_DB\nICCAP_VAR {}\nEND_DB\n"
)
EASYEXPERT = (
    "a\nSetupTitle, a\nTestParameter, {}\nDimension1, 1\nDimension2, 2\nDataName, Id\n"
    "DataValue, 1\nDataValue, 2\n"
)
RAW = (
    "a\nTitle: a\nPlotname: a\nFlags: {}\nNo. Variables: 3\nNo. Points: 2\nVariables:\n"
    "0 {} voltage\n1 {} voltage\n2 {} current\n"
)
TRACE = '"Frequency"\t"Data Trace Real"\t"Data Trace Imag"\n1e3\t5\t0\n2e3\t4\t0\n'
SEEDS = (
    (".csv", f'a\n"MEASURE PARAMETER: IMPEDANCE MAG PHASE (DEG)"\n{TRACE}{TRACE}'),
    (".csv", "a\nChannel.VName,Vd,Vg\nChannel.Func,CONST,VAR1\nVg,Id\nV,A\n1,1\n2,4\n"),
    (".csv", "a\nId(1),Vd(1),Id_2,Vd_2,die,vb\n1,0,3,0,A,1\n2,1,4,1,B,\n"),
    (".s1p", "fet_vg-0p5_vd3V\n! Vgs=-0.5 Ids=12mA\n# MHz Z MA R 75\n1 0.9 -4\n2 0.8 -22\n"),
    (".s2p", "a\n# GHz H DB R 50\n1 -1 2 -3 4 -5 6 -7 8\n2 -1 2 -3 4\n-5 6 -inf 8\n1 7 6 9 4\n"),
    (".s2p", "w=1um\n! w = 1um\n# S RI\n1 0 1 0 1 0 1 0 1\n! Port Impedance 0 9\n! 8 -1\n"),
    (".s1p", 'a\n"!< w = 2";;\n#;Hz;S;RI;R;50\n1,5;0,1;0,2\n1,5;0,3;0,2\n'),
    (
        ".ts",
        "a\n[Version] 2.0\n# Y RI\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 1\n[Reference] 50\n50\n[Matrix Format] Lower\n"
        "[Mixed-Mode Order] D1,2 C1,2\n[Begin Information]\n[End Information]\n"
        "[Network Data]\n1 1 0 2 0 3 0\n[Noise Data]\n1 2 3 4 5\n[End]\n",
    ),
    (".mdf", "a\nVAR vg(1) = -5 mV\nBEGIN a\n# id = 2\n% freq S[1,1](complex)\n1e9 1\n2\nEND\n"),
    (".mdf", 'a\nVAR d = "x"\nBEGIN ACDATA\n# AC(GHz Z DB R 50)\n%F n11x n11y\n2 1 9\nEND\n'),
    (".mdf", "a\nBEGIN DSCR\n%n vd\n1 2\nEND\nVAR n = 1\nBEGIN b\n% vg id t(2)\n1 2 x\nEND\n"),
    (
        ".mdm",
        "a\n"
        + MDM.format(
            "vc V C GROUND U 0.05 LIN 1 1 2 2 1\nve V E GROUND U 1 CON 1",
            "ic I C GROUND U M",
            "ve 1\n#vc ic\n1 1e-3\n2 2e-3",
        ),
    ),
    (
        ".mdm",
        "a\n"
        + MDM.format(
            "f F LIST 1 2 1 2\nib I B GROUND U 1 CON 1",
            "vb V B GROUND U M\nx Y B C GROUND N M",
            "ib 1\n#f vb R:x(1,1) I:x(1,1)\n1 0.8 1 2\n2 0.7 3 4",
        ),
    ),
    (
        ".cti",
        "a\nCITIFILE A.01.00\nNAME a\nVAR vg MAG 1\nVAR FREQ MAG 2\nDATA S[1,1] RI\n"
        "VAR_LIST_BEGIN\n1\nVAR_LIST_END\nSEG_LIST_BEGIN\nSEG 1 2 2\nSEG_LIST_END\n"
        "BEGIN\n0.5,0.1\n0.4,-0.2\nEND\n",
    ),
    (
        ".cti",
        "a\nCITIFILE A.01.01\nCONSTANT vd 3\nVAR FREQ MAG 1\nDATA Z[1,1] DBANGLE\n"
        "DATA PortZ[1] RI\nVAR_LIST_BEGIN\n1\nVAR_LIST_END\nBEGIN\n-3,9\nEND\nBEGIN\n50,1\nEND\n",
    ),
    (".csv", "a\nvg,id[mA],freq,s11_re,s11_im,z0\n1,2,,,,\n1,2,3,0.1,0.2,50\n1,2,4,0,1,50\n"),
    (".csv", 'a\nWafer 7\nVd;"Id (Vg=-1V)";Id (Vg=0V)\nV;mA;mA\n0,5;1;2\n1;3;4\n'),
    (".csv", "a\nVg(1),Vd(1),Id(1),Vg(2),Vd(2),Id(2)\n1,2,3,4,5,6\n1,3,4,,,\n"),
    (".csv", "a\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)\n1,-3,9\n2,-4,8\nEND\n"),
    (".csv", "a\nF [GHz],\"re(Y(1,1)) [] - w='2mm'\",\"im(Y(1,1)) [] - w='2mm'\"\n1,2,3\n"),
    (".txt", "a\n#Parameters = {w=2}\nvd\tid\tdie\n1\t2\tA\n\nVg=-1\nvd\tid\tdie\n1\t3\tB\n"),
    (".txt", "a\nvg\tvd\tid\n1 V\t500 mV\t950.0 uA\n1 V\t2 V\t9.91e37\n1 V\t3 V\t1.2mA\n"),
    (".txt", "a\nFreq.\tS11(v1)\n1e6\t(-3dB,40°)\n2e6\t(-4dB,50°)\n"),
    (".csv", "a\nfreq,S11\n1 GHz,0.5+0.2j\n2 GHz,0.4 / -30\n"),
    (".csv", "a\nFrequency(Hz),|Z|(Ohm)-data,theta-z(deg)-data,Cp(pF),D\n1,2,3,4,5\n2,3,4,5,6\n"),
    (".txt", "a\nv-sweep v(g) v(d) i(vd) Id(M1)\n0 1 0 0 0\n1 1 1 -2 2\n"),
    (
        ".csv",
        EASYEXPERT.format(
            "Channel.IName, Id, Ig, Is\nTestParameter, Channel.VName, Vd, Vg, Vs\n"
            "TestParameter, Channel.Mode, V, V, V\nTestParameter, Channel.Func, VAR1, VAR2, CONST\n"
            "TestParameter, Measurement.Bias.Source, 0, 0, 1\n"
            + "\n".join(
                f"TestParameter, Measurement.{sweep}.{name}, 1"
                for sweep in ("Primary", "Secondary")
                for name in ("Start", "Stop", "Step", "Compliance")
            )
        ),
    ),
    (
        ".csv",
        EASYEXPERT.format("Name, Vd, VgStart, VgStop, VgStep\nTestParameter, Value, 1, 1, 2, 1"),
    ),
    (".raw", RAW.format("real", "v(v-sweep)", "v(d)", "i(vd)") + "Values:\n0 1 1 -2\n1 2 2 -3\n"),
    (".raw", RAW.format("real stepped", "vg", "V(d)", "Id(M1)") + "Binary:\n" + "0123456?" * 6),
    (
        ".raw",
        RAW.format("complex", "frequency", "v(s_1_1)", "v(z_1_1)")
        + "Values:\n0 1,0 0,0 75,0\n1 2,0 0.2,0 112.5,0\n",
    ),
    (
        ".dat",
        "a\n<Qucs Dataset 0.0.19>\n<indep frequency 2>\n1\n2\n</indep>\n<indep Vg 1>\n1\n</indep>\n"
        "<dep S[1,1] frequency Vg>\n+1e-1+j2e-1\n0.3\n</dep>\n<dep Vd.I Vg>\n-1\n</dep>\n",
    ),
)
SUFFIXES = (*dict(SEEDS), ".s3p")


def check(path: Path) -> None:
    try:
        data = read(path)
    except InputError as error:
        assert path.name in str(error), error
        return
    assert not any(np.isinf(column).any() for column in data.variables.values())
    for spectrum in filter(None, data.spectra):
        assert np.isfinite(spectrum.freq).all() and np.all(np.diff(spectrum.freq) > 0)
        assert not np.isinf(spectrum.s).any()  # NaN is an entry that was not measured.
        assert np.isfinite(spectrum.z0).all() and np.all(spectrum.z0.real > 0)


def attempt(folder: Path, faults: Counter[str], raw: bytes) -> None:
    """The first byte picks the suffix, and the first line is the file's name."""
    name, _, content = raw[1:].partition(b"\n")
    stem = "".join(c for c in name[:60].decode("latin-1") if c.isprintable() and c != "/")
    path = folder / f"_{stem}{SUFFIXES[sum(raw[:1]) % len(SUFFIXES)]}"
    path.write_bytes(content)
    try:
        check(path)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [frame for frame in frames if "bridge" in Path(frame.filename).parts] or frames
        place = f"{type(error).__name__} at {Path(ours[-1].filename).name}:{ours[-1].lineno}"
        faults[place] += 1
        if faults[place] == 1:
            kept = folder / f"{len(faults)}{path.name}"
            kept.write_bytes(content)
            print(f"FAULT {place}: {error}\n  {kept}", flush=True)
    path.unlink()


def main() -> None:
    warnings.simplefilter("error", RuntimeWarning)
    folder, corpus = Path(tempfile.mkdtemp()), Path(tempfile.mkdtemp())
    for number, (suffix, seed) in enumerate(SEEDS):
        (corpus / str(number)).write_bytes(bytes([SUFFIXES.index(suffix)]) + seed.encode())
    faults: Counter[str] = Counter()
    arguments = [*sys.argv, f"-artifact_prefix={folder}/", str(corpus)]
    atheris.Setup(arguments, lambda raw: attempt(folder, faults, raw))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
