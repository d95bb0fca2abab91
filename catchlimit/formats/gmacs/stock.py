"""Rebuild the population. What the file leaves out is found by replaying its last year."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.gmacs.output import Output, Unsupported, damaged, number
from catchlimit.formats.gmacs.settings import FileSettings
from catchlimit.populations.length import MAX_SEASONS, MAX_SIZES, Capture, Fleet, LengthStructured
from catchlimit.records import parse_record

Choices = dict[str, int]

_NO_F = np.zeros(1)
_PRINTED_NOISE = 1e-7  # a relative misfit that eight printed decimals can explain


class Stock:
    """The file's biology in its last year, and the fleets of its reference points."""

    def __init__(self, file: Output, unit: str) -> None:
        self._file, self._unit = file, unit
        self.year = file.last_year()
        self.sexes = ["male", "female"][: file.count("Number of sexes", 2)]
        self.seasons = file.count("Number of seasons", MAX_SEASONS)
        self._sizes = file.count("Number of size classes", MAX_SIZES)
        self._fleets = file.words("Fleets")
        if len(self._fleets) != file.count("Number_of_fleets", 30):
            raise damaged("Fleets", "does not name each fleet")
        if file.count("Number of maturity states", 2) == 2:
            raise Unsupported(
                "The model keeps immature and mature crab apart, as for a terminal molt, which "
                "CatchLimit does not reproduce."
            )
        if str(self.year + 1) not in [row[0] for row in file.rows("N(males)")]:
            raise Unsupported(
                f"The file has no numbers at the start of {self.year + 1}. Run GMACS with the "
                "season for N output set to 1."
            )
        self._breaks = file.values("size_breaks", self._sizes + 1)
        if min(np.diff(self._breaks)) <= 0:
            raise damaged("size_breaks", "does not rise")
        largest = file.values("Max size classes", len(self.sexes))
        self._largest = {
            sex: min(max(int(most), 1), self._sizes)
            for sex, most in zip(self.sexes, largest, strict=True)
        }
        self.mean_recruits = [file.value(f"{sex.title()} Spr_rbar") for sex in self.sexes]
        if not self.mean_recruits[0]:
            raise damaged("Male Spr_rbar", "is 0")
        self._growth = {sex: self._growth_matrices(sex) for sex in self.sexes}
        self._recruit_sizes = {sex: self._gamma(sex) for sex in self.sexes}
        self._read_fleets()
        self._fields = self._fixed_fields()
        self._before, self.numbers = self._numbers(self.year), self._numbers(self.year + 1)

    def population(self, choices: Choices, **fields: Any) -> LengthStructured:
        values = self._fields | fields
        for sex, mean in zip(self.sexes, self.mean_recruits, strict=True):
            shares = self._recruits(sex, choices) * mean / sum(self.mean_recruits)
            growth = self._growth[sex][choices[f"{sex}_growth"]].tolist()
            values[f"{sex}s"] = values[f"{sex}s"] | {"recruits": shares.tolist(), "growth": growth}
        seasons = range(1, self.seasons + 1)
        values["pulse_seasons"] = [season for season in seasons if choices.get(f"pulse_{season}")]
        values |= {name: choices[name] for name in ("mating_season", "molt_season")}
        try:
            return parse_record(LengthStructured, values, "The population")
        except InputError as error:
            raise Unsupported(str(error)) from None

    def replay(self, choices: Choices, recruits: Sequence[float]) -> tuple[Array, float]:
        """From the last year's numbers and F: next year's numbers, and the biomass at mating."""
        past = self.population(choices).model_copy(update={"fleets": self._last_fleets})
        cycle = past.cycle()
        survivors = self._before * cycle.alive_after(past.molt_season, _NO_F)[:, 0]
        by_sex = zip(self.sexes, recruits, strict=True)
        entering = np.concatenate([self._recruits(sex, choices) * total for sex, total in by_sex])
        numbers = cycle.transition @ survivors + cycle.after_molt * entering
        return numbers, float(self._before @ cycle.spawning_biomass(_NO_F)[:, 0])

    def choose(self, settings: FileSettings, recruits: Sequence[float], biomass: float) -> Choices:
        """The open choices that best replay the last year."""
        options = self._options(settings)
        molts, matings = options.pop("molt_season"), options.pop("mating_season")

        def numbers_misfit(trial: Choices) -> float:
            gaps = np.abs(self.replay(trial, recruits)[0] - self.numbers)
            return float(gaps.sum() / self.numbers.sum())

        # Other choices can make up for a wrong molt season, so each gets a search of its own.
        found = []
        for molt in molts:
            choices = {name: values[0] for name, values in options.items()}
            choices |= {"molt_season": molt, "mating_season": 1}
            for name, values in [*options.items()] * 2:
                choices = _best([choices | {name: value} for value in values], numbers_misfit)
            found.append(choices)
            if numbers_misfit(choices) < _PRINTED_NOISE:
                break
        choices = _best(found, numbers_misfit)
        return _best(
            [choices | {"mating_season": s} for s in matings if s <= choices["molt_season"]],
            lambda trial: abs(self.replay(trial, recruits)[1] / biomass - 1),
        )

    def directed_f(self, year: int) -> float:
        return float(self._f(year, "male", self._fleets[self.main_fleet - 1]).max())

    def _options(self, settings: FileSettings) -> dict[str, Sequence[int]]:
        """The values that each choice may take, the likeliest first."""
        fished = {fleet["season"] for fleet in self._fields["fleets"]}
        fished |= {fleet.season for fleet in self._last_fleets}
        earliest_molt = max(*fished, min(settings.mating_season or 1, self.seasons))
        options: dict[str, Sequence[int]] = {}
        for sex in self.sexes:
            options[f"{sex}_recruit_classes"] = range(self._largest[sex], 0, -1)
            options[f"{sex}_growth"] = range(len(self._growth[sex]) - 1, -1, -1)
        options |= {f"pulse_{season}": (0, 1) for season in sorted(fished)}
        options["molt_season"] = range(self.seasons, earliest_molt - 1, -1)
        options["mating_season"] = range(self.seasons, 0, -1)
        if settings.female_recruit_classes and len(self.sexes) == 1:
            problem = "This model has no females. Leave this empty."
            raise SettingsError({"female_recruit_classes": problem})
        for name, given in settings:
            if name in options and given is not None:
                if given not in options[name]:
                    low, high = min(options[name]), max(options[name])
                    why = " The molt cannot come before fishing or mating." * ("molt" in name)
                    problem = f"For this file it must be from {low} to {high}, not {given}.{why}"
                    raise SettingsError({name: problem})
                options[name] = [given]
        return options

    def _recruits(self, sex: str, choices: Choices) -> Array:
        shares = self._recruit_sizes[sex].copy()
        shares[choices[f"{sex}_recruit_classes"] :] = 0
        return shares / float(shares.sum())

    def _gamma(self, sex: str) -> Array:
        """The mass of the recruits' gamma distribution in each class, up to a factor."""
        mean, scale = (self._file.parameter(f"Recruitment_{p}-males") for p in ("ra", "rb"))
        if sex == "female":
            offsets = [self._file.parameter(f"Recruitment_{p}-females") for p in ("ra", "rb")]
            mean, scale = np.exp(np.clip(offsets, -50, 50)) * [mean, scale]
        if min(mean, scale) < 1e-9:
            raise damaged("Estimated parameters", "gives recruits no size")
        nodes, weights = np.polynomial.legendre.leggauss(64)
        widths = np.diff(self._breaks)
        sizes = np.array(self._breaks[:-1])[:, None] + widths[:, None] * (nodes + 1) / 2
        log_density = (mean / scale - 1) * np.log(sizes) - sizes / scale
        mass: Array = np.exp(log_density - log_density.max()) @ weights * widths
        return mass + 1e-100

    def _growth_matrices(self, sex: str) -> list[Array]:
        """One for each period. They are printed with a column for each size before the molt."""
        names = [name for name in self._file.sections if name.startswith(f"growth_matrix_{sex}_")]
        return [
            _shares(self._file.matrix(name, self._sizes, self._sizes).T)
            for name in names or [f"growth_matrix_{sex}_1"]
        ]

    def _by_size(self, section: str, *labels: object) -> Array:
        return self._file.labelled(section, self._sizes, *labels)

    def _numbers(self, year: int) -> Array:
        numbers = np.concatenate([self._by_size(f"N({sex}s)", year) for sex in self.sexes])
        if not numbers[: self._sizes].any():
            raise damaged("N(males)", f"has no crab in {year}")
        return numbers

    def _f(self, year: int, sex: str, fleet: str) -> Array:
        section = "Fully-selected_FM_by_season_sex_and_fishery"
        return self._file.labelled(section, self.seasons, sex, fleet, year)

    def _read_fleets(self) -> None:
        file, section = self._file, "Catch_fit_summary"
        catches = file.columns(section, ["Year", "Fleet", "Type", "HM"])
        catches = [row for row in catches if number(row[0], section) <= self.year]
        catches.sort(key=lambda row: float(row[0]))
        self._handling = {fleet: number(share, section) for _, fleet, _, share in catches}
        # GMACS takes handling mortality from the last year's catch rows, so a fleet that was
        # closed in that year kills none of what it releases. The fleet's own OFL shows that.
        fished = {fleet for year, fleet, _, _ in catches if float(year) == self.year}
        closed = [fleet for fleet, share in self._handling.items() if share and fleet not in fished]
        self.lapsed_handling = {
            fleet.replace("_", " "): self._handling.pop(fleet)
            for fleet in closed
            if self._has_no_dead_discards(fleet)
        }
        # GMACS prints a retention curve even for a fleet that it lets retain nothing.
        self._landing = {fleet for _, fleet, kind, _ in catches if kind.lower() == "retained"}
        places = range(1, len(self._fleets) + 1)
        self._f_msy = {k: file.value(f"Fmsy ({k})") for k in places}
        # The control rule lowers only the directed fleets' F, which shows which they are.
        lowered = [k for k in places if file.value(f"Fofl ({k})") < self._f_msy[k] * (1 - 1e-6)]
        self._directed = lowered or [
            k for k in places if self._fleets[k - 1] in self._landing and self._f_msy[k]
        ]
        if not self._directed:
            raise Unsupported("No fleet in the file has both retained catch and an Fmsy.")
        self.main_fleet = max(self._directed, key=lambda k: self._f_msy[k])
        self._last_fleets = []
        for name in self._fleets:
            rates = {sex: self._f(self.year, sex, name) for sex in self.sexes}
            for season in np.flatnonzero(np.sum([*rates.values()], axis=0)).tolist():
                fleet = self._fleet(name, season + 1, 1, [f[season] for f in rates.values()])
                for sex in self.sexes:
                    fleet[f"{sex}s"] = Capture.model_construct(**fleet[f"{sex}s"])
                self._last_fleets.append(Fleet.model_construct(**fleet))

    def _has_no_dead_discards(self, fleet: str) -> bool:
        """In the file's OFL: it takes nothing, or no more than the retained OFL."""
        if fleet not in self._fleets:
            return False
        words = self._file.words(f"Ofl ({self._fleets.index(fleet) + 1})")
        if not (words and self._file.value(f"Fofl ({self._fleets.index(fleet) + 1})")):
            return False
        own = number(words[0], "Ofl")
        return not own or math.isclose(own, self._file.first("spr_cofl_ret"), rel_tol=1e-5)

    def _fleet(
        self, name: str, season: int, f: float | None, ratios: Sequence[float]
    ) -> dict[str, Any]:
        fleet: dict[str, Any] = {"name": name.replace("_", " "), "season": season, "fixed_f": f}
        fleet["handling_mortality"] = self._handling.get(name, 0)
        for sex, ratio in zip(self.sexes, ratios, strict=False):
            retention = _shares(self._by_size("slx_retaind", self.year, sex, name))
            fleet[f"{sex}s"] = {
                "f_ratio": ratio,
                "selectivity": self._by_size("slx_capture", self.year, sex, name).tolist(),
                "retention": (retention * (name in self._landing)).tolist(),
            }
        return fleet

    def _future_fleets(self) -> list[dict[str, Any]]:
        active = self._file.matrix("fhitfut", self.seasons, len(self._fleets) + 1)
        fleets = []
        for k, name in enumerate(self._fleets, start=1):
            if not (f := self._f_msy[k]):
                continue
            ratios = [f / self._f_msy[self.main_fleet] if k in self._directed else 1]
            if len(self.sexes) == 2:
                offset = self._file.parameter(f"Log_foff_{name}")
                ratios.append(ratios[0] * math.exp(min(offset, 50)))
            for season in np.flatnonzero(active[:, k]).tolist():
                fixed_f = None if k in self._directed else f
                fleets.append(self._fleet(name, season + 1, fixed_f, ratios))
        if not fleets:
            raise Unsupported("No fleet in the file fishes in its forecast.")
        return fleets

    def _fixed_fields(self) -> dict[str, Any]:
        file, year = self._file, self.year
        fields: dict[str, Any] = {
            "first_year": year + 1,
            "catch_unit": self._unit,
            "spawning_unit": spawning_unit(self._unit),
            "size_breaks": self._breaks,
            "season_shares": file.labelled("m_prop", self.seasons, year).tolist(),
            "fleets": self._future_fleets(),
            "recruitment": {"curve": "mean", "r0": 1, "phi0": 1, "sigma": 0},
            "recruit_lag": 0,
        }
        maturity = file.matrix("maturity", len(self.sexes), self._sizes)
        for sex, mature in zip(self.sexes, maturity, strict=True):
            mortality = self._by_size("Natural_mortality-by-class", year, sex)
            mortality[self._largest[sex] :] = mortality[self._largest[sex] - 1]
            fields[f"{sex}s"] = {
                "new_shell": self._by_size(f"N({sex}s_new)", year + 1).tolist(),
                "old_shell": self._by_size(f"N({sex}s_old)", year + 1).tolist(),
                "weight": self._by_size("BiomassByXM", sex, year).tolist(),
                "maturity": mature.tolist(),
                "natural_mortality": mortality.tolist(),
                "molt_probability": _shares(self._by_size("Molt probability", sex, year)).tolist(),
            }
        return fields


def spawning_unit(unit: str) -> str:
    return f"{unit} of mature males"


def _best(trials: list[Choices], misfit: Callable[[Choices], float]) -> Choices:
    """The first of those that fit as well as any."""
    errors = [misfit(trial) for trial in trials]
    good = min(errors) * 1.001 + _PRINTED_NOISE
    return next(trial for trial, error in zip(trials, errors, strict=True) if error <= good)


def _shares(values: Array) -> Array:
    """GMACS prints some shares of 1 as 1.00000001."""
    return np.where(values < 1 + 1e-6, np.minimum(values, 1), values)
