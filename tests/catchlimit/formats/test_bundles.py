import io
import zipfile

import pytest

from catchlimit import formats
from catchlimit.errors import InputError
from catchlimit.tables import bundles
from tests.catchlimit.formats.ss3_model import REPORT
from tests.samples import sample


def test_two_zips_with_the_same_names_lose_no_file():
    files = {name: bundles.pack({"1.rdat": name.encode()}) for name in ("a.zip", "b.zip")}
    assert bundles.unpack(files) == {"1.rdat": b"a.zip", "b.zip/1.rdat": b"b.zip"}


def test_a_spare_zip_within_a_zip_is_named_and_left_shut():
    packed = bundles.pack({"Report.sso": REPORT.encode(), "old.zip": bundles.pack({"a": b"1"})})
    assert formats.read_assessment(packed).warnings[-1].endswith("assessment: old.zip.")


def test_a_method_that_cannot_be_unpacked_within_a_bound_is_refused():
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", "1,2")
    with pytest.raises(InputError, match="Deflate"):
        bundles.unpack({"a.zip": content.getvalue()})


def test_refits_need_not_fit_in_memory_together(monkeypatch):
    files = {name: sample(f"bam-ensemble/{name}-bam.rdat").read_bytes() for name in ("01", "02")}
    monkeypatch.setattr(bundles, "MAX_UNPACKED_BYTES", 1000)
    assert formats.read_assessment(bundles.pack(files)) == formats.read_files(files)


def test_a_report_of_120_mb_reads_as_the_small_one_does():
    whole = sample("ss3/petrale_1sex/Report.sso").read_bytes()
    start = whole.index(b"\n", whole.index(b"\nNUMBERS_AT_LENGTH") + 1) + 1
    rows = whole[start : whole.index(b"\n", start + 20_000) + 1]
    padded = whole[:start] + rows * (120 * 2**20 // len(rows)) + whole[start:]
    assert formats.read_assessment(padded) == formats.read_assessment(whole)
