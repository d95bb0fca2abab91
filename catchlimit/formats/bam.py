"""Read the `.rdat` output of the Beaufort Assessment Model (BAM)."""

import math
import re
from typing import Any

import numpy as np

from catchlimit import units
from catchlimit.arrays import Array
from catchlimit.assessment import Assessment
from catchlimit.errors import InputError
from catchlimit.formats.rdata import RValue
from catchlimit.populations import MAX_F, equilibrium
from catchlimit.populations.age import grow_older, unfished_spawners_per_recruit
from catchlimit.populations.recruitment import ricker_steepness

SOURCE = "Beaufort Assessment Model (BAM)"

_CURVES = {"BH": "beverton-holt", "Ricker": "ricker", "Mean": "mean"}
_UNIT_ENDINGS = {"klb": "1000 lb", "lb": "lb", "mt": "t", "kg": "kg", "g": "g"}
_SCALE_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}


def read(root: RValue) -> Assessment:
    reader = _Reader(root)
    assessment = reader.assessment()
    if reader.fish_per_number() == 1:
        return assessment
    return _scaled_as_the_file(assessment, reader.info("units.landings"))


def _scaled_as_the_file(assessment: Assessment, landings_unit: str) -> Assessment:
    """Models that count fish in thousands or billions also rescale their weights and catches, each
    in its own way, and keep the usual names. The file's own MSY shows by what power of ten."""
    population, stated = assessment.model, assessment.stated
    ours = equilibrium.at_f(population, stated.f_msy).landings if stated.f_msy else 0
    power = math.log10(stated.msy / ours) if stated.msy and ours else 0
    if not round(power) or abs(power - round(power)) > 0.003:
        return assessment
    size, basis = units.split(population.catch_unit)
    if size == "t" and re.match(r"1,?000s? *(mt|t\b|metric)|thousand", landings_unit.lower()):
        size = "1000 t"
    unit, factor = f"{size} {basis}".strip(), 10.0 ** round(power)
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


def _missing(field: str, meaning: str) -> InputError:
    return InputError(
        f"This BAM file has no {field} ({meaning}). Upload the complete .rdat file of the model "
        "run, or enter the assessment as an at-age table."
    )


def _unit_ending(name: str) -> str | None:
    """The unit that ends a BAM name, such as `msy.klb` or `L.eq.gutklb`."""
    match = re.search(rf"\.(?:gut|whole)?({'|'.join(_UNIT_ENDINGS)})(?:\.(?:gut|whole)\w*)?$", name)
    return _UNIT_ENDINGS[match[1]] if match else None


def _basis(text: str) -> str:
    return "gutted" if "gut" in text.lower() else "whole" if "whole" in text.lower() else ""


