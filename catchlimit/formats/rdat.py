"""An .rdat file: BAM's output, several of its refits, or ASAP's output."""

from pathlib import Path

from catchlimit.errors import InputError
from catchlimit.formats import asap, bam, ensemble, rdata
from catchlimit.formats.reader import File, Reader, Upload
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import sizes


def _read(upload: Upload) -> Assessment:
    if upload.files[1:]:
        return ensemble.combine({file.name: _refit(file) for file in upload.files})
    root = rdata.parse(upload.text())
    if asap.recognises(root):
        return asap.read(root, upload.bootstrap(_bootstrap_name(upload.files[0])))
    return bam.read(root)


def _bootstrap_name(file: File) -> str:
    return f"{Path(file.name).stem}.bsn"


def _refit(file: File) -> Assessment:
    text = file.text(sizes.R_DATA)
    try:
        root = rdata.parse(text)
        if asap.recognises(root):
            raise InputError("This is an ASAP file. Only BAM refits can form an ensemble.")
        return bam.read(root)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


READER = Reader(
    name="rdat",
    title="a BAM or ASAP .rdat file",
    description="The .rdat output of the Beaufort Assessment Model, where several refits together "
    "make an ensemble; or that of ASAP, with its .BSN if there is one.",
    sureness=lambda file: 1 if rdata.looks_like_r(file.head()) else 0,
    read=_read,
    size=sizes.R_DATA,
    takes_several=True,
    beside=lambda file: [_bootstrap_name(file)],
)
