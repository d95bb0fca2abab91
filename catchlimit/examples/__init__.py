"""Real assessments, tables and PSA scores, for the demo and for trying the library.

Each JSON file names its source, and `CREDITS` those of the tables. They are illustrations,
not any council's current advice.
"""

from importlib.resources import files
from typing import Literal, NamedTuple

from catchlimit import formats
from catchlimit.inputs.assessment import Assessment

_PACFIN = "From the Pacific Fishery Management Council's harvest specifications, as in PacFIN."
CREDITS = {
    "cod_index.csv": "NOAA Northeast Fisheries Science Center's bottom trawl surveys, as given in "
    "C. Legault's PlanBsmooth package.",
    "other_flatfish.csv": _PACFIN,
    "petrale_ofls.csv": "From the projections of the 2023 assessment (NOAA Northwest Fisheries "
    "Science Center).",
    "petrale_past_limits.csv": _PACFIN,
    "thornyheads_survey.csv": "NOAA Alaska Fisheries Science Center's Gulf of Alaska bottom trawl "
    "survey, as given in the rema package.",
    "widow_catches.csv": "Total catches in the 2023 assessment, from NOAA's Stock SMART.",
}


class Example(NamedTuple):
    """A file that is offered to someone who has none of their own."""

    file_name: str
    kind: str
    subject: str
    holds: Literal["assessment", "catches", "survey", "members"] = "assessment"

    @property
    def credit(self) -> str:
        """Empty for a JSON file, which carries its own."""
        return CREDITS.get(self.file_name, "")


OFFERED = (
    Example("gray_triggerfish.json", "BAM, with fleets", "South Atlantic gray triggerfish"),
    Example("pacific_hake.json", "Stock Synthesis model", "Pacific hake, 2015"),
    Example("petrale_sole.json", "Stock Synthesis OFLs", "petrale sole, 2023"),
    Example("pacific_ocean_perch.json", "Alaska projection inputs", "Gulf of Alaska ocean perch"),
    Example("red_king_crab.json", "GMACS crab model", "Bristol Bay red king crab"),
    Example("petrale_ofls.csv", "Table of OFLs", "petrale sole, 2025–2034"),
    Example("widow_catches.csv", "Catch history", "widow rockfish, 1916–2022", "catches"),
    Example("thornyheads_survey.csv", "Biomass survey", "Gulf of Alaska thornyheads", "survey"),
    Example("cod_index.csv", "Relative index", "Georges Bank cod", "survey"),
    Example("other_flatfish.csv", "Members", "the Pacific council's Other Flatfish", "members"),
)


def content(file_name: str) -> bytes:
    return files(__name__).joinpath(file_name).read_bytes()


def assessment(name: str) -> Assessment:
    """By the name of a JSON file in this folder, such as gag or red_king_crab."""
    return formats.read_assessment(content(f"{name}.json"))
