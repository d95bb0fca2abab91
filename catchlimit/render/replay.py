"""`replay`: recompute a run from its bundle and confirm its numbers. It needs no database."""

import argparse
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import ConfigDict

from catchlimit import __version__, formats, methods, releases
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from catchlimit.records import Record, parse_record
from catchlimit.results import Cell, Result, Row
from catchlimit.tables import bundles

FORMAT, FORMAT_VERSION = "catchlimit-run", 1
PARTS = ("run.json", "inputs.json", "settings.json", "result.json")
OTHERS = "other_inputs.json"  # only where the method took several
# Room for another machine's rounding, and none for a change of method.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-9, 1e-12
TOLERANCE = "1 part in a billion (or 1e-12 near zero)"
MOST_LISTED = 10
SOFTWARE = f"CatchLimit {__version__}, NumPy {np.__version__}"

_README = """\
{title}
Computed by {software}.

To recompute this run and confirm its numbers, with CatchLimit installed and no database:

    python run.py manage replay THIS_FILE.zip

run.json       the bundle's format version, the method and the software version
inputs.json    the assessment or catch history, as frozen when the run was submitted
settings.json  every setting, including the seed where the method draws random numbers
result.json    the result as it was stored
files/         the files as they were uploaded; replay uses inputs.json, and does not read these

Where the method took several inputs, the rest are in other_inputs.json.
"""


class _Open(Record):
    """Ignores fields that a later release adds."""

    model_config = ConfigDict(extra="ignore")


class Manifest(_Open):
    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    title: str
    method: str
    software_version: str
    finished: str = ""


class _Column(_Open):
    key: str
    unit: str = ""


class _Table(_Open):
    columns: list[_Column]
    rows: list[Row]


class Stored(_Open):
    """The parts of a stored Result that are compared."""

    headline: str
    summary: dict[str, Cell]
    key_figures: list[_Column] = []
    tables: dict[str, _Table]
    warnings: list[str] = []


@dataclass(frozen=True)
class Bundle:
    manifest: Manifest
    inputs: Any
    settings: Any
    result: Stored
    others: dict[str, Any] = field(default_factory=dict)  # inputs, by role


def pack(
    manifest: Manifest,
    inputs: object,
    settings: object,
    result: object,
    files: Iterable[tuple[str, bytes]] = (),
    others: Mapping[str, object] | None = None,
) -> bytes:
    """`inputs`, `settings` and `result` are the JSON that the run stored."""
    readme = _README.format(title=manifest.title, software=manifest.software_version)
    members = {"README.txt": readme.encode()}
    for name, part in zip(PARTS, (manifest.model_dump(), inputs, settings, result), strict=True):
        members[name] = json.dumps(part, indent=1, allow_nan=False).encode()
    if others:
        members[OTHERS] = json.dumps(others, indent=1, allow_nan=False).encode()
    for name, content in files:
        # An uploaded name must not lead out of the folder, nor replace another file.
        safe = re.sub(r'[\x00-\x1f\\/:*?"<>|]', "_", name).strip(". ") or "file"
        while f"files/{safe}".lower() in map(str.lower, members):
            safe = f"_{safe}"
        members[f"files/{safe}"] = content
    return bundles.pack(members)


def read(content: bytes, name: str = "The file") -> Bundle:
    members = _members(content, name)
    described = formats.read_json(members["run.json"], "The bundle's run.json")
    if not isinstance(described, dict) or described.get("format") != FORMAT:
        raise _not_a_bundle(name)
    if (version := described.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{name} has bundle format {version!r}, and this release reads format "
            f"{FORMAT_VERSION}. Use a newer CatchLimit."
        )
    if missing := [part for part in PARTS if part not in members]:
        raise InputError(f"{name} has no {missing[0]}. Download the bundle again.")
    inputs, settings, result = (
        formats.read_json(members[part], f"The bundle's {part}") for part in PARTS[1:]
    )
    manifest = parse_record(Manifest, described, "run.json")
    others = formats.read_json(members.get(OTHERS, "{}"), f"The bundle's {OTHERS}")
    if not isinstance(others, dict):
        raise InputError(f"The bundle's {OTHERS} must be a JSON object.")
    return Bundle(manifest, inputs, settings, parse_record(Stored, result, "result.json"), others)


def _not_a_bundle(name: str) -> InputError:
    return InputError(f"{name} is not a run bundle. Download one from a finished run's page.")


def _members(content: bytes, name: str) -> dict[str, str]:
    """Only the JSON parts are unpacked, and only into memory."""
    if not content.startswith(b"PK"):
        raise _not_a_bundle(name)
    archive = bundles.open_zip(name, content)
    wanted = {m.filename: m for m in archive.infolist() if m.filename in (*PARTS, OTHERS)}
    if "run.json" not in wanted:
        raise _not_a_bundle(name)
    if sum(member.file_size for member in wanted.values()) > bundles.MAX_UNPACKED_BYTES:
        raise InputError(f"{name} holds more than {bundles.MAX_UNPACKED_BYTES >> 20} MB.")
    return {
        part: bundles.read_member(name, archive, m, m.file_size).decode("utf-8-sig", "replace")
        for part, m in wanted.items()
    }


