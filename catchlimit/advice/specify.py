"""Step 4, second half: from an adopted ABC to the ACL, its sectors and the ACT.

The bounds are those of National Standard 1 (50 CFR 600.310).
"""

from collections.abc import Sequence

from catchlimit.advice import by_area, by_sector, cautions, paybacks, portions
from catchlimit.advice.advised import Advice, AdvisedYear
from catchlimit.advice.amounts import round_down, tidy
from catchlimit.advice.choices import LONGEST_PHASE_IN, REDUCTIONS, Choices, Sector
from catchlimit.advice.specified import (
    AreaLimit,
    Circumstances,
    Payback,
    SectorLimit,
    Specified,
    SpecifiedYear,
    Step,
)
from catchlimit.display import listing, percent, year_spans
from catchlimit.errors import SettingsError


def specify(
    advice: Advice, choices: Choices, known: Circumstances, standing: Sequence[AdvisedYear] = ()
) -> Specified:
    """`standing` leaves out years of the advice that have been superseded."""
    advised = [year for year in standing or advice.years if year.year >= (choices.from_year or 0)]
    _check_years(advice, choices, advised)
    by_sector.check(advice, choices)
    by_area.check(advice, choices)
    known, numbers = known.renamed(choices.renames), [year.year for year in advised]
    taken = paybacks.taken(choices, known, numbers)
    years: list[SpecifiedYear] = []
    for year in advised:
        follows = years and years[-1].year == year.year - 1
        before = years[-1].acl if follows else known.acls.get(year.year - 1, {}).get("")
        owed = [one for one in taken if one.year == year.year]
        specified = _Year(advice, choices, known, year, owed).specify(before)
        years.append(by_sector.divided(advice, specified))
    exceptions = list(cautions.exceptions(advice, choices, advised, years, known))
    exceptions += paybacks.paid_twice(advice, taken, known, numbers)
    if exceptions and not choices.reason.strip():
        raise SettingsError({"reason": " ".join([*exceptions, "Mend that, or write down why."])})
    warnings = [
        *cautions.counted_twice(advice, choices, years),
        *cautions.warnings(advised, years, known),
        *by_sector.warnings(advice, choices, years),
        *paybacks.warnings(advice, taken, choices),
        *(
            f"The sector “{sector.was}” is renamed “{sector.name}”, and keeps its records."
            for sector in choices.sectors
            if sector.was.casefold() in choices.renames
        ),
    ]
    return Specified(years=years, warnings=exceptions + warnings, paybacks=taken)


def _check_years(advice: Advice, choices: Choices, advised: list[AdvisedYear]) -> None:
    if choices.from_year and choices.from_year not in [year.year for year in advice.years]:
        raise SettingsError({"from_year": f"This advice is for {advice.span}. Choose among those."})
    years = [year.year for year in advised]
    for name in ("acl", "act", "carry_over"):
        if strays := sorted(set(getattr(choices, name)) - set(years)):
            problem = f"{listing(strays)} is outside these limits' years, {year_spans(years)}."
            raise SettingsError({name: f"{problem} Empty it."})
    if choices.act_from == "typed" and (missing := sorted(set(years) - set(choices.act))):
        raise SettingsError({"act": f"Give the ACT for {year_spans(missing)} too."})
    if choices.act_from == "run" and advised[0].run_act is None:
        raise SettingsError({"act_from": "Only a PASCL run gives an ACT. Choose another source."})
    if not choices.acl and (bare := [r for r in choices.reductions if r.share is None]):
        problem = f"Give the size of “{REDUCTIONS[bare[0].kind]}”, or the ACLs as amounts."
        raise SettingsError({"reductions": problem})