class _Reader:
    def __init__(self, root: RValue) -> None:
        self.root = root
        self.warnings: list[str] = []
        if not any(root.get(name) for name in ("parms", "a.series", "N.age")):
            raise InputError(
                "This file holds R data, but not the output of a BAM run: it has no parms, "
                "a.series or N.age. Upload the .rdat file that the model wrote."
            )
        ages = self.vector("a.series", "age")
        if ages is None or len(ages) < 2:
            raise _missing("a.series$age", "the model's ages")
        if not (np.isfinite(ages).all() and (np.diff(ages) == 1).all() and ages[0] % 1 == 0):
            raise InputError("a.series$age must be whole ages, one year apart.")
        self.ages = ages
        self.last_year = int(self.parameter("endyr", "the last year of data"))

    def names(self, section: str) -> list[str]:
        found = self.root.get(section)
        return found.names if found else []

    def vector(self, section: str, name: str) -> Array | None:
        found = self.root.get(section)
        value = found.get(name) if found else None
        return value.numbers() if value else None

    def optional(self, name: str, section: str = "parms") -> float | None:
        values = self.vector(section, name)
        if values is None or not len(values) or not np.isfinite(values[0]):
            return None
        return float(values[0])

    def positive(self, name: str, section: str = "parms", factor: float = 1) -> float | None:
        value = self.optional(name, section)
        return value * factor if value and value > 0 else None

    def parameter(self, name: str, meaning: str) -> float:
        value = self.optional(name)
        if value is None:
            raise _missing(f"parms${name}", meaning)
        return value

    def info(self, name: str) -> str:
        found = self.root.get("info")
        value = found.get(name) if found else None
        return " ".join(value.strings()).strip() if value else ""

    def checked(self, values: Array, field: str) -> Array:
        if len(values) != len(self.ages):
            raise InputError(f"{field} has {len(values)} values for {len(self.ages)} ages.")
        for age, value in zip(self.ages, values, strict=True):
            if not 0 <= value < np.inf:
                problem = "missing" if np.isnan(value) else f"{value:g}"
                raise InputError(
                    f"{field} is {problem} at age {age:g}, where a number of 0 or more is needed. "
                    "Check that the model run converged."
                )
        return values

    def at_age(self, section: str, name: str, meaning: str) -> Array:
        values = self.vector(section, name)
        if values is None:
            raise _missing(f"{section}${name}", meaning)
        return self.checked(values, f"{section}${name}")

    def year_row(self, name: str, year: int) -> Array | None:
        value = self.root.get(name)
        matrix, labels = (value.matrix() if value else None) or (np.empty((0, 0)), [])
        if str(year) not in labels[: len(matrix)]:
            return None
        return self.checked(matrix[labels.index(str(year))], f"{name} for {year}")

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
        earlier = [past["spawning_biomass"] for past in history[len(history) - lag + 1 :]]
        population = {
            "first_year": self.last_year + 1,
            "first_age": int(self.ages[0]),
            "spawning_unit": self.spawning_unit(),
            "numbers": self.numbers(lag).tolist(),
            "natural_mortality": mortality.tolist(),
            "reproductive_output": output.tolist(),
            "spawn_time": spawn_time,
            "recruitment": self.recruitment(mortality, output, spawn_time),
            "recruit_lag": lag,
            "earlier_spawning_biomass": earlier if lag > 1 else [],
        }
        return Assessment.parse(
            {
                "title": self.info("title"),
                "species": self.info("species"),
                "source": SOURCE,
                "population": population | catch,
                "stated": self.stated(catch["catch_unit"]),
                "history": history,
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

    def numbers(self, lag: int) -> Array:
        numbers = self.year_row("N.age", self.last_year + 1)
        if numbers is not None:
            return numbers
        last, mortality = (self.year_row(name, self.last_year) for name in ("N.age", "Z.age"))
        if last is None or lag > 0:
            year = self.last_year + (lag > 0)
            raise _missing(f"N.age for {year}", "numbers at age")
        if mortality is None:
            raise _missing(f"Z.age for {self.last_year}", "total mortality at age")
        return grow_older(last * np.exp(-mortality))

    def weight(self, letter: str) -> tuple[Array, str, str] | None:
        """The weight of one landed (L) or discarded (D) fish, with its unit's size and basis."""
        names = [name for name in self.names("a.series") if f"wgted.{letter}." in name]
        if not names:
            return None
        wanted = _basis(self.info("units.landings"))
        name = next((name for name in names if _basis(name) == wanted), names[0])
        size = _unit_ending(name)
        if size is None:
            raise InputError(
                f"The unit of a.series${name} is not known. "
                f"Its name must end in one of {', '.join(_UNIT_ENDINGS)}."
            )
        return self.at_age("a.series", name, "weight"), size, _basis(name) or wanted

    def fish_per_number(self) -> float:
        """How many fish a 1 in N.age stands for."""
        unit = self.info("units.naa").lower().replace(",", "")
        if match := re.search(r"\b1(0+|e\+?\d\d?)(?=s?\b)", unit):
            return float(match[0])
        return next((scale for word, scale in _SCALE_WORDS.items() if word in unit), 1.0)

    def catch_fields(self) -> dict[str, Any]:
        landed = self.weight("L")
        if landed is None:
            raise _missing("a.series$wgt.wgted.L.klb", "the weight of landed fish, in any unit")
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
            raise _missing("parms$BH.R0, Ricker.R0 or Mean.R0", "the recruitment model")
        named = self.info("rec.model").lower()
        prefix = next((p for p in present if named.startswith(p.lower())), present[0])
        steepness = None if prefix == "Mean" else self.parameter(f"{prefix}.steep", "steepness")
        if prefix == "Ricker" and steepness is not None:
            steepness = ricker_steepness(min(steepness, 100))  # BAM's is the log slope
        sigma = self.optional("R.sigma.par")
        if sigma is None:
            sigma = self.optional("R.sigma.logdevs")
        if sigma is None:
            raise _missing("parms$R.sigma.par", "the SD of log recruitment")
        phi0 = self.optional(f"{prefix}.Phi0") or self.optional("Phi0")
        if phi0 is None and mortality.all() and 0 <= spawn_time <= 1:
            phi0 = unfished_spawners_per_recruit(mortality, output, spawn_time)
        return {
            "curve": _CURVES[prefix],
            "r0": self.optional(f"{prefix}.R0"),
            "phi0": phi0,
            "steepness": steepness,
            "sigma": sigma,
            "autocorrelation": self.optional("R.autocorr") or 0,
            "bias_correction": self.parameter(f"{prefix}.biascorr", "the bias correction"),
        }

    def in_catch_unit(self, section: str, pattern: str, unit: str) -> tuple[str, float]:
        """A field whose name matches and ends in a weight unit, and the factor to `unit`."""
        size, basis = units.split(unit)
        found = [
            (name, units.KILOGRAMS[ending] / units.KILOGRAMS[size])
            for name in self.names(section)
            if re.match(pattern, name)
            and (ending := _unit_ending(name.removesuffix(".proj")))
            and _basis(name) in ("", basis)
        ]
        return min(found, key=lambda item: item[1] != 1, default=("", 1.0))

    def stated(self, unit: str) -> dict[str, Any]:
        msy, to_unit = self.in_catch_unit("parms", r"msy\.", unit)
        grid = self.vector("eq.series", "F.eq")
        tried = [] if grid is None else grid[np.isfinite(grid)].tolist()
        return {
            "f_msy": self.positive("Fmsy"),
            "msy": self.positive(msy, factor=to_unit),
            "ssb_msy": self.positive("SSBmsy"),
            "f_grid_max": max(tried, default=0) or None,
            "spr_proxy": self.status_proxy(),
            "minimum_stock_size": self.positive("msst"),
            "first_year": self.stated_projection(unit),
        }

    def status_proxy(self) -> float | None:
        """The SPR, where the file's `msst` is the one that goes with an Fx%."""
        threshold = self.positive("msst")
        for name in self.names("parms"):
            if (
                (spr := re.fullmatch(r"msst\.F([1-9]\d)", name))
                and threshold
                and self.positive(name) == threshold
            ):
                return float(spr[1])
        return None

    def stated_projection(self, unit: str) -> dict[str, float] | None:
        for section in ("projection", "proj.t.series"):
            name, to_unit = self.in_catch_unit(section, r"L\.", unit)
            f, landings = self.positive("F.proj", section), self.positive(name, section, to_unit)
            if (
                f
                and f <= MAX_F
                and landings
                and self.optional("year", section) == self.last_year + 1
            ):
                return {"f": f, "landings": landings}
        return None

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
