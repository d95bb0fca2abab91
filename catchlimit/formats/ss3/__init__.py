"""Read the output of Stock Synthesis (SS3) 3.24 and 3.30.

`Report.sso`, `ss_summary.sso` and `derived_posteriors.sso` each give the OFL by year and stock
status. Only `Report.sso` holds enough to rebuild the population.
"""

from functools import partial

from catchlimit.errors import InputError
from catchlimit.formats.reader import Reader, Upload
from catchlimit.formats.ss3.files import SUMMARY, kind, recognises
from catchlimit.formats.ss3.reader import SOURCE, read
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import sizes

__all__ = ["READER", "SOURCE", "read", "recognises"]


def _read(upload: Upload) -> Assessment:
    if len(files := upload.files) > 20:
        raise InputError(
            f"These are {len(files):,} Stock Synthesis files. Give those of one run only."
        )
    sizes.SS3.check_bytes("The run's output", sum(file.member.size for file in files))
    texts = {file.name: file.head() for file in files}
    for file in files:
        if kind(texts[file.name]) == SUMMARY:
            texts[file.name] = file.text(sizes.SS3_SUMMARY)
    long = {file.name: partial(file.pieces, sizes.SS3, upload.progress) for file in files}
    return read(texts, long)


READER = Reader(
    name="ss3",
    title="Stock Synthesis's Report.sso, ss_summary.sso or derived_posteriors.sso",
    description="Stock Synthesis's Report.sso, ss_summary.sso or derived_posteriors.sso, alone or "
    "together.",
    sureness=lambda file: 0.8 if recognises(file.head()) else 0,
    read=_read,
    size=sizes.SS3,
    yields=("population", "ofl"),
    takes_several=True,
)