class _Year:
    def __init__(
        self,
        advice: Advice,
        choices: Choices,
        known: Circumstances,
        year: AdvisedYear,
        paybacks: list[Payback],
    ) -> None:
        self.advice, self.choices, self.known, self.year = advice, choices, known, year
        self.paybacks, self.amount = paybacks, year.abc
        self.steps: list[Step] = []

    def _down(self, amount: float) -> float:
        return round_down(amount, self.advice.places)

    def _step(self, name: str, amount: float, reason: str) -> None:
        if tidy(amount) != self.amount:
            self.amount = tidy(amount)
            self.steps.append(Step(name=name, amount=self.amount, reason=reason))

    def specify(self, acl_before: float | None) -> SpecifiedYear:
        phase_in, carry_over = self._phase_in(), self._carry_over(acl_before)
        abc = self.amount
        self._reduce(abc)
        areas = self._share_among_areas(abc)
        reduced = self.amount
        self._pay_back(sum(area.payback for area in areas), "After the areas' payback")
        shares = self._allocate()
        acl = self.amount
        sectors = [
            SectorLimit(
                name=sector.name, acl=own, act=self._target(own, acl, sector.name, sector.buffer)
            )
            for sector, own in shares
        ]
        act = self._target(tidy(acl - sum(sector.acl for sector in sectors)), acl)
        act = min(acl, tidy(act + sum(sector.act for sector in sectors)))
        act = self.choices.act.get(self.year.year, act)
        crossed = sectors if self.choices.sectors_by_area else []
        area_limits = by_area.limits(areas, acl, act, crossed, self.advice.places)
        if area_limits and not sectors and self.choices.act_from == "record":
            area_limits = [self._with_own_target(area) for area in area_limits]
            act = tidy(sum(area.act for area in area_limits))
        steps = self.steps or [Step(name="", amount=acl, reason="Set equal to the ABC.")]
        steps[-1] = steps[-1].model_copy(update={"name": "ACL"})
        reason = self._target_reason(acl, act, area_limits)
        return SpecifiedYear(
            year=self.year.year,
            ofl=self.year.ofl,
            abc=abc,
            phase_in=phase_in,
            carry_over=carry_over,
            payback=tidy(reduced - acl),
            acl=acl,
            act=act,
            sectors=sectors,
            areas=area_limits,
            steps=[*steps, Step(name="ACT", amount=act, reason=reason)],
        )

    def _lift(self, setting: str, name: str, change: float, reason: str) -> float:
        year, lifted = self.year, tidy(self.amount + change)
        if change > 0 and year.ofl is None:
            problem = f"This advice has no OFL, so nothing shows that a {name} stays under it."
            raise SettingsError({setting: f"{problem} Leave it out."})
        if year.ofl is not None and lifted > year.ofl:
            raise SettingsError(
                {
                    setting: f"The {name} would lift the ABC for {year.year} to "
                    f"{self.advice.quantity(lifted)}, past the OFL of "
                    f"{self.advice.quantity(year.ofl)}. Make it smaller."
                }
            )
        self._step(f"After {name}", lifted, reason)
        return tidy(change)

    def _phase_in(self) -> float:
        """Even steps from the old ABC, arriving at the new one in the phase-in's last year."""
        length, number = self.choices.phase_in_years, self.year.year - self.advice.years[0].year + 1
        if number >= length:
            return 0
        start = self.choices.phase_in_from
        start = self.known.previous_abc if start is None else start
        if start is None:
            problem = f"No ABC for {self.advice.years[0].year - 1} is on record. Give it here."
            raise SettingsError({"phase_in_from": problem})
        if start > self.year.abc and length + self.known.phased_before > LONGEST_PHASE_IN:
            problem = "The year before was already phased in, and in all that may last three years."
            raise SettingsError({"phase_in_years": f"{problem} Give fewer."})
        phased = self._down(self.year.abc + (start - self.year.abc) * (1 - number / length))
        reason = f"Year {number} of a {length}-year phase-in from {self.advice.quantity(start)}."
        return self._lift("phase_in_years", "phase-in", phased - self.year.abc, reason)

    def _carry_over(self, acl_before: float | None) -> float:
        amount, before = self.choices.carry_over.get(self.year.year, 0), self.year.year - 1
        if not amount:
            return 0
        caught = self.known.catches.get(before)
        if caught is None or acl_before is None:
            problem = (
                f"Nothing shows what was left in {before}. Record its ACL and whole catch first."
            )
            raise SettingsError({"carry_over": problem})
        if amount > (unused := tidy(max(0, acl_before - caught))):
            problem = f"Only {self.advice.quantity(unused)} of the ACL for {before} went uncaught."
            raise SettingsError({"carry_over": f"{problem} Carry over no more than that."})
        reason = f"{self.advice.quantity(amount)} carried over from {before}."
        return self._lift("carry_over", "carry-over", amount, reason)

    def _reduce(self, abc: float) -> None:
        year, typed = self.year, self.choices.acl.get(self.year.year)
        if typed is not None and typed > abc:
            problem = f"The ACL for {year.year} is above the ABC."
            raise SettingsError({"acl": f"{problem} Give at most {self.advice.quantity(abc)}."})
        if year.rule_acl is not None and (typed or 0) <= year.rule_acl < abc:
            reason = "The control rule's cut for low biomass."
            if self.advice.members:
                reason = "The sum of the members' own ACLs."
            self._step("After the control rule", year.rule_acl, reason)
        start, share = self.amount, 0.0
        for reduction in (r for r in self.choices.reductions if r.share):
            share, label = share + (reduction.share or 0), REDUCTIONS[reduction.kind]
            reason = f"{label}, {100 * (reduction.share or 0):.10g}%: {reduction.reason}"
            self._step(f"After {label.lower()}", self._down(start * max(0, 1 - share)), reason)
        if typed is None or typed == self.amount:
            return
        if typed > self.amount:
            problem = f"The reductions leave {self.advice.quantity(self.amount)} for {year.year}."
            raise SettingsError({"acl": f"{problem} Give no more than that, or make them smaller."})
        reasons = [r for r in self.choices.reductions if r.share is None]
        if not reasons:
            problem = f"The ACL for {year.year} is below {self.advice.quantity(self.amount)}."
            raise SettingsError({"reductions": f"{problem} Give a reason here, with no size."})
        reason = " ".join(f"{REDUCTIONS[r.kind]}: {r.reason}" for r in reasons)
        self._step("After the council's reduction", typed, reason)

    def _share_among_areas(self, abc: float) -> list[by_area.Allowed]:
        pays = bool(self.paybacks)
        areas = by_area.allowed(self.advice, self.choices, self.year, abc, self.amount, pays)
        if cuts := [
            f"{a.name}, {100 * a.reduction:.10g}%" for a in self.choices.areas if a.reduction
        ]:
            reason = f"{'; '.join(cuts)}: {self.choices.reason}"
            self._step("After the areas' reductions", sum(area.reduced for area in areas), reason)
        return areas

    def _with_own_target(self, area: AreaLimit) -> AreaLimit:
        act = self._target(area.acl, area.acl, portions.key(area.name))
        return area.model_copy(update={"act": act})

    def _pay_back(self, owed: float, step: str) -> None:
        overages = sorted({one.overage_year for one in self.paybacks if one.overage_year})
        which = f"the overage of {year_spans(overages)}" if overages else "an overage"
        reason = f"{self.advice.quantity(tidy(owed))} paid back for {which}."
        self._step(step, max(0, self.amount - owed), reason)

    def _allocate(self) -> list[tuple[Sector, float]]:
        """Each sector's ACL. What a sector pays back is lost to the whole ACL too."""
        owing = self.choices.sectors or [Sector(name="x", share=1, payback=self.choices.payback)]
        owed = [sector.payback if self.paybacks else 0 for sector in owing]
        shares = [self.amount if s.share == 1 else self._down(self.amount * s.share) for s in owing]
        if self.choices.shares_of == "landings":
            exact = by_sector.from_landings(self.advice, self.choices, self.year.year, self.amount)
            shares = [self._down(amount) for amount in exact]
        for sector, own, due in zip(owing, shares, owed, strict=True):
            if due > own:
                name = "sectors" if self.choices.sectors else "payback"
                whose = f"{sector.name}'s" if self.choices.sectors else "The"
                problem = f"{whose} payback is more than its ACL of {self.advice.quantity(own)}."
                raise SettingsError({name: f"{problem} Give no more than that."})
        self._pay_back(sum(owed), "After payback")
        left = [tidy(own - due) for own, due in zip(shares, owed, strict=True)]
        return list(zip(self.choices.sectors, left, strict=False))

    def _target(
        self, own: float, acl: float, portion: str = "", buffer: float | None = None
    ) -> float:
        multiplier = self._multiplier(acl, portion, buffer)
        return max(0, own if multiplier == 1 else self._down(own * multiplier))

    def _multiplier(self, acl: float, portion: str = "", buffer: float | None = None) -> float:
        """ACT/ACL before rounding, for a sector or an area, or else for the rest of the stock."""
        choices, year, multiplier = self.choices, self.year, 1.0
        if choices.act_from == "record":
            multiplier = self.known.proposed.get(portion.casefold(), self.known.unproven)
        elif choices.act_from == "run" and year.rule_abc:
            multiplier = (year.run_act or 0) / year.rule_abc
        elif choices.act_from == "buffer":
            multiplier = 1 - ((choices.act_buffer if buffer is None else buffer) or 0)
        elif choices.act_from == "typed":
            if choices.act[year.year] > acl:
                problem = f"The ACT for {year.year} is above the ACL."
                raise SettingsError({"act": f"{problem} Give at most {self.advice.quantity(acl)}."})
            multiplier = choices.act[year.year] / acl if acl else 1
        return min(1, multiplier)

    def _target_reason(self, acl: float, act: float, areas: list[AreaLimit]) -> str:
        if act == acl:
            return "Set equal to the ACL."
        choices = self.choices
        multipliers = {s.name: self._multiplier(acl, s.name, s.buffer) for s in choices.sectors}
        if areas and not multipliers and choices.act_from == "record":
            multipliers = {a.name: self._multiplier(acl, portions.key(a.name)) for a in areas}
        elif sum(sector.share for sector in choices.sectors) < 1 - 1e-9:
            multipliers["the rest"] = self._multiplier(acl)
        buffers = {
            name: f"{100 * (1 - own):.6g}%" if choices.act_from == "buffer" else percent(1 - own, 1)
            for name, own in multipliers.items()
        }
        source = {"record": "from the record of catches", "run": "from the run"}
        why = f"for implementation error, {source.get(choices.act_from, 'as the council chose')}"
        if len(sizes := set(buffers.values())) == 1:
            return f"A buffer of {sizes.pop()} {why}."
        return (
            f"Buffers {why}: {listing([f'{size} for {name}' for name, size in buffers.items()])}."
        )
