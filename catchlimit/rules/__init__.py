"""Control rules. Each turns one year of a stock into an OFL, ABC and ACL, and shows its working."""

from catchlimit.rules import mid_atlantic, new_england, north_pacific, pacific, templates
from catchlimit.rules.base import Rule

# Pages offer them in this order.
RULES: dict[str, Rule] = {
    rule.name: rule
    for rule in (
        pacific.RULE,
        mid_atlantic.RULE,
        new_england.RULE,
        north_pacific.CRAB_TIER_3,
        north_pacific.CRAB_TIER_4,
        north_pacific.GROUNDFISH_TIER_3,
        north_pacific.GROUNDFISH_TIER_5,
        north_pacific.GROUNDFISH_TIER_6,
        templates.SCORED,
        templates.RISK_TABLE,
        templates.FRACTION_OF_F,
        templates.CATCH_SCALAR,
        templates.CATCH_PLUS_SD,
    )
}
