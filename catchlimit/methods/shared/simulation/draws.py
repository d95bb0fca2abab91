"""Random numbers are drawn here and passed in, so that alternatives can be run on the same ones."""

import math
from dataclasses import dataclass

import numpy as np

from catchlimit.arrays import Array, Indices
from catchlimit.display import percent, quantity
from catchlimit.methods.shared.simulation_settings import Basis, SimulationSettings
from catchlimit.populations import Population, Replicates, Variation, as_estimated
from catchlimit.populations.recruitment import autocorrelate

OFL_GAP = 0.03  # relative

# Each source has its own stream, so changing one leaves the others' numbers alone. Add at the end.
_STREAMS = (
    "start",
    "recruitment",
    "f_limit",
    "implementation",
    "sigma_floor",
    "biology",
    "ofl",
    "bias",
    "assessment",
    "revenue",
)


def stream(seed: int, source: str) -> np.random.Generator:
    return np.random.default_rng([seed, _STREAMS.index(source)])


def share_out(generator: np.random.Generator, draws: int, replicates: int) -> Indices:
    """Which supplied draw each replicate takes. All are used equally often, in a random order."""
    return generator.permutation(np.resize(generator.permutation(draws), replicates))


@dataclass(frozen=True)
class Simulation:
    """An assessment under some settings, checked against each other. Nothing is drawn yet."""

    population: Population
    settings: SimulationSettings
    interim: list[tuple[Basis, float]]
    start_sigma: float
    start_draws: list[list[float]]
    own_draws: bool  # those are the assessment's, and so pair with its other draws
    past_recruits: list[float]  # sorted, when recruitment is resampled
    assumptions: list[str]
    warnings: list[str]
    start_scale: float = 1  # the one factor on all starting numbers that centres the OFL

    def starting_numbers(self, replicates: int) -> Array:
        """(classes, n)"""
        settings, estimate = self.settings, self.population.start()
        if self.start_draws:
            return np.array(self.start_draws).T[:, self.start_draw_taken(replicates)]
        generator = stream(settings.seed, "start")
        error = generator.standard_normal((len(estimate), replicates))
        if shared := settings.start_correlation:
            error *= math.sqrt(1 - shared)
            error += math.sqrt(shared) * generator.standard_normal(replicates)
        error *= self.start_sigma
        np.exp(error, out=error)
        error *= self.median_start()[:, None]
        return error

    def start_draw_taken(self, replicates: int) -> Indices:
        generator = stream(self.settings.seed, "start")
        return share_out(generator, len(self.start_draws), replicates)

    def variation(self, replicates: int) -> Variation:
        taken = self.start_draw_taken(replicates) if self.own_draws else None
        return Variation(taken, (self.settings.seed, _STREAMS.index("biology")))

    def random_years(self, years: int, replicates: int) -> Replicates:
        return self.population.replicates(
            self.starting_numbers(replicates),
            self.recruitment_multipliers(years, replicates),
            self.variation(replicates),
        )

    @property
    def start_centre(self) -> str:
        centre = self.settings.start_centre
        return "mean" if self.population.abilities.start_is_mean and centre == "median" else centre

    @property
    def first_advice_year(self) -> int:
        return self.population.first_year + len(self.interim)

    def median_start(self) -> Array:
        if draws := self.start_draws:
            return np.asarray(np.median(draws, axis=0))
        is_mean = self.start_centre == "mean"
        factor = math.exp(-(self.start_sigma**2) / 2 * is_mean) * self.start_scale
        return self.population.start() * factor

    def average_years(self, years: int) -> Replicates:
        """One replicate with the estimated numbers and no random variation."""
        return as_estimated(self.population, years)

    def recruitment_multipliers(self, years: int, replicates: int) -> Array:
        """(years, n), from an autoregressive series of standard normal deviates."""
        model = self.population.recruitment
        z = stream(self.settings.seed, "recruitment").standard_normal((years, replicates))
        if model.autocorrelation:
            autocorrelate(z, model.autocorrelation, *model.first_deviate)
        if not self.past_recruits:
            z *= model.sigma
            np.exp(z, out=z)
            z *= model.median_multiplier * model.shares(years)
            return z
        from scipy.special import ndtr  # slow to import, and seldom needed

        # Each past year is equally likely, and runs of good or poor years keep their order.
        count = len(self.past_recruits)
        rank = np.minimum((ndtr(z) * count).astype(np.intp), count - 1)
        return np.array(self.past_recruits)[rank] / model.r0

    def median_multiplier(self) -> float:
        """In the long run."""
        model = self.population.recruitment
        if self.past_recruits:
            return float(np.median(self.past_recruits)) / model.r0
        return model.median_multiplier

    def ofl_gap(self, median: float, plain: float) -> list[str]:
        """Why the first median OFL is not the OFL of a projection with no uncertainty."""
        if not plain or abs(gap := median / plain - 1) <= OFL_GAP:
            return []
        unit, cause = self.population.catch_unit, ""
        if self.start_draws:
            cause = " The replicates start from draws, and that projection from the estimate."
        elif self.start_sigma and self.start_centre == "mean" and gap < 0:
            cause = (
                " The estimated numbers are taken as the mean of lognormal errors, whose median "
                "lies below their mean."
            )
        elif self.start_sigma and self.start_centre == "median" and gap > 0:
            several = len(self.population.start()) > 1
            cause = " Errors about a median in each class add up to more fish." * several
        return [
            f"The OFL for {self.first_advice_year}, "
            f"{quantity(median, unit)}, is the median of the replicates. It is {percent(abs(gap))} "
            f"{'below' if gap < 0 else 'above'} the {quantity(plain, unit)} of a projection with "
            f"no uncertainty.{cause}"
        ]

    def start_assumption(self) -> str:
        settings = self.settings
        if self.start_draws:
            origin = "in the assessment" if self.own_draws else "supplied"
            if settings.mohns_rho and not self.own_draws:
                origin += f", each divided by {1 + settings.mohns_rho:g}"
            return f"The starting state is taken from the {len(self.start_draws):,} draws {origin}."
        if not self.population.abilities.recruits:
            return f"Starting biomass is lognormal, with a log SD of {self.start_sigma:.3g}."
        linked = settings.start_correlation
        spread = f"a log SD of {self.start_sigma:.3g}, " + (
            f"correlated by {linked:g} between classes" if linked else "independent by class"
        )
        if self.start_centre != "ofl":
            return (
                f"Starting numbers are lognormal, with the estimates as their {self.start_centre} "
                f"and {spread}."
            )
        if not self.start_sigma:
            return "Starting numbers are the estimates, with no error."
        return (
            f"Starting numbers are lognormal with {spread}. All are multiplied by "
            f"{self.start_scale:.3f}, so that the median OFL of {self.first_advice_year} is that "
            "of the estimated stock."
        )
