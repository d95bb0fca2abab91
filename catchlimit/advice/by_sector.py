"""Sector ACLs as landings and dead discards, and from shares of landings.

An allocation shares out landings, while an ACL may count dead discards too. With r a sector's dead
catch for each unit that it lands, and b its bycatch, a share s of the landings gives it

    ACL = b + s r L,    where L = (the stock's ACL - Σ b) / Σ s r
"""

import statistics
from collections.abc import Iterator, Sequence

import numpy as np

from catchlimit import units
from catchlimit.advice.advised import Advice
from catchlimit.advice.choices import Choices
from catchlimit.advice.specified import LimitParts, SpecifiedYear
from catchlimit.arrays import Array
from catchlimit.display import listing, percent
from catchlimit.errors import SettingsError
from catchlimit.methods.shared.fleets import parts
from catchlimit.run_advice import Split

SAME_SHARE = 0.01  # of landings


def pound_unit(unit: str) -> str:
    """Pounds on the same basis as `unit`, or "" if that is no weight."""
    pounds = f"lb {units.split(unit)[1]}".strip()
    return pounds if units.conversion_factor(unit, pounds) else ""


def _at(advice: Advice, year: int, amount: float) -> Array | None:
    own = advice.split.in_year(year) if advice.split else None
    return parts.at(advice.split, own, amount) if advice.split and own else None


def run_shares(advice: Advice) -> dict[str, float]:
    """Each sector's share of the landings at the ABC, averaged over the years of advice."""
    if not (split := advice.split) or len(split.fleets) < 2:
        return {}
    yearly = [parts.landings_shares(split, parts.as_array(y.limits["abc"])) for y in split.years]
    yearly = [shares for shares in yearly if shares]
    return {
        sector: statistics.fmean(shares.get(sector, 0) for shares in yearly)
        for sector in split.sectors
        if yearly and (parts.in_sector(split, sector) & parts.in_limits(split)).any()
    }


def offered(advice: Advice) -> dict[str, object]:
    """The Choices that give each of the run's sectors its share of landings. Empty with none."""
    shares = run_shares(advice)
    if len(shares) < 2 or not advice.split:
        return {}
    if allocation := advice.split.allocation:
        shares = {name: allocation.get(name, 0) for name in shares}
    else:
        shares = {name: round(share, 4) for name, share in shares.items()}
        largest = max(shares, key=lambda name: shares[name])
        shares[largest] = round(shares[largest] + 1 - sum(shares.values()), 4)
    sectors = [{"name": name, "share": share} for name, share in shares.items()]
    return {"sectors": sectors, "shares_of": "landings"}


def check(advice: Advice, choices: Choices) -> None:
    """Shares of landings need the run's own sectors, whose dead discards it knows."""
    if choices.shares_of != "landings":
        return
    if not (known := run_shares(advice)):
        problem = "This advice has no landings by sector. Give shares of the ACL."
        raise SettingsError({"shares_of": problem})
    landed = {name.casefold(): share for name, share in known.items()}
    given = {sector.name.casefold() for sector in choices.sectors}
    problem = ""
    if strangers := [s.name for s in choices.sectors if s.name.casefold() not in landed]:
        problem = (
            f"The run has no sector “{strangers[0]}” within its limits. Use "
            f"{listing(list(known), 'or')}, or give shares of the ACL."
        )
    elif missing := [name for name, own in known.items() if own and name.casefold() not in given]:
        problem = f"Give a share of the landings to {listing(missing)} too, even if it is 0."
    elif idle := [s.name for s in choices.sectors if s.share and not landed[s.name.casefold()]]:
        problem = f"{idle[0]} has no directed landings in the run. Give it a share of 0."
    elif abs((total := sum(sector.share for sector in choices.sectors)) - 1) > 1e-6:
        problem = f"The shares of landings add up to {100 * total:.10g}%. Make them 100%."
    if problem:
        raise SettingsError({"sectors": problem})


def from_landings(advice: Advice, choices: Choices, year: int, acl: float) -> list[float]:
    """The ACL of each of the chosen sectors, before rounding."""
    split, caught = advice.split, _at(advice, year, acl)
    if split is None or caught is None:
        problem = f"The run has no landings by sector in {year}. Give shares of the ACL."
        raise SettingsError({"shares_of": problem})
    counted, directed = parts.counted(split, caught), parts.directed(split)
    fixed, weights, shared = [], [], 0.0
    for sector in choices.sectors:
        own = parts.in_sector(split, sector.name)
        landings = caught[own & directed, parts.LANDINGS].sum()
        dead = counted[own & directed].sum() if landings else 0
        fixed.append(counted[own].sum() - dead)
        weights.append(sector.share * dead / landings if landings else 0)
        shared += dead
    scale = shared / sum(weights) if any(weights) else 0
    return [float(own + weight * scale) for own, weight in zip(fixed, weights, strict=True)]


