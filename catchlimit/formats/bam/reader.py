"""From BAM's output to an Assessment."""

import math
import re
from typing import Any

import numpy as np

from catchlimit import units
from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.bam import benchmarks, fleets, projection
from catchlimit.formats.bam.output import UNIT_ENDINGS, Output, basis_in, missing, unit_ending
from catchlimit.formats.rdata import RValue
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.selfcheck import power_of_ten
from catchlimit.populations import equilibrium
from catchlimit.populations.age import grow_older, unfished_spawners_per_recruit
from catchlimit.populations.recruitment import Recruitment, ricker_steepness
from catchlimit.records import parse_record

SOURCE = "Beaufort Assessment Model (BAM)"

_CURVES = {"BH": "beverton-holt", "Ricker": "ricker", "Mean": "mean"}
_SCALE_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}


def read(root: RValue, with_fleets: bool = True) -> Assessment:
    reader = _Reader(root)
    assessment = reader.assessment()
    unit = assessment.catch_unit  # that of the file's names, whatever scaling then shows
    if reader.fish_per_number() != 1:
        assessment = _scaled_as_the_file(assessment, reader.info("units.landings"))
    assessment = benchmarks.with_proxies(reader, assessment, unit)
    assessment = projection.followed(reader, assessment, unit)
    return fleets.with_fleets(reader, assessment) if with_fleets else assessment


def _scaled_as_the_file(assessment: Assessment, landings_unit: str) -> Assessment:
    """Models that count fish in thousands or billions also rescale their weights and catches, each
    in its own way, and keep the usual names. The file's own MSY shows by what power of ten."""
    population, stated = assessment.model, assessment.stated
    ours = equilibrium.at_f(population, stated.f_msy).landings if stated.f_msy else 0
    if not (power := power_of_ten(stated.msy / ours) if stated.msy and ours else 0):
        return assessment
    size, basis = units.split(population.catch_unit)
    if size == "t" and re.match(r"1,?000s? *(mt|t\b|metric)|thousand", landings_unit.lower()):
        size = "1000 t"
    unit, factor = f"{size} {basis}".strip(), 10.0**power
    weights = {
        name: [w * factor for w in getattr(population, name)]
        for name in ("landings_weight", "discard_weight")
    }
    warning = (
        f"The file's units for numbers and weights do not give its own MSY, so catches are scaled "
        f"as that is, and taken to be in {unit}. Check this against the assessment's report."
    )
    changed = population.model_copy(update={"catch_unit": unit, **weights})
    return assessment.model_copy(
        update={"population": changed, "warnings": [*assessment.warnings, warning]}
    )


