"""How each council goes about its advice: its rule, and the methods that it reaches for first."""

from typing import NamedTuple


class Practice(NamedTuple):
    title: str
    description: str
    methods: tuple[str, ...]  # in order. An input offers these, and folds the others away
    rule: str = ""  # the control rule with which a form opens
    catch_rule: str = ""  # the same, for a catch history
    family: str = "none"  # the rules to which a new risk policy defers
    scorecard: str = ""  # the template that is offered first


_DATA_POOR = ("dcac", "dbsra", "average-catch")
_SURVEYS = ("survey-biomass", "ismooth", "interim")

PRACTICES = {
    "north-pacific": Practice(
        "North Pacific",
        "The tier system, with its harvest scenarios, crab summary and risk table.",
        ("harvest-scenarios", "crab-summary", "survey-biomass", "control-rule"),
        rule="groundfish-tier-3",
        catch_rule="groundfish-tier-6",
        family="north-pacific",
        scorecard="risk-table",
    ),
    "pacific": Practice(
        "Pacific",
        "Buffers by category, with the ten-year table and the decision table.",
        ("ten-year-table", "decision-table", "dbsra", "dcac", "control-rule", "rebuilding"),
        rule="pacific",
        family="pacific",
    ),
    "western-pacific": Practice(
        "Western Pacific",
        "One catch for several years, chosen from a table of risks at a scored P*.",
        ("constant-catch", "pascl", "ofl-abc", "average-catch", "control-rule"),
        rule="scored",
        catch_rule="catch-scalar",
        scorecard="p-star-points",
    ),
    "mid-atlantic": Practice(
        "Mid-Atlantic",
        "A P* that follows biomass, with a CV of the OFL that the SSC chooses.",
        ("control-rule", "ofl-abc", "rebuilding", "ismooth", "average-catch"),
        rule="mid-atlantic",
        family="mid-atlantic",
        scorecard="ofl-cv",
    ),
    "new-england": Practice(
        "New England",
        "The catch at 75% of Fmsy or at Frebuild, and Ismooth where there is no model.",
        ("control-rule", "rebuilding", "projection", "ismooth", "average-catch"),
        rule="new-england",
        family="new-england",
    ),
    "southeast": Practice(
        "South Atlantic, Gulf or Caribbean",
        "Projections at a scored P*, with interim analyses between assessments.",
        (
            *("pascl", "ofl-abc", "rebuilding", "projection", "interim"),
            *("average-catch", "dcac", "control-rule"),
        ),
        rule="scored",
        catch_rule="catch-scalar",
        scorecard="p-star-points",
    ),
}
GENERAL = Practice(
    "None of these",
    "The general methods come first, with no council's rule.",
    (
        *("pascl", "ofl-abc", *_DATA_POOR, *_SURVEYS, "control-rule", "rebuilding"),
        *("buffer-evaluation", "projection", "reference-points"),
    ),
)
