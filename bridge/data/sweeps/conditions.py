"""What the headers and names of files say about each one's device and conditions."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from bridge.data.columns import labels, roles, temperature
from bridge.data.columns.labels import Label
from bridge.data.columns.names import BIAS, override, own_name, recognise, words_of
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import fault
from bridge.data.units import prefixes

Stated = dict[str, dict[str, Label]]
"""File -> variable -> its value there."""

_NUMBER = r"[-+]?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:[eE][-+]?\d{1,2})?"
_PAIR = re.compile(
    r"[\s!#%*/\"]*(?:(?:CONSTANT|COMMENT|VAR|REM|\w+Parameter,)\s+)?"
    r"(?P<name>[^\W\d][\w. ]{0,40}?(?: ?[\[(][^\[\]()]{1,8}[\])])?)"
    rf"[\s\"=:,;]+(?P<number>{_NUMBER}) ?"
    r"(?P<unit>(?:\N{DEGREE SIGN}|deg )?[^\W\d_]{0,8})[\s\",;]*"
)
_DEGREES = re.compile(
    r"(?<![^\W_])(?:T|[Tt]emp|TEMP)?[=_]?(?P<minus>m|n|(?<![^\W_])-|(?<=[TpP])-)?"
    r"(?P<number>\d{1,3}(?:[.p]\d+)?) ?(?:deg|\N{DEGREE SIGN})?(?P<unit>[CK])(?![^\W_])"
)
_SIZE = re.compile(r"(?i)(?<![^\W_])([wl]g?=?\d+(?:[.p]\d+)?)([un])(\d*)(?![^\W_])")
_SUFFIXES = prefixes("fpnuk")
# A unit that the file's name gave is spelt out, and noted.
_BY_NAME = {"C": "Celsius", "K": "kelvin"}
_NO_PROPERTY = {"date", "time", "timedate", "timestamp", "tnom", "version", "points", "count"}


def stated(tables: Sequence[Table]) -> Stated:
    """A header comes before the file's name, which may still tell a temperature's unit."""
    found: Stated = {}
    for table in tables:
        if table.source in found:
            continue
        own = found[table.source] = {}
        for label in (*_in_header(table), *_in_name(Path(table.source).stem)):
            if not (key := _key(label.heading)) or (label.doubt and key != "temp"):
                continue
            # A reader has taken what its comments say of the bias, and Touchstone's names too.
            if key in BIAS and (label.line or table.comments is not None):
                continue
            first = own.setdefault(key, label)
            if key == "temp" and not _degrees(first) and (unit := _degrees(label)):
                unit = temperature.unit_by_comparison(first.value, label.value, unit)
                own[key] = first._replace(
                    heading=first.heading._replace(unit=_BY_NAME.get(unit, ""))
                )
    return found


def with_conditions(
    tables: Sequence[Table], found: Stated, overrides: Mapping[str, str], needed: Sequence[str]
) -> list[Table]:
    """Make constants of the temperatures, sizes and body voltages that differ among the files.

    A source's voltage always counts. Any other value must be `needed`, or named by the user.
    """
    by_key: dict[str, dict[str, Label]] = defaultdict(dict)
    for source, own in found.items():
        for key, label in own.items():
            by_key[key][source] = label
    held = {table: _held(table) for table in tables} if by_key else {}
    anywhere = {key: heading for own in held.values() for key, heading in own.items()}
    taken = {}
    for key, column in by_key.items():
        column = _comparable(key, column, anywhere.get(key))
        differs = len({(x.value, x.heading.unit) for x in column.values()}) > 1
        known = key in ("temp", "vb") or roles.geometry_name(key)
        stepped = key in ("vg", "vd") and differs and len(column) == len(found)
        named = bool(overrides) and any(
            override(x.heading, overrides) is not None for x in column.values()
        )
        lifted = key in ("vs", "ve") and any(label.value for label in column.values())
        if key in needed or named or lifted or stepped or (known and (differs or key in anywhere)):
            taken[key] = column
    done = []
    for table in tables:
        new = [
            column[table.source]
            for key, column in taken.items()
            if table.source in column and key not in held[table]
        ]
        for label in (label for label in new if label.doubt):
            raise fault(table.source, None, f"{label.doubt}. Write it like _m40C or _40C.")
        if new:
            names = ", ".join(label.heading.name for label in new)
            notes = [f"found {names} in the file's header or name"]
            notes += [
                f"{x.heading.name} is in {x.heading.unit}, as the header or the file's name shows"
                for x in new
                if x.heading.unit in _BY_NAME.values()
            ]
            table = table.with_constants({label.heading: label.value for label in new}, *notes)
        done.append(table)
    return done


def ambient(found: Stated, overrides: Mapping[str, str]) -> float | None:
    """The temperature in Celsius, if the files that state one agree and the user left it alone."""
    stated = [own["temp"] for own in found.values() if "temp" in own]
    if not stated or any(x.doubt or override(x.heading, overrides) is not None for x in stated):
        return None
    celsius = sorted(temperature.celsius(label.value, _degrees(label)) for label in stated)
    return celsius[len(celsius) // 2] if celsius[-1] - celsius[0] <= temperature.DRIFT else None


def telling_apart(found: Stated, sources: Sequence[str], tried: Sequence[str]) -> str | None:
    """A further value that every file states, and in which these files differ."""
    for key in found[sources[0]]:
        everywhere = key not in tried and all(key in own for own in found.values())
        if everywhere and len({found[source][key].value for source in sources}) > 1:
            return key
    return None


def _held(table: Table) -> dict[str | None, Heading]:
    return {_key(heading): heading for heading in table.all_headings}


@lru_cache(maxsize=4096)
def _key(heading: Heading) -> str | None:
    if (role := roles.name_of(heading)) in ("temp", "vs", "ve", "vb"):
        return role
    if recognise(heading):
        return labels.bias_of(heading)
    name = own_name(heading)[0]
    if role or not _NO_PROPERTY.isdisjoint(words_of(name)):
        return None
    return (roles.geometry_name(name) or name).casefold()


def _degrees(label: Label) -> str:
    role = roles.role_of(label.heading)
    return role.unit if role else ""


def _comparable(key: str, column: dict[str, Label], model: Heading | None) -> dict[str, Label]:
    """One spelling and unit for a size, and one value for a temperature that only drifts.

    model: how a table that has a column for it spells it.
    """
    if key == "temp":
        steady = temperature.without_drift([label.value for label in column.values()])
        return {
            source: label._replace(value=value)
            for (source, label), value in zip(column.items(), steady, strict=True)
        }
    if not roles.geometry_name(key):
        return column
    name = own_name(model)[0] if model else next(iter(column.values())).heading.name
    name = name if model else roles.geometry_name(own_name(Heading(name))[0]) or name
    renamed = [
        x._replace(heading=Heading(name, unit=own_name(x.heading)[1])) for x in column.values()
    ]
    return dict(zip(column, labels_in_one_unit(renamed), strict=True))


def labels_in_one_unit(column: list[Label]) -> list[Label]:
    """HFSS keeps the unit that was typed, so 500um may stand beside 1mm."""
    metres = [labels.METRES.get(labels.length_unit(x.heading.unit) or "") for x in column]
    if not (unit := metres[0]) or not all(metres):
        return column
    return [
        label._replace(heading=column[0].heading, value=float(f"{label.value * size / unit:.15g}"))
        for label, size in zip(column, filter(None, metres), strict=True)
    ]


def _in_header(table: Table) -> Iterator[Label]:
    """What stands above the first sample, apart from the variables of the first block."""
    comments = (pair for pair in table.comments or () if pair[0] < table.lines[0])
    for line, text in (*comments, *table.preamble):
        if len(text) <= 500:
            yield from _in_line(line, text)


@lru_cache(maxsize=4096)
def _in_line(line: int, text: str) -> tuple[Label, ...]:
    """Cached, since the files of one sweep share most of their header."""
    if text.lstrip().upper().startswith(("ICCAP_VAR", "USER_VAR", "VAR ")):
        return ()
    if match := _PAIR.fullmatch(text := text.replace("\N{MICRO SIGN}", "u")):
        found = [Label(Heading(match["name"], unit=match["unit"]), float(match["number"]), line)]
    else:
        found = list(labels.in_comments([(line, text)]))
    for at, label in enumerate(found):
        if (size := _SUFFIXES.get(label.heading.unit, 1)) != 1 and not roles.role_of(label.heading):
            found[at] = Label(
                Heading(label.heading.name), float(f"{label.value * size:.15g}"), line
            )
    return tuple(label for label in found if math.isfinite(label.value))


def plain_stem(stem: str) -> str:
    """Without its temperature, and with `W10u_L0u13` as `W10um_L0.13um`."""
    stem = _DEGREES.sub(lambda match: "" if _is_temperature(match) else match[0], stem)
    return _SIZE.sub(lambda m: f"{m[1]}{'.' * bool(m[3])}{m[3]}{m[2].lower()}m", stem)


def _is_temperature(match: re.Match[str]) -> bool:
    """Between liquid helium and nitrogen, `10K` is more often a resistor. `W=25C` is neither."""
    if match[0][0] in "Tt":
        return True
    value = float(match["number"].replace("p", "."))
    is_assigned = match.string[: match.start()].endswith("=")
    return not is_assigned and (match["unit"] == "C" or value >= 50 or 4 <= value <= 4.2)


def _in_name(stem: str) -> Iterator[Label]:
    """`233K`, `Tm40C` and `temp85`, and then the usual labels."""
    for match in filter(_is_temperature, _DEGREES.finditer(stem)):
        value = float(match["number"].replace("p", ".")) * (-1 if match["minus"] else 1)
        # Parts are rated down to -40 and -55 C, and are measured above zero as well.
        unclear = stem[: match.start()].endswith("-") and match[0] in ("40C", "55C")
        doubt = f"the hyphen before {match[0]} may or may not be a minus" * unclear
        yield Label(Heading("temp", unit=match["unit"]), value, doubt=doubt)
    for match in re.finditer(rf"(?i)(?<![a-z])temp(?:erature)?[=_]?({_NUMBER})", stem):
        yield Label(Heading("Temp"), float(match[1]))
    yield from labels.in_name(plain_stem(stem))
