"""A Report.sso is read in pieces, so that memory does not follow its size."""

import tracemalloc

import pytest

from catchlimit import formats
from catchlimit.formats import ss3
from catchlimit.tables import bundles, text
from catchlimit.tables.sizes import MB
from tests.catchlimit.formats.ss3_model import Model


def test_a_section_that_is_not_read_takes_no_memory():
    report = Model().report()
    unread = "\nFIT_LEN_COMPS report:27\n" + ("1 " * 500 + "\n") * 40_000
    padded = report.replace("\nNUMBERS_AT_AGE", f"{unread}\nNUMBERS_AT_AGE", 1)
    assert len(padded) > 38 * MB
    files, expected = (
        {"run.zip": bundles.pack({"Report.sso": padded})},
        ss3.read({"Report.sso": report}),
    )
    tracemalloc.start()
    try:
        assessment, peak = formats.read_files(files), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert assessment == expected
    assert peak < 15 * MB


def test_tables_that_run_over_many_pieces_read_the_same(monkeypatch):
    report = Model().report()
    monkeypatch.setattr(bundles, "BLOCK", 3000)
    assert formats.read_files({"Report.sso": report.encode()}) == ss3.read({"Report.sso": report})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_text_is_the_same_wherever_its_blocks_are_cut(encoding, end):
    lines = ["Flota añeja", "1 2", "", "Pêche 3", "", "last\x1a"]
    content = end.join(lines).encode(encoding)
    for size in range(20, len(content)):
        blocks = iter([content[:size], *(bytes([byte]) for byte in content[size:])])
        assert "".join(text.decode_blocks(blocks)) == text.decode(content)
    assert text.decode(content) == "\n".join(lines)[:-1]
