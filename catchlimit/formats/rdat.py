"""R data, as text or binary: BAM's output, several of its refits, ASAP's output or a WHAM model."""

from pathlib import Path

from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats import asap, bam, ensemble, rbinary, rdata, wham
from catchlimit.formats.rdata import RValue
from catchlimit.formats.reader import File, Reader, Upload
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import sizes

_READING, _CHECKING = 0.7, 0.3  # shares of the time that an ensemble takes


def _read(upload: Upload) -> Assessment:
    if upload.files[1:]:
        refits: dict[str, Assessment] = {}
        for file in upload.files:
            upload.progress(_READING * len(refits) / len(upload.files))
            refits[file.name] = _refit(file)
        return ensemble.combine(refits, lambda done: upload.progress(_READING + done * _CHECKING))
    root = _root(upload.files[0])
    if wham.recognises(root):
        return wham.read(root)
    if asap.recognises(root):
        return asap.read(root, upload.bootstrap(_bootstrap_name(upload.files[0])))
    return bam.read(root)


def _root(file: File) -> RValue:
    if not rbinary.looks_like_r(file.member):
        return rdata.parse(file.text(sizes.R_DATA))
    objects = rbinary.parse(file.content(sizes.R_BINARY))
    models = {
        name: value
        for name, value in objects.items()
        if any(kind.recognises(value) for kind in (wham, asap, bam))
    }
    if len(models) > 1:
        raise InputError(
            f"This R file holds several models: {listing([n[:60] for n in models], most=5)}. "
            "Save the one that you want with saveRDS()."
        )
    if not models:
        raise InputError(
            "This R file holds no output of BAM or ASAP, and no fitted WHAM model. If one is "
            "inside a list or an environment, save it alone with saveRDS(). Otherwise give a "
            "table with the columns “year” and “OFL (t)”."
        )
    return next(iter(models.values()))


def _bootstrap_name(file: File) -> str:
    return f"{Path(file.name).stem}.bsn"


def _refit(file: File) -> Assessment:
    try:
        root = _root(file)
        if wham.recognises(root):
            raise InputError("This is a WHAM model. Only BAM refits can form an ensemble.")
        if asap.recognises(root):
            raise InputError("This is an ASAP file. Only BAM refits can form an ensemble.")
        return bam.read(root, with_fleets=False)
    except InputError as error:
        is_named = str(error).startswith(file.name)
        raise error if is_named else InputError(f"{file.name}: {error}") from None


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
