"""The file formats. A new one is a module with `read_tables(path)` and a row in FORMATS."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from bridge.data.formats import (
    citi,
    delimited,
    easyexpert,
    mdif,
    mdm,
    qucs,
    spice_raw,
    touchstone,
    workbook,
)
from bridge.data.tables import overflow
from bridge.data.tables.table import Table
from bridge.data.tables.text import fault, read_text


class Format(NamedTuple):
    """suffix and signature are patterns; the signature finds the format under any other suffix.

    A format with no suffix of its own is found by its signature under any suffix at all.
    has_marks: its cells may hold error marks, so its reader is told which columns are ignored.
    """

    name: str
    suffix: str | None
    read_tables: Callable[..., list[Table]]
    signature: str | None = None
    has_marks: bool = False


FORMATS = (
    Format("CITI", r"\.(cti|citi?)", citi.read_tables, r"^[ \t]*citifile\b"),
    Format("MDIF", r"\.mdi?f", mdif.read_tables, r"^\s*begin\b.*\n(.*\n){0,50}?\s*%"),
    Format("MDM", r"\.mdm", mdm.read_tables, r"^[ \t]*iccap_inputs\b"),
    Format(
        "Touchstone",
        r"\.([sygzh](\d+|n)p|ts)",
        touchstone.read_tables,
        r"^[ \t]*(\[version\]|#[ \t]*([kmg]?hz[ \t]+[syzgh]|[syzgh][ \t]+(ri|ma|db))\s)",
    ),
    Format("CSV", r"\.[ct]sv", delimited.read_tables, has_marks=True),
    Format("xlsx", r"\.xls[xm]", workbook.read_tables, has_marks=True),
    Format(
        "EasyEXPERT",
        None,
        easyexpert.read_tables,
        r"^\W{0,4}(setuptitle|primitivetest|applicationtest|testparameter|channel\.vname)\W?[,;\t]"
        r"|^\W{0,4}dataname\W?[,;\t].*\s+(dataunit.*\s+)?\W?datavalue",
        has_marks=True,
    ),
    Format("SPICE raw", None, spice_raw.read_tables, r"^plotname:.*\s+(.*\n){0,3}flags:"),
    Format("Qucs", None, qucs.read_tables, r"^\W{0,4}<qucs dataset "),
)
_HEAD_BYTES = 4096
_TELLING = (
    "setuptitle",
    "primitivetest",
    "applicationtest",
    "testparameter",
    "channel.",
    "dataname",
    "plotname",
    "<qucs",
)
_UNSUPPORTED = r"\.(xlsb?|ods|npz|mat)"
_NETLIST = r"^[ \t]*\.(subckt|model)[ \t]"


def by_suffix(path: Path) -> Format | None:
    suffix = path.suffix.lower()
    return next((f for f in FORMATS if f.suffix and re.fullmatch(f.suffix, suffix)), None)


def is_touchstone(path: Path) -> bool:
    return (known := by_suffix(path)) is not None and known.name == "Touchstone"


def identify(path: Path) -> Format | None:
    """By the first bytes for a format with no suffix of its own, and otherwise by the suffix."""
    try:
        # A pipe can be read only once.
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        head = b""  # Its reader says what is wrong.
    top = head.replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore").lower()
    if not any(word in top for word in _TELLING):  # Far quicker than the signatures.
        return by_suffix(path)
    signed = (known for known in FORMATS if not known.suffix and _is_signed(known, top))
    return next(signed, None) or by_suffix(path)


def _is_signed(known: Format, top: str) -> bool:
    return bool(known.signature and re.search(known.signature, top, re.IGNORECASE | re.MULTILINE))


def read_tables(path: Path, ignored: frozenset[str] = frozenset()) -> list[Table]:
    """A file's tables, without the points for which the instrument had no reading."""
    known = identify(path) or _by_content(path)
    tables = known.read_tables(path, ignored) if known.has_marks else known.read_tables(path)
    return [table for table in overflow.without_codes(tables) if table]


def _by_content(path: Path) -> Format:
    if re.fullmatch(_UNSUPPORTED, path.suffix.lower()) and path.exists():
        names = ", ".join(known.name for known in FORMATS)
        message = f"{path.suffix} files cannot be read. Export it as one of {names}."
        raise fault(str(path), None, message)
    top = "\n".join(read_text(path).lines[:500])
    for known in FORMATS:
        if _is_signed(known, top):
            return known
    if re.search(_NETLIST, top, re.IGNORECASE | re.MULTILINE):
        message = (
            "a netlist, where measurements should be. A model goes before the data in `evospice "
            "verify`, after --coarse in `evospice map`, and after --start in `evospice passive`."
        )
        raise fault(str(path), None, message)
    return next(known for known in FORMATS if known.name == "CSV")
