"""An ASAP run as an assessment, with the file's own answers recomputed."""

import math
from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import quantity
from catchlimit.formats.asap import draws, fleets
from catchlimit.formats.asap.run import FISH, Run, missing
from catchlimit.inputs.assessment import Assessment, ReaderCheck, StatedTwice
from catchlimit.populations import equilibrium
from catchlimit.populations.age import AgeStructured, grow_older, survivorship
from catchlimit.records import parse_record

SOURCE = "Age Structured Assessment Program (ASAP)"

FLAT_STEEPNESS = 0.99  # an estimate this high is on its bound, and Fmsy is all but Fmax
HIGHEST_REFERENCE_F = 5.0  # where ASAP's search for F30% and F40% ends
HIGHEST_RECRUIT_CV = 2.0  # a larger one is there to free the deviations, not to describe them


class Reader(Run):
    """Biology and the mix of fleets are the last year's, as in ASAP's own reference points."""

    def assessment(self, bootstrap: str | None) -> Assessment:
        # The stock at the start of the last year, which must give the file's answers for that year.
        last = self.last_year_population()
        stock = last.replicates(last.start()[:, None], np.ones((1, 1)))
        biomass = float(stock.spawning_biomass(np.array([self.full_f]))[0])
        numbers = FISH * grow_older(self.numbers * np.exp(-self.mortality - self.fishing))
        numbers[0] = last.recruitment.recruits(np.array([biomass]))[0]
        population = dict(last) | {"first_year": self.last_year + 1, "numbers": numbers.tolist()}
        population["fleets"] = fleets.last_year(self)
        stated = self.limit(last) | self.checks(last, biomass) | {"twice": self.twice()}
        drawn, from_curve = None, True
        if bootstrap is not None:
            catch = float(stock.catch(np.array([self.full_f]))[0])
            start, from_curve = draws.read(self, bootstrap, last, numbers, catch)
            drawn = {"start": start.T.tolist()}
        return Assessment.parse(
            {
                "source": SOURCE,
                "population": population,
                "draws": drawn,
                "first_recruits_assumed": from_curve,
                "stated": stated,
                "history": self.history(),
                "past_biology": fleets.past_biology(self),
                "warnings": self.warnings,
            }
        )

    def last_year_population(self) -> AgeStructured:
        values = {
            "first_year": self.last_year,
            "first_age": 1,
            "catch_unit": "t",
            "spawning_unit": "units not stated" if self.is_fecundity else "t",
            "numbers": (FISH * self.numbers).tolist(),
            "natural_mortality": self.mortality.tolist(),
            "reproductive_output": (self.output / FISH).tolist(),
            "spawn_time": self.spawn_time,
            "recruit_lag": 1,
            "fish_per_number": 1,  # the file's thousands have become single fish
            "recruitment": {
                "curve": "beverton-holt",
                "r0": self.number("SR.parms$SR.R0", "unfished recruitment") * FISH,
                "phi0": self.number("SR.parms$SR.SPR0", "unfished spawners per recruit") / FISH,
                "steepness": self.number("SR.parms$SR.steepness", "steepness"),
                "sigma": self.sigma(),
                "curve_is": "mean",  # so that random years average what its reference points use
            },
        }
        values |= self.pooled("landings", self.kept, "WAA.mats$WAA.catch")
        values |= self.pooled("discard", self.discarded, "WAA.mats$WAA.discard")
        return parse_record(AgeStructured, values, "The ASAP model")

    def pooled(self, kind: str, f: Array, prefix: str) -> dict[str, list[float]]:
        """The fleets as one. ASAP's reference points and projections weigh their catch by one
        weight at each age, whatever a fleet's own weights and range of ages."""
        total = f.sum(axis=0)
        weight = np.zeros(self.ages)
        if f.any() and self.root.find(f"{prefix}.all"):
            weight = self.last_row(f"{prefix}.all", "the weight of all fleets' fish")
        elif f.any():
            by_fleet = self.by_fleet(prefix, "the weight of its fish")
            weight = (f * by_fleet).sum(axis=0) / np.where(total > 0, total, 1)
        projected, fitted = float(self.caught(total) @ weight), self.fitted(f, prefix)
        if abs(projected - fitted) > 0.005 * fitted:
            self.warnings.append(
                f"ASAP fits {quantity(fitted, 't')} of {kind} weight in {self.last_year}, from "
                "each fleet's own weights inside its range of ages. Its reference points and "
                f"projections use {prefix.partition('$')[2]}.all at every age, as CatchLimit does, "
                f"which makes that {quantity(projected, 't')}."
            )
        return {
            f"{kind}_selectivity": (total / self.full_f).tolist(),
            f"{kind}_weight": (weight / FISH).tolist(),
        }

    def caught(self, f: Array) -> Array:
        """The numbers that this part of the last year's F takes at each age."""
        z = self.mortality + self.fishing
        return f * self.numbers * -np.expm1(-z) / z

    def fitted(self, f: Array, prefix: str) -> float:
        """The last year's catch as ASAP fits it: by each fleet's weights and range of ages."""
        weights = self.by_fleet(prefix, "the weight of its fish") if f.any() else f
        ages = np.arange(1, self.ages + 1)
        counted = ages >= self.per_fleet("fleet.sel.start.age", 1)[:, None]
        counted &= ages <= self.per_fleet("fleet.sel.end.age", self.ages)[:, None]
        return float((self.caught(f) * weights * counted).sum())

    def sigma(self) -> float:
        """ASAP estimates none. It takes a CV for each year, which may have no weight in the fit."""
        cvs, deviations = self.vector("control.parms$recruit.cv"), self.vector("SR.resids$logR.dev")
        cvs, deviations = cvs[cvs > 0], deviations[np.isfinite(deviations)]
        seen = float(np.std(deviations, ddof=1)) if len(deviations) > 2 else 0
        if not len(cvs) or np.median(cvs) > HIGHEST_RECRUIT_CV:
            if not seen:
                raise missing("control.parms$recruit.cv", "the CV of recruitment")
            self.warnings.append(
                f"The file has no usable CV of recruitment, so σR is {seen:.2f}, the SD of its "
                "estimated deviations."
            )
            return seen
        sigma = math.sqrt(math.log1p(np.median(cvs) ** 2))
        if seen > 1.25 * sigma:
            self.warnings.append(
                f"σR is {sigma:.2f}, from the CV given to ASAP, but its estimated recruitments "
                f"vary more, with a log SD of {seen:.2f}. Later years are less certain than they "
                "will look. Consider resampling past recruitment."
            )
        return sigma

    def limit(self, population: AgeStructured) -> dict[str, Any]:
        """The file states no Fmsy. A curve that says nothing of the stock must not supply one."""
        proxy = equilibrium.at_spr(population, 0.4)
        self.warnings += self.scale_warnings(proxy.f if proxy else self.full_f)
        if self.per_fleet("control.parms$directed.fleet", 1).min() != 1:
            self.warnings.append(
                "ASAP's reference points hold the F of bycatch fleets fixed. Here all fleets rise "
                f"and fall together, in their {self.last_year} shares, so the F at an SPR differs."
            )
        steepness = population.recruitment.steepness or 1
        if steepness == 1 or proxy is None:
            return {}
        is_fitted = self.optional("control.parms$singles$lambda.recruit.devs") != 0
        if steepness < FLAT_STEEPNESS and is_fitted:
            self.warnings.append(
                "The file states no Fmsy, so the default limit is Fmsy from its stock-recruit "
                f"curve. If the plan uses a proxy, set that instead: F40% is {proxy.f:.3f}."
            )
            return {}
        self.warnings.append(
            f"The steepness, {steepness:.4g}, is at its bound or was not fitted to recruitment, "
            f"so F40% = {proxy.f:.3f} stands in for Fmsy. Check that against the plan."
        )
        return {"f_limit": proxy.f, "f_limit_name": "F40%", "f_limit_spr": 40}

    def scale_warnings(self, reference_f: float) -> list[str]:
        """How to turn the file's F values into ours. `reference_f` is F40% on our scale."""
        yearly = self.reported(self.fishing, self.numbers) / self.full_f
        at_reference = self.fishing / self.full_f * reference_f
        reference = self.reported(at_reference, self.reference_numbers(at_reference)) / reference_f
        if max(abs(yearly - 1), abs(reference - 1)) <= 0.01:
            return []
        start = "F here is that of the most selected age. The file reports a mean over ages, "
        if abs(yearly / reference - 1) <= 0.001:
            return [
                f"{start}about {yearly:.3g} times as large: divide its F values by that before "
                "giving them."
            ]
        return [
            f"{start}weighted by abundance, so no one factor converts it. Its F for "
            f"{self.last_year} is {yearly:.3g} times ours, being weighted by that year's numbers. "
            f"Its F40% is {reference:.3g} times ours, being weighted by the equilibrium at that F. "
            "Divide a value by the factor of its own kind, or set Flim as an SPR."
        ]

    def checks(self, last: AgeStructured, biomass: float) -> dict[str, Any]:
        year, unit = self.last_year, last.spawning_unit
        landings = self.fitted(self.kept, "WAA.mats$WAA.catch")
        discards = self.fitted(self.discarded, "WAA.mats$WAA.discard")
        reported = self.reported(self.fishing, self.numbers)
        rows: list[tuple[str, str, float | None, float]] = [
            (f"SSB in {year}", unit, self.number("SSB", "spawning biomass"), biomass),
            (f"Catch in {year}", "t", self.matrix("catch.pred")[:, -1:].sum(), landings),
            (f"Discards in {year}", "t", self.matrix("discard.pred")[:, -1:].sum(), discards),
            (f"Reported F in {year}", "per year", self.optional("F.report"), reported),
        ]
        unfished = last.recruitment.r0 * self.spawners_per_recruit(0 * self.fishing) / FISH
        rows.append(("Unfished SSB", unit, self.optional("SR.parms$SR.S0"), unfished))
        earlier = self.vector("SSB")[-2:-1]
        if (expected := self.optional("SR.resids$R.no.devs")) and (earlier > 0).any():
            ours = last.recruitment.recruits(earlier)[0]
            rows.append((f"Recruits expected in {year}", "fish", expected * FISH, ours))
        rows += [
            (f"F{spr}%", "per year", self.optional(f"Fref$F{spr}"), self.reference_f(spr / 100))
            for spr in (40, 30)
        ]
        others = {"Fmax": "its Fmax", "F01": "its F0.1"}
        return {
            "checks": [check for row in rows for check in ReaderCheck.of(*row)],
            "unchecked": [name for key, name in others.items() if self.optional(f"Fref${key}")],
        }

    def twice(self) -> list[StatedTwice]:
        year, total = self.last_year, self.matrix("Z.age")[-1:].sum()
        recruits, parts = self.optional("SR.resids$recruits"), self.mortality + self.fishing
        return [
            *StatedTwice.of(
                f"Recruitment in {year}", "", ("N.age", self.numbers[0]), ("SR.resids", recruits)
            ),
            *StatedTwice.of(
                f"Z in {year}, summed over ages",
                "",
                ("Z.age", total or None),
                ("M.age and F.age", parts.sum()),
            ),
        ]

    def spawners_per_recruit(self, f: Array) -> float:
        z = self.mortality + f
        return float(self.output @ (survivorship(z) * np.exp(-self.spawn_time * z)))

    def reference_f(self, spr: float) -> float:
        """As ASAP defines it: only the directed fleets vary, and F is on its reporting scale."""
        directed = self.per_fleet("control.parms$directed.fleet", 1) == 1
        bycatch, kept = self.kept[~directed].sum(axis=0), self.kept[directed].sum(axis=0)
        selectivity = (kept + self.discarded[directed].sum(axis=0)) / (kept.max() or 1)
        target, low, high = spr * self.spawners_per_recruit(0 * kept), 0.0, HIGHEST_REFERENCE_F
        for _ in range(20):
            middle = (low + high) / 2
            too_high = self.spawners_per_recruit(middle * selectivity + bycatch) < target
            low, high = (low, middle) if too_high else (middle, high)
        f = middle * selectivity + bycatch
        return self.reported(f, self.reference_numbers(f))

    def reference_numbers(self, f: Array) -> Array:
        """ASAP 3's equilibrium takes one year's survival at each age, not the running product."""
        numbers = np.ones(self.ages)
        numbers[1:] = np.exp(-self.mortality - f)[:-1]
        numbers[-1] /= -np.expm1(-self.mortality[-1] - f[-1])
        return numbers

    def reported(self, f: Array, numbers: Array) -> float:
        """The mean of F over the reporting ages: plain, by numbers (2) or by biomass (3)."""
        first, last = (self.optional(f"options$Freport.age{end}") for end in ("min", "max"))
        if not (first and last and 1 <= first <= last <= self.ages):
            return float(f.max())
        option, chosen = self.optional("options$Freport.wtopt"), slice(int(first) - 1, int(last))
        weights = numbers if option in (2, 3) else np.ones(self.ages)
        if option == 3:
            weights = weights * self.last_row("WAA.mats$WAA.jan1", "weights on 1 January")
        return float(
            np.average(f[chosen], weights=weights[chosen] if weights[chosen].any() else None)
        )

    def history(self) -> list[dict[str, Any]]:
        series = {
            "spawning_biomass": self.vector("SSB"),
            "recruits": self.vector("SR.resids$recruits") * FISH,
            "recruitment_deviation": self.vector("SR.resids$logR.dev"),
            "f": self.matrix("F.age").max(axis=1),
            "landings": self.matrix("catch.obs").sum(axis=0),
        }
        count, discards = len(series["spawning_biomass"]), self.matrix("discard.obs").sum(axis=0)
        if len(discards) == len(series["landings"]) and (discards >= 0).all():
            series["catch"] = series["landings"] + discards
        return [
            {"year": self.last_year - count + 1 + i}
            | {k: float(v[i]) for k, v in series.items() if len(v) == count and np.isfinite(v[i])}
            for i in range(count)
        ]
