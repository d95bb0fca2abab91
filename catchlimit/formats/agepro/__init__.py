"""AGEPRO projections: an .INP of keyword blocks, with its .BSN of starting numbers."""

from catchlimit.formats.agepro import biology, blocks, harvest, population, recruitment
from catchlimit.formats.agepro import bootstrap as bootstraps
from catchlimit.formats.agepro.blocks import InputFile, recognises
from catchlimit.inputs.assessment import Assessment

__all__ = ["bootstrap_name", "read", "recognises"]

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