def _sector_parts(split: Split, caught: Array, sector: str, amount: float) -> Array | None:
    """Its bycatch stays as it is, and its directed fleets take the rest of `amount`."""
    own = parts.in_sector(split, sector) & parts.in_limits(split)
    counted, directed = parts.counted(split, caught), own & parts.directed(split)
    total, varying = counted[own].sum(), counted[directed].sum()
    if not own.any() or (amount and not total):
        return None
    if varying and amount >= total - varying:
        factors = np.where(directed, 1 + (amount - total) / varying, own)
    else:
        taking = own & ~directed
        factors = taking * (amount / counted[taking].sum() if amount else 0)
    summed: Array = (caught * factors[:, None]).sum(axis=0)
    return summed


def _record(unit: str, values: Array | None) -> LimitParts | None:
    if values is None:
        return None
    own, factor = parts.as_record(values), units.conversion_factor(unit, pound_unit(unit))
    return LimitParts(
        **dict(own),
        landings_lb=own.landings * factor if factor else None,
        discards_lb=own.discards * factor if factor and own.discards is not None else None,
    )


def divided(advice: Advice, year: SpecifiedYear) -> SpecifiedYear:
    """With the parts of each sector's ACL and ACT or, where there are no sectors, the stock's."""
    split = advice.split
    acl, act = _at(advice, year.year, year.acl), _at(advice, year.year, year.act)
    if split is None or acl is None or act is None:
        return year
    if not year.sectors:
        inside = parts.in_limits(split)
        whole = {"acl_parts": acl[inside].sum(axis=0), "act_parts": act[inside].sum(axis=0)}
        return year.model_copy(update={k: _record(advice.unit, v) for k, v in whole.items()})
    sectors = [
        one.model_copy(
            update={
                "acl_parts": _record(advice.unit, _sector_parts(split, acl, one.name, one.acl)),
                "act_parts": _record(advice.unit, _sector_parts(split, act, one.name, one.act)),
            }
        )
        for one in year.sectors
    ]
    return year.model_copy(update={"sectors": sectors})


def warnings(advice: Advice, choices: Choices, years: Sequence[SpecifiedYear]) -> Iterator[str]:
    split, known = advice.split, run_shares(advice)
    if not (split and known and choices.sectors):
        return
    names = {name.casefold(): name for name in known}
    if strangers := [s.name for s in choices.sectors if s.name.casefold() not in names]:
        yield (
            f"The run has no sector named {listing(strangers, 'or')}, so those ACLs cannot be "
            f"shown as landings and dead discards. Its sectors are {listing(list(known))}."
        )
        return
    chosen = {names[sector.name.casefold()]: sector.share for sector in choices.sectors}
    if choices.shares_of == "acl":
        chosen = _implied_shares(advice, split, chosen, years)
    if moved := [name for name in chosen if abs(chosen[name] - known[name]) > SAME_SHARE]:
        yield (
            f"These ACLs give {moved[0]} {percent(chosen[moved[0]], 1)} of the landings, but the "
            f"ABC was computed with {percent(known[moved[0]], 1)}. Another allocation changes the "
            "OFL and the ABC, so run again with it."
        )


def _implied_shares(
    advice: Advice, split: Split, of_acl: dict[str, float], years: Sequence[SpecifiedYear]
) -> dict[str, float]:
    """Shares of the ACL as shares of the directed landings. A sector with no ACL has the run's."""
    landed = dict.fromkeys(split.sectors, 0.0)
    for year in years:
        if (caught := _at(advice, year.year, year.acl)) is None:
            continue
        counted = parts.counted(split, caught)
        for name in landed:
            own = parts.in_sector(split, name)
            directed = own & parts.directed(split)
            if dead := counted[directed].sum():
                amount = of_acl[name] * year.acl if name in of_acl else counted[own].sum()
                left = max(0, amount - counted[own & ~directed].sum())
                landed[name] += left * caught[directed, parts.LANDINGS].sum() / dead
    total = sum(landed.values())
    return {name: landed[name] / total for name in of_acl if total}
