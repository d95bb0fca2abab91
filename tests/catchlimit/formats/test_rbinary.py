"""R's binary files. Those in fixtures/r were written by R itself, from make.R."""

import bz2
import collections
import gzip
import lzma
import random
import time
from pathlib import Path

import numpy as np
import pytest

from catchlimit import formats
from catchlimit.errors import InputError
from catchlimit.formats import rbinary, rdata
from catchlimit.tables import bundles, sizes
from tests.catchlimit.formats import r_files
from tests.catchlimit.formats.r_files import HEADER, LIST, NULL, REAL, integers
from tests.samples import bam, sample

FIXTURES = Path(__file__).parents[2] / "fixtures" / "r"
PLAIN = (FIXTURES / "version3-plain.rds").read_bytes()
NUMBERS = {
    "real": [1.5, np.nan, np.inf, -2e-300],
    "integer": [7, np.nan],
    "logical": [1, 0, np.nan],
    "up": [2001, 2002, 2003, 2004],
    "down": [3, 2, 1],
    "real_sequence": [5, 6, 7],
    "sorted": [1, 2, 3],
    "frame$f": [0.1, 0.2],
    "pairs$b": [2],
    "last": [42],
}


@pytest.mark.parametrize(
    "name",
    [
        *("version3-gzip.rds", "version2-bzip2.rds", "version3-plain.rds"),
        *("version3-xz.RData", "version2-gzip.RData"),
    ],
)
def test_data_are_read_and_code_is_stepped_over(name):
    content = (FIXTURES / name).read_bytes()
    assert rbinary.looks_like_r(bundles.loose(content))
    objects = rbinary.parse(content)
    assert list(objects) == ([""] if name.endswith(".rds") else ["other", "values"])
    *_, values = objects.values()
    for path, numbers in NUMBERS.items():
        np.testing.assert_array_equal(values.find(path).numbers() + 0, numbers)
    assert values.get("deferred").strings() == ["1999", "2000"]
    assert values.get("text").strings() == ["Pargo ñ", "Mérou", ""]
    matrix, rows = values.get("matrix").matrix()
    assert (matrix.tolist(), rows) == ([[1, 3, 5], [2, 4, 6]], ["2019", "2020"])
    for code in ("closure", "cycle", "builtin", "formula", "namespace", "pointer", "box"):
        assert not len(values.get(code).data)


def test_a_binary_bam_file_reads_as_its_text_does():
    assert formats.load_assessment(sample("bam/rdat_RedPorgy.RData")) == bam("red_porgy")


def test_a_binary_asap_file_reads_as_its_text_does():
    text = sample("asap/NEFSC_YT_ORIGINAL.RDAT").read_bytes()
    binary = r_files.rds(rdata.parse(text.decode()))
    assert formats.read_assessment(gzip.compress(binary, 1)) == formats.read_assessment(text)


def test_binary_refits_make_the_same_ensemble():
    texts = {name: sample(f"bam-ensemble/{name}-bam.rdat").read_bytes() for name in ("01", "02")}
    binary = {name: r_files.rds(rdata.parse(text.decode())) for name, text in texts.items()}
    assert formats.read_files({"all.zip": bundles.pack(binary)}) == formats.read_files(texts)


def test_the_one_model_in_a_workspace_is_found():
    model, other = r_files.read("bam/rdat_RedPorgy.RData"), rdata.parse("list(a = 1)")
    assert formats.read_assessment(r_files.rdata(notes=other, run=model)) == bam("red_porgy")
    with pytest.raises(InputError, match="several models: base and low"):
        formats.read_assessment(r_files.rdata(base=model, low=model))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN, "holds no output of BAM or ASAP"),
        ((FIXTURES / "ascii.rds").read_bytes(), "ascii = TRUE"),
        (gzip.compress(b"year,catch\n2001,5\n"), "not an assessment file"),
        (gzip.compress(PLAIN)[:-20], "cut off"),
        (gzip.compress(PLAIN)[:-8] + bytes(8), "cannot be unpacked"),
        (PLAIN + b"more", "more follows"),
        (HEADER + integers(99), "no type 99"),
        (HEADER + integers(255 | 3 << 8), "refers to something"),
        (HEADER + integers(REAL, -5), "below 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_says_what_is_wrong(content, message):
    with pytest.raises(InputError, match=message):
        formats.read_assessment(content)


def sequence(length):
    description = integers(2, 1) + r_files.text("compact_intseq") + integers(NULL)
    state = r_files.body(rdata.RValue(np.array([length, 1.0, 1.0])))
    return integers(238) + description + state + integers(NULL)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda: integers(LIST, 1) * 100_000 + integers(NULL), "nested over 200 deep"),
        (lambda: integers(2) * 100_000, "nested over 200 deep"),
        (lambda: integers(21, 0, NULL, 1) + integers(6, NULL) * 100_000, "nested over 200 deep"),
        (lambda: integers(LIST, 2_000_000) + integers(NULL) * 2_000_000, "over 1,000,000 vectors"),
        (lambda: sequence(2e9), "over 25,000,000 numbers"),
        (lambda: integers(REAL, 2**31 - 1), "cut off"),
        (lambda: integers(REAL, -1, 2**20, 0), "cut off"),
    ],
)
def test_a_file_past_a_limit_is_refused_at_once(body, message):
    content, start = HEADER + body(), time.process_time()
    with pytest.raises(InputError, match=message):
        formats.read_assessment(content)
    assert time.process_time() - start < 2


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_unpacking_stops_at_the_limit(compress, monkeypatch):
    monkeypatch.setattr(sizes, "R_BINARY", sizes.Size("this test", 1))
    below, above = (compress(r_files.rds(rdata.RValue(np.zeros(n)))) for n in (131_000, 132_000))
    assert len(rbinary.parse(below)[""].data) == 131_000
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        rbinary.parse(above)


def test_a_file_cut_off_anywhere_says_so():
    for length in range(len(HEADER), len(PLAIN), 13):
        with pytest.raises(InputError, match="cut off"):
            rbinary.parse(PLAIN[:length])


def test_damaged_bytes_are_read_or_refused():
    generator, outcomes = random.Random(1), collections.Counter()
    for _ in range(1500):
        content, place = bytearray(PLAIN), generator.randrange(len(HEADER), len(PLAIN))
        word = generator.choice([-1, 0, 2**31 - 1, *range(26), *range(238, 256)])
        content[place : place + generator.choice([1, 4])] = generator.choice(
            [integers(word), bytes([word % 256]), generator.randbytes(1)]
        )
        try:
            last = rbinary.parse(bytes(content))[""].get("last")
        except InputError as error:
            outcomes["cut off" if "cut off" in str(error) else "refused"] += 1
        else:  # one damaged value must not shift those after it
            outcomes["read" if last and last.strings() == ["42"] else "changed"] += 1
    assert min(outcomes["read"], outcomes["cut off"], outcomes["refused"]) > 100
    assert outcomes["changed"] < 15
