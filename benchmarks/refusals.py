"""How soon input past a limit is refused: `python -m benchmarks.refusals [GROUP]`.

Each group runs under a cap on memory and processor time. Times leave out making the input.
"""

import io
import struct
import sys
import time
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from benchmarks.timing import machine
from catchlimit import examples, formats, methods
from catchlimit.errors import InputError
from catchlimit.formats import past_limits, score_sheets
from catchlimit.inputs.assessment import Assessment
from catchlimit.render import export, replay
from catchlimit.tables import bundles
from catchlimit.tables.sizes import MB

MEMORY_CAP, SECONDS_CAP = 2000 * MB, 300
UPLOAD = 200 * MB
SS3 = b"#V3.30.22.00;_safe\nData_File: a.ss\nConvergence_Level: 1e-05 is_final\n"
GMACS = b"GMACS Version 2.20.14\n"
AGEPRO = b"AGEPRO VERSION 4.0\n[GENERAL]\n"

Job = Callable[[], object]


class Case(NamedTuple):
    prepare: Callable[[], Job]
    refusal: str  # words that the message must hold


def filled(unit: bytes, size: int = UPLOAD, start: bytes = b"", end: bytes = b"") -> bytes:
    return b"".join([start, unit * ((size - len(start) - len(end)) // len(unit)), end])


def zipped(files: Iterable[tuple[str, Iterable[bytes]]]) -> bytes:
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zip_:
        for name, chunks in files:
            with zip_.open(name, "w") as file:
                file.writelines(chunks)
    return out.getvalue()


def stating_size(content: bytes, size: int) -> bytes:
    """The zip, with that unpacked size listed for each of its files."""
    first, *entries = content.split(mark := b"PK\x01\x02")
    return mark.join([first, *(e[:20] + struct.pack("<I", size) + e[24:] for e in entries)])


def xlsx_with_cell_at(column: str, row: int) -> bytes:
    book = bundles.open_zip("", export.to_xlsx({"Catch": [["year", "catch"], [2001, 5]]}))
    stray = f'<row r="{row}"><c r="{column}{row}"><v>1</v></c></row></sheetData>'.encode()
    return bundles.pack({n: book.read(n).replace(b"</sheetData>", stray) for n in book.namelist()})


def ods_of(rows: int, columns: int) -> bytes:
    kind = b"application/vnd.oasis.opendocument.spreadsheet"
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="Catch">'
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="float" '
        'office:value="1"/></table:table-row></table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    files = {"mimetype": kind, "META-INF/manifest.xml": b"<manifest:manifest/>"}
    return bundles.pack(files | {"content.xml": content.encode()})


def upload(
    make: Callable[[], bytes], refusal: str, read: Callable[..., object] | None = None
) -> Case:
    return Case(lambda: partial(read or formats.read_assessment, make()), refusal)


def repeated(
    refusal: str, unit: bytes, size: int = UPLOAD, start: bytes = b"", end: bytes = b""
) -> Case:
    return upload(partial(filled, unit, size, start, end), refusal)


def as_scores(content: bytes) -> object:
    return score_sheets.read({"scores": content}, score_sheets.ImportSettings())


def of_200_ages() -> Assessment:
    values = examples.assessment("gag").model.model_dump(exclude={"fleets"})
    ages = len(values["numbers"])
    longer = {
        name: value + value[-1:] * (200 - ages)
        for name, value in values.items()
        if isinstance(value, list) and len(value) == ages
    }
    return Assessment.parse({"population": values | longer})


def of_1000_years() -> Assessment:
    catches = {"catch_unit": "t", "start_year": 1001, "series": [{"values": [5] * 1000}]}
    return Assessment.parse({"catches": catches})


def run(method: str, make: Callable[[], Assessment], refusal: str, **settings: object) -> Case:
    return Case(lambda: partial(methods.compute, method, make(), settings), refusal)


GAG = partial(examples.assessment, "gag")
GROUPS: dict[str, dict[str, Case]] = {
    "tables": {
        "200 MB of rows": repeated("over 100 MB", b"2001,5\n"),
        "200 MB of digits": repeated("over 100 MB", b"7"),
        "200 MB of past limits": upload(
            partial(filled, b"2001,5\n"), "over 100 MB", partial(past_limits.read, "limits")
        ),
        "200 MB of scores": upload(partial(filled, b"Gag,2\n"), "over 100 MB", as_scores),
        "100 MB of rows": repeated("200,000 rows", b"2001,5\n", 100 * MB),
        "100 MB of newlines": repeated("200,000 rows", b"\n", 100 * MB, b"a,b", b"1,2"),
        "100 MB of commas": repeated("16,384 columns", b",", 100 * MB, end=b"1"),
        "100 MB of digits": repeated("1,000,000 characters", b"7", 100 * MB),
        "100 MB of spaces": repeated("1,000,000 characters", b" ", 100 * MB, b"a 1\nb", b"2"),
        "100 MB that is not UTF-8": repeated("1,000,000 characters", b"\xe9t\xe9 ", 100 * MB),
        "200,001 rows": repeated("200,000 rows", b"2001,5\n", 7 * 200_001),
        "6 million cells": repeated("5,000,000 cells", b"1," * 99 + b"1\n", 12_000_000),
        "one wide row above many": repeated("5,000,000 cells", b"1,2\n", MB, b"a," * 9999 + b"\n"),
        "20,001 stocks": upload(
            partial(filled, b"Gag,2\n", 6 * 20_001), "most for score sheets", as_scores
        ),
        "20,001 past limits": upload(
            partial(filled, b"2001,5\n", 7 * 20_001),
            "most for past limits",
            partial(past_limits.read, "limits"),
        ),
        "10,000 series of catch": upload(
            lambda: (
                b"year,stock,catch (t)\n"
                + b"".join(b"%d,s%d,5\n" % (2001 + n % 2, n // 2) for n in range(20_000))
            ),
            "series of catch",
        ),
        "an unclosed quotation mark": repeated("never closed", b"1,2\n", 200_000, b'a,"b\n'),
    },
    "workbooks": {
        "XLSX with a cell at XFD1048576": upload(
            partial(xlsx_with_cell_at, "XFD", 1_048_576), "Sheet “Catch” is too large"
        ),
        "XLSX with a cell at B1048576": upload(
            partial(xlsx_with_cell_at, "B", 1_048_576), "200,000 rows"
        ),
        "XLSX with a cell at XFD1000": upload(
            partial(xlsx_with_cell_at, "XFD", 1000), "5,000,000 cells"
        ),
        "XLSX of over 500 MB unpacked": upload(
            lambda: stating_size(xlsx_with_cell_at("C", 3), 400 * MB), "500 MB once unpacked"
        ),
        "ODS of one cell repeated 90 million times": upload(
            partial(ods_of, 90_000, 1000), "too large"
        ),
        "ODS of one cell repeated 6 million times": upload(
            partial(ods_of, 6000, 1000), "5,000,000 cells"
        ),
    },
    "zips": {
        "10,001 files": upload(lambda: zipped((str(n), []) for n in range(10_001)), "10,000 files"),
        "6 GB unpacked": upload(
            lambda: stating_size(bundles.pack({"a": b"", "b": b""}), 3000 * MB), "4,000 MB"
        ),
        "a Report.sso of 501 MB": upload(
            lambda: zipped([("Report.sso", [SS3, *[b"\n" * MB] * 501])]), "over 500 MB"
        ),
        "200 MB said to be 1 kB": upload(
            lambda: stating_size(zipped([("a", [b"\n" * MB] * 200)]), 1000), "damaged"
        ),
        "600 MB of scores": upload(
            lambda: stating_size(bundles.pack({"a": b""}), 600 * MB), "500 MB", as_scores
        ),
        "a run bundle of 600 MB": upload(
            lambda: stating_size(bundles.pack({"run.json": b""}), 600 * MB), "500 MB", replay.read
        ),
        "a zip within a zip": upload(
            lambda: bundles.pack({"inner.zip": bundles.pack({"a": b"1"})}), "zip within a zip"
        ),
    },
    "r": {
        "200 MB of R": repeated("over 100 MB", b"1,", start=b"list(c("),
        "50 million numbers": repeated("10,000,000 numbers", b"1,", 100 * MB, b"list(c(", b"1))"),
        "ranges": repeated("10,000,000 numbers", b"1:100000,", MB, b"list("),
        "25 million texts": repeated("500,000 names", b'"a",', 100 * MB, b"list(c("),
        "a list of 20,000": repeated("10,000 elements", b"a=1,", 80_000, b"list(", b"1)"),
        "nested R": repeated("40 deep", b"list(", 100 * MB),
        "100 MB of digits in R": repeated("cut off", b"7", 100 * MB, b"list(", b"x"),
    },
    "json": {
        "100 million numbers": repeated("10,000,000 values", b"1,", start=b'{"a":['),
        "a list of 3 million": repeated("200,000 values", b"-1,", 9 * MB, b'{"a":[', b"1]}"),
        "nested JSON": repeated("40 deep", b"[", MB, b'{"a":'),
        "JSON 41 deep": upload(lambda: b'{"a":' * 41 + b"1" + b"}" * 41, "40 deep"),
        "200 MB of digits in JSON": repeated("too long a number", b"7", start=b'{"a":'),
    },
    "models": {
        "Report.sso of newlines": repeated("5,000,000 lines", b"\n", start=SS3),
        "Report.sso of one line": repeated("1,000,000 characters", b"7", start=SS3),
        "Report.sso of one table": repeated(
            "10,000,000 values", b"1 " * 99 + b"\n", start=SS3 + b"DERIVED_QUANTITIES\nLabel\n"
        ),
        "200 MB of ss_summary.sso": repeated(
            "over 20 MB", b"1 " * 99 + b"\n", start=b"#V3.30.22\n#_LIKELIHOOD\n"
        ),
        "a million posterior draws": repeated(
            "100,000 draws", b"1 2 3\n", 6 * MB, b"Iter Objective_function SSB_Virgin\n"
        ),
        "200 MB of Gmacsall.out": repeated("over 50 MB", b"1 2\n", start=GMACS),
        "Gmacsall.out of newlines": repeated("1,000,000 lines", b"\n", 50 * MB, GMACS),
        "200 MB of .INP": repeated("over 20 MB", b"1 2\n", start=AGEPRO),
        ".INP of one line": repeated("1,000,000 characters", b"7", 20 * MB, AGEPRO),
    },
    "runs": {
        "PASCL, replicates": run("pascl", GAG, "at most 1,000,000", replicates=10**9),
        "PASCL, × years": run("pascl", GAG, "300,000 replicates", replicates=10**6, years=100),
        "PASCL, × classes": run("pascl", of_200_ages, "500,000 replicates", replicates=10**6),
        "PASCL, × both": run("pascl", of_200_ages, "150,000", replicates=200_000, years=100),
        "PASCL, sweep": run("pascl", of_200_ages, "sweep", replicates=10**5, years=50, sweep=True),
        "projection": run(
            "projection", of_200_ages, "150,000", random=True, replicates=200_000, years=100
        ),
        "OFL to ABC": run("ofl-abc", of_200_ages, "500,000 replicates", replicates=10**6),
        "rebuilding": run("rebuilding", of_200_ages, "74,626 replicates", replicates=100_000),
        "buffers, one": run(
            "buffer-evaluation", GAG, "30,000 replicates", replicates=100_000, years=100
        ),
        "buffers, grid": run(
            "buffer-evaluation", of_200_ages, "59,523 replicates", replicates=100_000
        ),
        "DCAC": run("dcac", of_1000_years, "at most 100,000", replicates=10**9, m=0.1, delta=0.5),
        "DB-SRA": run(
            "dbsra", of_1000_years, "20,000 draws", replicates=100_000, m=0.1, age_at_maturity=5
        ),
    },
}


def try_one(case: Case) -> tuple[float, str]:
    """The seconds taken, and what went wrong if anything did."""
    job = case.prepare()
    start, fault = time.perf_counter(), "not refused"
    try:
        job()
    except InputError as error:
        fault = "" if case.refusal in str(error) else f"refused with: {str(error)[:300]}"
    return time.perf_counter() - start, fault


def main() -> int:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))
    print(machine())
    faults = 0
    for group in sys.argv[1:] or GROUPS:
        for name, case in GROUPS[group].items():
            seconds, fault = try_one(case)
            faults += bool(fault)
            print(f"{seconds:6.2f} s  {group}: {name}  {fault}", flush=True)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
