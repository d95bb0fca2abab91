"""New England's groundfish rule: the ABC is the catch at 75% of Fmsy, or at Frebuild if lower."""

from catchlimit.populations import MAX_F
from catchlimit.rules.base import Decision, Rule, StockYear
from catchlimit.settings import Settings, setting

SHARE_OF_F_MSY = 0.75


class NewEnglandSettings(Settings):
    f_rebuild: float | None = setting(
        None,
        "Frebuild",
        "For a stock under a rebuilding plan, on the scale of Flim. A rebuilding run finds it.",
        unit="per year",
        ge=0,
        le=MAX_F,
        tied=True,
    )


def decide(stock: StockYear, settings: NewEnglandSettings) -> Decision:
    decision = Decision()
    limit = decision.take("Fmsy or its proxy", stock.f_limit())
    decision.ofl = decision.show("OFL", "the catch at that F", stock.catch_at(limit), "catch")
    f = decision.show("75% of Fmsy", f"{SHARE_OF_F_MSY} × Fmsy", SHARE_OF_F_MSY * limit)
    if (f_rebuild := settings.f_rebuild) is None:
        decision.assumptions.append("No Frebuild is given, so no rebuilding plan limits the ABC.")
    else:
        decision.show("Frebuild", "as given", f_rebuild)
        decision.rebuilding_catch = stock.catch_at(f_rebuild)
        if f_rebuild > limit:
            decision.warnings.append(
                f"Frebuild, {f_rebuild:g}, is above the limit of {limit:.3g}, so it has no effect. "
                "Check that it is on the scale of Flim."
            )
        f = decision.show("F for the ABC", "the lower of the two", min(f, f_rebuild))
    decision.abc = decision.show("ABC", "the catch at that F", stock.catch_at(f), "catch")
    return decision


RULE = Rule(
    decide,
    "the Northeast Multispecies Fishery Management Plan",
    needs="population",
    name="new-england",
    title="New England groundfish",
    settings=NewEnglandSettings,
    family="new-england",
)
