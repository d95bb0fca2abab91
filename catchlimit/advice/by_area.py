"""Each area's ACL and ACT. They add up to the whole stock's, and none passes its area's ABC."""

from collections.abc import Sequence
from typing import NamedTuple

from catchlimit.advice.advised import Advice, AdvisedYear
from catchlimit.advice.amounts import apportion, round_down, tidy
from catchlimit.advice.choices import AreaChoice, Choices
from catchlimit.advice.specified import AreaLimit, SectorLimit
from catchlimit.display import listing
from catchlimit.errors import SettingsError


class Allowed(NamedTuple):
    """An area's amounts in one year, before any sector pays back."""

    name: str
    ofl: float | None
    abc: float  # after any phase-in and carry-over
    reduced: float  # after the reductions, its own included
    payback: float

    @property
    def acl(self) -> float:
        return tidy(self.reduced - self.payback)


def names(advice: Advice) -> list[str]:
    """Those that get an ACL."""
    return list(advice.areas.shares) if advice.areas and advice.areas.has_abcs else []


def check(advice: Advice, choices: Choices) -> None:
    known = names(advice)
    mend = f"Use {listing(known, 'or')}." if known else "This ABC is not shared among areas."
    if strangers := [area.name for area in choices.areas if area.name not in known]:
        raise SettingsError({"areas": f"There is no area “{strangers[0]}”. {mend}"})
    if choices.sectors_by_area and not (known and choices.sectors):
        raise SettingsError({"sectors_by_area": "This needs both areas and sectors."})


def allowed(
    advice: Advice, choices: Choices, year: AdvisedYear, abc: float, reduced: float, pays: bool
) -> list[Allowed]:
    """`abc` and `reduced` are the whole stock's. Paybacks are taken only in a year that `pays`."""
    if not (advice.areas and names(advice)):
        return []
    weights, chosen = list(advice.areas.shares.values()), {one.name: one for one in choices.areas}
    ofls = [area.ofl for area in year.areas if area.ofl is not None]
    abcs = [area.abc or 0 for area in year.areas]
    if abc != year.abc:
        abcs = apportion(abc, weights, advice.places, ofls)
    found = []
    for area, own_abc, amount in zip(
        year.areas, abcs, apportion(reduced, weights, advice.places, abcs), strict=True
    ):
        own = chosen.get(area.name, AreaChoice(name=area.name))
        if own.reduction:
            amount = round_down(amount * (1 - own.reduction), advice.places)
        if pays and own.payback > amount:
            problem = f"{area.name}'s payback is more than its ACL of {advice.quantity(amount)}."
            raise SettingsError({"areas": f"{problem} Give no more than that."})
        found.append(Allowed(area.name, area.ofl, own_abc, amount, own.payback if pays else 0))
    return found


def limits(
    areas: Sequence[Allowed],
    acl: float,
    act: float,
    sectors: Sequence[SectorLimit],
    places: int,
) -> list[AreaLimit]:
    """`acl` and `act` are the whole stock's. `sectors` are those that have a part in each area."""
    if not areas:
        return []
    most = [area.acl for area in areas]
    acls = apportion(acl, most, places, most)
    free, within = list(acls), [list[SectorLimit]() for _ in areas]
    for sector in sectors:
        own_acls = apportion(sector.acl, free, places, free)
        own_acts = apportion(sector.act, own_acls, places, own_acls)
        for index, (own_acl, own_act) in enumerate(zip(own_acls, own_acts, strict=True)):
            within[index].append(SectorLimit(name=sector.name, acl=own_acl, act=own_act))
            free[index] = tidy(free[index] - own_acl)
    aimed = [tidy(sum(sector.act for sector in own)) for own in within]
    room = [tidy(own_acl - own_act) for own_acl, own_act in zip(acls, aimed, strict=True)]
    rest = apportion(max(0, tidy(act - sum(aimed))), room, places, room)
    return [
        AreaLimit(
            name=area.name,
            ofl=area.ofl,
            abc=area.abc,
            payback=area.payback,
            acl=acls[index],
            act=tidy(aimed[index] + rest[index]),
            sectors=within[index],
        )
        for index, area in enumerate(areas)
    ]
