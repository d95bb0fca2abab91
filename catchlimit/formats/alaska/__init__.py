"""Read the inputs of the Alaska Fisheries Science Center's projection program, `spm` or `proj`."""

from pathlib import PurePosixPath

from catchlimit.formats.alaska import files, reader, verify
from catchlimit.formats.alaska.settings import FileSettings
from catchlimit.formats.alaska.words import role_of
from catchlimit.formats.reader import Reader, Upload
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import sizes

__all__ = ["READER"]

# What the program leaves in its folder, and that needs no mention.
_LEFT_BEHIND = {".out", ".csv", ".rep", ".par", ".log", ".bar", ".std", ".cor", ".eva", ".tpl"}
_UNUSED = {"bigsum.dat", "tacpar.dat"}


def read(upload: Upload) -> Assessment:
    run = files.assemble(upload.files, upload.settings.stock_file or "")
    outputs = [file for file in upload.others if verify.recognises(file.head()[:200])]
    upload.others = [
        file
        for file in upload.others
        if file not in outputs
        and PurePosixPath(name := files.base_name(file)).suffix not in _LEFT_BEHIND
        and name not in _UNUSED
    ]
    return reader.read(run, upload.settings, outputs[0].head() if len(outputs) == 1 else "")


READER = Reader(
    name="alaska",
    title="the Alaska projection program's inputs",
    description="The Alaska projection program's spm.dat, or its setup.dat and spp_catch.dat, "
    "with the stock's data file.",
    sureness=lambda file: 0.55 if role_of(file.head()) else 0,
    read=read,
    size=sizes.ALASKA,
    settings=FileSettings,
    takes_several=True,
    gather=files.gather,
)
