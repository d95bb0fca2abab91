"""AGEPRO projections: an .INP of keyword blocks, with its .BSN of starting numbers."""

from pathlib import Path

from catchlimit.formats.agepro import biology, blocks, harvest, population, recruitment
from catchlimit.formats.agepro import bootstrap as bootstraps
from catchlimit.formats.agepro.blocks import InputFile, recognises
from catchlimit.formats.reader import Reader
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import sizes

__all__ = ["READER", "bootstrap_name", "read", "recognises"]

SOURCE = "AGEPRO"


def bootstrap_name(text: str) -> str:
    """The .BSN's name, without its folders."""
    return bootstraps.described(InputFile(text)).name


def read(text: str, bootstrap: str | None) -> Assessment:
    file = InputFile(text)
    general = blocks.general(file)
    plan = harvest.read(file, general)
    at_age = biology.read(file, general, plan.allocations)
    mixture = recruitment.read(file, general)
    draws = bootstraps.read(file, general, bootstrap)
    first_harvest = plan.schedule.years[0]
    stock = population.build(file, general, at_age, mixture, draws.mean(axis=0), first_harvest)
    return Assessment.parse(
        {
            "title": file.title(),
            "source": SOURCE,
            "population": stock,
            "draws": {"start": draws.tolist()},
            "schedule": plan.schedule,
            "rebuilding_goal": plan.rebuilding_goal,
            "stated": plan.stated,
            "warnings": [*file.warnings, *file.spare_warnings()],
        }
    )


READER = Reader(
    name="agepro",
    title="an AGEPRO .INP with its .BSN",
    description="An AGEPRO .INP with its .BSN.",
    sureness=lambda file: 0.6 if recognises(file.head()) else 0,
    read=lambda upload: read(upload.text(), upload.bootstrap(bootstrap_name(upload.text()))),
    size=sizes.AGEPRO,
    beside=lambda file: [bootstrap_name(file.text(sizes.AGEPRO)), f"{Path(file.name).stem}.bsn"],
)