class _Reader(Output):
    def assessment(self) -> Assessment:
        stated_lag = self.optional("rec.lag")
        lag = int(self.ages[0] if stated_lag is None else stated_lag)
        mortality = self.at_age("a.series", "M", "natural mortality")
        output = self.reproductive_output(lag)
        spawn_time = self.optional("spawn.time")
        if spawn_time is None:
            spawn_time = 0
            self.warnings.append("The file has no parms$spawn.time, so fish spawn on 1 January.")
        catch = self.catch_fields()
        history = self.history(catch["catch_unit"])
        self.add_catches(history, catch)
        earlier = [past["spawning_biomass"] for past in history[len(history) - lag + 1 :]]
        recruitment = self.recruitment(mortality, output, spawn_time)
        recruitment["last_deviation"] = self.last_deviation(history, recruitment["autocorrelation"])
        population = {
            "first_year": self.last_year + 1,
            "first_age": int(self.ages[0]),
            "spawning_unit": self.spawning_unit(),
            "numbers": self.numbers(lag, recruitment, output, spawn_time).tolist(),
            "natural_mortality": mortality.tolist(),
            "reproductive_output": output.tolist(),
            "spawn_time": spawn_time,
            "recruitment": recruitment,
            "recruit_lag": lag,
            "fish_per_number": self.fish_per_number(),
            "earlier_spawning_biomass": earlier if lag > 1 else [],
        }
        return Assessment.parse(
            {
                "title": self.info("title"),
                "species": self.info("species"),
                "source": SOURCE,
                "population": population | catch,
                "stated": benchmarks.stated(self, catch["catch_unit"]),
                "history": history,
                "yardsticks": {"recent_f": benchmarks.recent_f(self)},
                "warnings": self.warnings,
            }
        )

    def spawning_unit(self) -> str:
        unit = self.info("units.ssb") or "units not stated"
        return "t" if unit.lower() in ("metric tons", "mt") else unit

    def reproductive_output(self, lag: int) -> Array:
        name = "reprod.endyr" if "reprod.endyr" in self.names("a.series") else "reprod"
        output = None if name in self.names("a.series") else self.year_row(name, self.last_year)
        if output is None:
            output = self.at_age("a.series", name, "reproductive output at age")
        if lag == 0:
            output[0] = 0  # BAM sums the spawners before it adds the recruits they produce
        return output

    def numbers(
        self, lag: int, recruitment: dict[str, Any], output: Array, spawn_time: float
    ) -> Array:
        """In the year after the data. Where N.age stops short of it, its last row is advanced."""
        year = self.last_year
        if (numbers := self.year_row("N.age", year + 1)) is not None:
            return numbers
        last, mortality = (self.year_row(name, year) for name in ("N.age", "Z.age"))
        if last is None:
            raise missing(f"N.age for {year + 1} or {year}", "numbers at age")
        if mortality is None:
            raise missing(f"Z.age for {year}", "total mortality at age")
        numbers = grow_older(last * np.exp(-mortality))
        if lag > 0:
            spawners = self.in_year("SSB", year + 1 - lag)
            if spawners is None and lag > 1:
                raise missing(f"t.series$SSB for {year + 1 - lag}", "the next recruits' parents")
            if spawners is None:
                spawners = output @ (last * np.exp(-mortality * np.clip(spawn_time, 0, 1)))
            model = parse_record(Recruitment, recruitment, "The recruitment model")
            numbers[0] = model.recruits(np.array(spawners)) * model.bias_correction
        return numbers

    def weight(self, letter: str) -> tuple[Array, str, str] | None:
        """The weight of one landed (L) or discarded (D) fish, with its unit's size and basis."""
        names = [name for name in self.names("a.series") if f"wgted.{letter}." in name]
        if not names:
            return None
        wanted = basis_in(self.info("units.landings"))
        name = next((name for name in names if basis_in(name) == wanted), names[0])
        size = unit_ending(name)
        if size is None:
            raise InputError(
                f"The unit of a.series${name} is not known. "
                f"Its name must end in one of {', '.join(UNIT_ENDINGS)}."
            )
        return self.at_age("a.series", name, "weight"), size, basis_in(name) or wanted

    def fish_per_number(self) -> float:
        """How many fish a 1 in N.age stands for."""
        unit = self.info("units.naa").lower().replace(",", "")
        if match := re.search(r"\b1(0+|e\+?\d\d?)(?=s?\b)", unit):
            return float(match[0])
        return next((scale for word, scale in _SCALE_WORDS.items() if word in unit), 1.0)

    def catch_fields(self) -> dict[str, Any]:
        landed = self.weight("L")
        if landed is None:
            raise missing("a.series$wgt.wgted.L.klb", "the weight of landed fish, in any unit")
        weight, size, basis = landed
        unit = f"{size} {basis}".strip()
        discard_selectivity = discard_weight = np.zeros(len(self.ages))
        if "sel.v.wgted.D" in self.names("sel.age"):
            discard_selectivity = self.at_age("sel.age", "sel.v.wgted.D", "discard selectivity")
        if discard_selectivity.any():
            discard_weight = self.discard_weight(unit)
        selectivity = self.at_age("sel.age", "sel.v.wgted.L", "the selectivity of landings")
        return {
            "catch_unit": unit,
            "landings_selectivity": selectivity.tolist(),
            "landings_weight": (weight * self.fish_per_number()).tolist(),
            "discard_selectivity": discard_selectivity.tolist(),
            "discard_weight": (discard_weight * self.fish_per_number()).tolist(),
        }

    def discard_weight(self, catch_unit: str) -> Array:
        discarded, reason = self.weight("D"), "The file gives no weight for discarded fish"
        if discarded:
            weight, size, basis = discarded
            unit = f"{size} {basis or units.split(catch_unit)[1]}".strip()
            if factor := units.conversion_factor(unit, catch_unit):
                return weight * factor
            reason = f"Discards are in {unit}, which cannot be added to landings in {catch_unit}"
        self.warnings.append(
            f"{reason}. Dead discards still leave the stock, but catches shown are landings only."
        )
        return np.zeros(len(self.ages))

    def recruitment(self, mortality: Array, output: Array, spawn_time: float) -> dict[str, Any]:
        present = [prefix for prefix in _CURVES if self.optional(f"{prefix}.R0") is not None]
        if not present:
            raise missing("parms$BH.R0, Ricker.R0 or Mean.R0", "the recruitment model")
        named = self.info("rec.model").lower()
        prefix = next((p for p in present if named.startswith(p.lower())), present[0])
        steepness = None if prefix == "Mean" else self.parameter(f"{prefix}.steep", "steepness")
        if prefix == "Ricker" and steepness is not None:
            steepness = ricker_steepness(min(steepness, 100))  # BAM's is the log slope
        sigma = self.optional("R.sigma.par")
        if sigma is None:
            sigma = self.optional("R.sigma.logdevs")
        if sigma is None:
            raise missing("parms$R.sigma.par", "the SD of log recruitment")
        # BAM's σ is that of each year's new shock, on top of the part carried over.
        rho = self.optional("R.autocorr") or 0
        sigma /= math.sqrt(1 - rho**2) if abs(rho) < 1 else 1
        phi0 = self.optional(f"{prefix}.Phi0") or self.optional("Phi0")
        if phi0 is None and mortality.all() and 0 <= spawn_time <= 1:
            phi0 = unfished_spawners_per_recruit(mortality, output, spawn_time)
        return {
            "curve": _CURVES[prefix],
            "r0": self.optional(f"{prefix}.R0"),
            "phi0": phi0,
            "steepness": steepness,
            "sigma": sigma,
            "autocorrelation": rho,
            "bias_correction": self.parameter(f"{prefix}.biascorr", "the bias correction"),
        }

    def last_deviation(self, history: list[dict[str, Any]], rho: float) -> float | None:
        """The last that was fitted, faded through any later years of the data."""
        fitted = [past for past in history if past["recruitment_deviation"]]
        if not fitted or abs(rho) >= 1:
            return None
        faded = rho ** (self.last_year - fitted[-1]["year"])
        return float(np.clip(fitted[-1]["recruitment_deviation"] * faded, -20, 20))

    def add_catches(self, history: list[dict[str, Any]], fields: dict[str, Any]) -> None:
        """Only where the file weighs its dead discards as it does its landings, or has none."""
        name, to_unit = self.in_catch_unit("t.series", r"total\.D\.", fields["catch_unit"])
        if any(fields["discard_selectivity"]) and not (name and any(fields["discard_weight"])):
            return
        for past in history:
            if past["landings"] is not None:
                past["catch"] = past["landings"] + (self.in_year(name, past["year"]) or 0) * to_unit

    def history(self, unit: str) -> list[dict[str, Any]]:
        years = self.vector("t.series", "year")
        if years is None:
            return []
        landings, to_unit = self.in_catch_unit("t.series", r"total\.L\.", unit)

        def cell(name: str, index: int, factor: float = 1) -> float | None:
            values = self.vector("t.series", name)
            if values is None or index >= len(values) or not np.isfinite(values[index]):
                return None
            return float(values[index] * factor)

        return [
            {
                "year": int(year),
                "spawning_biomass": cell("SSB", index),
                "recruits": cell("recruits", index),
                "recruitment_deviation": cell("logR.dev", index) or None,  # 0: not estimated
                "f": cell("F.full", index),
                "landings": cell(landings, index, to_unit),
            }
            for index, year in enumerate(years)
            if 0 < year <= self.last_year
        ]
