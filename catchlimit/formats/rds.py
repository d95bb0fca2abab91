"""A model saved from R as `.rds` or `.RData`, which is read as its `.rdat` would be."""

from dataclasses import replace

from catchlimit.formats import rbinary, rdat
from catchlimit.tables import sizes

READER = replace(
    rdat.READER,
    name="rds",
    title="a WHAM, BAM or ASAP model saved from R (.rds or .RData)",
    description="A fitted WHAM model of version 1 or 2, or the output of BAM or ASAP, as R's "
    "saveRDS() or save() wrote it. Nothing in it is run.",
    sureness=lambda file: 1 if rbinary.looks_like_r(file.member) else 0,
    size=sizes.R_BINARY,
)
