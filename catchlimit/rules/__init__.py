"""Control rules. Each turns one year of a stock into an OFL, ABC and ACL, and shows its working."""

from catchlimit.rules import mid_atlantic, north_pacific, pacific, templates
from catchlimit.rules.base import Rule

RULES: dict[str, Rule] = {
    "pacific": pacific.RULE,
    "mid-atlantic": mid_atlantic.RULE,
    "crab-tier-3": north_pacific.CRAB_TIER_3,
    "crab-tier-4": north_pacific.CRAB_TIER_4,
    "groundfish-tier-3": north_pacific.GROUNDFISH_TIER_3,
    "groundfish-tier-5": north_pacific.GROUNDFISH_TIER_5,
    "groundfish-tier-6": north_pacific.GROUNDFISH_TIER_6,
    "scored": templates.SCORED,
    "risk-table": templates.RISK_TABLE,
    "fraction-of-f": templates.FRACTION_OF_F,
    "catch-scalar": templates.CATCH_SCALAR,
    "catch-plus-sd": templates.CATCH_PLUS_SD,
}