@dataclass
class Comparison:
    numbers: int = 0
    differences: list[str] = field(default_factory=list)
    reworded: list[str] = field(default_factory=list)  # places where only words differ
    added: list[str] = field(default_factory=list)  # places with nothing stored to compare

    def row(self, place: str, stored: Row, now: Row) -> None:
        for key, cell in stored.items():
            self.numbers += _is_number(cell)
            if key not in now:
                self.differ(f"{place} {key}", cell, "missing")
            elif not _agree(cell, now[key]):
                self.differ(f"{place} {key}", cell, _show(now[key]))
            elif isinstance(cell, str) and cell != now[key]:
                self.reworded.append(f"{place} {key}")

    def differ(self, place: str, stored: Cell, now: str) -> None:
        self.differences.append(f"{place}: stored {_show(stored)}, now {now}")

    def units(self, place: str, stored: list[_Column], now: Mapping[str, str]) -> None:
        for column in stored:
            if now.get(column.key, column.unit) != column.unit:
                self.differ(f"{place} {column.key}, unit", column.unit, _show(now[column.key]))


def compare(stored: Stored, now: Result) -> Comparison:
    """What a later release adds is no difference. What has vanished is one."""
    found = Comparison()
    found.row("summary,", stored.summary, now.summary)
    found.units("summary,", stored.key_figures, {c.key: c.unit for c in now.key_figures})
    found.added += [f"summary, {key}" for key in now.summary if key not in stored.summary]
    found.added += [f"table {name}" for name in now.tables if name not in stored.tables]
    for name, old in stored.tables.items():
        new, place = now.tables.get(name), f"table {name}"
        if new is None:
            found.differences.append(f"{place}: stored, now missing")
            continue
        if len(old.rows) != len(new.rows):
            found.differ(f"{place}, number of rows", len(old.rows), str(len(new.rows)))
        units = {column.key: column.unit for column in new.columns}
        listed = [column.key for column in old.columns]
        gone = [key for key in listed if key not in units]
        found.differences += [f"{place}, column {key}: stored, now missing" for key in gone]
        found.added += [f"{place}, column {key}" for key in units if key not in listed]
        found.units(f"{place}, column", old.columns, units)
        for number, (before, after) in enumerate(zip(old.rows, new.rows, strict=False), 1):
            cells = {k: v for k, v in (dict.fromkeys(listed) | before).items() if k not in gone}
            found.row(f"{place}, row {number}, column", cells, after)
    found.reworded[:0] = ["the headline"] * (stored.headline != now.headline)
    found.reworded[:0] = ["the warnings"] * (stored.warnings != now.warnings)
    return found


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _agree(stored: Any, now: Any) -> bool:
    if _is_number(stored) and _is_number(now):
        return abs(stored) <= sys.float_info.max and math.isclose(
            stored, now, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE
        )
    if isinstance(stored, str) and isinstance(now, str):
        # Words may change, but not the numbers among them.
        numeral = re.compile(r"[-−]?\d+(?:[.,]\d+)*")
        return numeral.findall(stored) == numeral.findall(now)
    return stored is now  # empty, true or false


def _show(cell: Cell) -> str:
    return "empty" if cell is None else json.dumps(cell, ensure_ascii=False)


def replay(path: str) -> tuple[bool, str]:
    """Whether the bundle's numbers are confirmed, and a report. Bad input raises InputError."""
    bundle = read(formats.read_file(path), path)
    manifest = bundle.manifest
    if methods.get(manifest.method).source != "assessment":
        raise InputError(f"{manifest.method} does not run on an assessment, so it has no bundles.")
    if not isinstance(bundle.settings, dict):
        raise InputError("The bundle's settings.json must be a JSON object.")
    with releases.computing_as(manifest.software_version):
        source = Assessment.parse(bundle.inputs)
        others = {role: Assessment.parse(data) for role, data in bundle.others.items()}
        now = methods.compute(manifest.method, source, bundle.settings, others=others)
    found = compare(bundle.result, now)
    if not found.numbers and not found.differences:
        raise InputError(f"{path} holds a result with no numbers, so there is nothing to confirm.")
    lines = [manifest.title]
    if count := len(found.differences):
        lines.append(f"NOT CONFIRMED: {count:,} difference{'s' * (count > 1)} beyond {TOLERANCE}.")
        lines += [f"  {difference}" for difference in found.differences[:MOST_LISTED]]
        lines += [f"  and {count - MOST_LISTED:,} more"] * (count > MOST_LISTED)
    else:
        lines.append(f"Confirmed: all {found.numbers:,} stored numbers agree to {TOLERANCE}.")
    lines.append(f"Recomputed: {now.headline}")
    if found.reworded and not count:
        lines.append(f"The stored text differs in: {_first_few(found.reworded)}.")
    if found.added:
        lines.append(f"Not in the bundle, so not compared: {_first_few(found.added)}.")
    if manifest.software_version == SOFTWARE:
        lines.append(f"Computed and replayed by {SOFTWARE}.")
    else:
        lines.append(
            f"The software differs: computed by {manifest.software_version}; "
            f"replayed by {SOFTWARE}."
        )
        if releases.is_before(manifest.software_version, __version__):
            lines.append(
                "It was recomputed as that release did it, without the corrections made since. "
                "See docs/upgrading.md before relying on its numbers."
            )
        lines += ["That may be the cause. Replay it with the earlier versions."] * bool(count)
    return not count, "\n".join(map(_one_line, lines))


def _first_few(places: list[str]) -> str:
    return "; ".join(places[:3]) + (f"; and {len(places) - 3:,} more" if len(places) > 3 else "")


def _one_line(text: str) -> str:
    """A name in a bundle must not add lines to the report, or steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bundle", metavar="BUNDLE", help="the zip from a finished run's page")


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="replay", description=__doc__)
    add_arguments(parser)
    try:
        confirmed, report = replay(parser.parse_args(arguments).bundle)
    except InputError as error:
        print(_one_line(str(error)), file=sys.stderr)
        return 2
    encoding = sys.stdout.encoding or "utf-8"  # a Windows pipe has no σ, and a crash would exit 1
    print(report.encode(encoding, "replace").decode(encoding))
    return 0 if confirmed else 1
