"""The at-age blocks: weights, natural mortality, maturity, selectivity and discards."""

import math
from statistics import NormalDist

from catchlimit.display import percent
from catchlimit.errors import InputError
from catchlimit.formats.agepro.blocks import KEYWORDS, Block, General, InputFile
from catchlimit.populations.stochastic import Allocation, AtAge, Biology, Fleet

TONNES_PER_KG = 0.001
DEFAULT_BOUNDS = (10.0, 1.0)  # AGEPRO's highest weight, in kg, and highest M
# A flag of -1 borrows the first of these, -2 the second, and so on.
WEIGHTS = ("STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT")
BY_FLEET = ("CATCH_WEIGHT", "DISC_WEIGHT", "FISHERY", "DISCARD")
NOTABLE_CUT = 0.05  # how far a bound may lower a mean before the reader is told


def read(file: InputFile, general: General, allocations: list[Allocation]) -> Biology:
    reader = _Reader(file, general)
    landed = reader.weight_names("CATCH_WEIGHT")
    discarded = reader.weight_names("DISC_WEIGHT") if general.has_discards else landed
    selectivities = reader.at_age("FISHERY", 1)
    shares = reader.at_age("DISCARD", 1) if general.has_discards else [None] * general.fleets
    f_before, m_before = _before_spawning(file, general)
    return Biology(
        natural_mortality=reader.at_age("NATMORT", reader.highest_m)[0],
        maturity=reader.at_age("MATURITY", 1)[0],
        spawning_weight=reader.weight_names("SSB_WEIGHT")[0],
        weights=reader.weights,
        fleets=[
            Fleet(selectivity=s, discarded=share, landings_weight=kept, discard_weight=thrown)
            for s, share, kept, thrown in zip(selectivities, shares, landed, discarded, strict=True)
        ],
        allocations=allocations,
        m_before_spawning=m_before,
        f_before_spawning=f_before,
    )


def _before_spawning(file: InputFile, general: General) -> tuple[list[float], list[float]]:
    block = file.block("BIOLOGICAL")
    count = len(general.years) if block.integers(1, "the time-varying flag", 0, 1)[0] else 1
    f_share = block.numbers(count, "the share of F before spawning", high=1)
    m_share = block.numbers(count, "the share of M before spawning", high=1)
    block.finish()
    return f_share, m_share


class _Reader:
    def __init__(self, file: InputFile, general: General) -> None:
        self.file, self.general = file, general
        self.weights: dict[str, AtAge] = {}
        self.highest_weight, self.highest_m = DEFAULT_BOUNDS
        if "BOUNDS" in file:
            block = file.block("BOUNDS")
            self.highest_weight, self.highest_m = block.numbers(2, KEYWORDS["BOUNDS"], low=1e-9)
            block.finish()

    def weight_names(self, keyword: str) -> list[str]:
        """Each fleet's entry in `weights`, which gains those that it lacks."""
        source = self.flags(self.file.block(keyword), keyword)[0]
        if source < 0:
            return self.weight_names(WEIGHTS[-source - 1])
        name, fleets = keyword.removesuffix("_WEIGHT").lower(), self.general.fleets
        names = [f"{name} {i + 1}" for i in range(fleets)] if keyword in BY_FLEET else [name]
        if names[0] not in self.weights:
            found = self.at_age(keyword, self.highest_weight, TONNES_PER_KG)
            self.weights |= dict(zip(names, found, strict=True))
        return names if keyword in BY_FLEET else names * fleets

    def flags(self, block: Block, keyword: str) -> tuple[int, bool]:
        lowest = -WEIGHTS.index(keyword) if keyword in WEIGHTS else 0
        source, yearly = block.integers(2, "the source and time-varying flags", lowest, 1)
        if source == 1:
            raise block.fault(
                f"takes {KEYWORDS[keyword]} from a separate file of draws, which CatchLimit does "
                "not read. Set the first flag to 0 and give means and CVs in the block."
            )
        if yearly < 0:
            raise block.fault(f"has {yearly} as its time-varying flag. It must be 0 or 1.")
        return source, bool(yearly)

    def at_age(self, keyword: str, highest: float, scale: float = 1) -> list[AtAge]:
        """One for each fleet, in the blocks that go by fleet. All means come before the CVs."""
        block, ages = self.file.block(keyword), self.general.ages
        yearly = self.flags(block, keyword)[1]
        fleets = self.general.fleets if keyword in BY_FLEET else 1
        labels = [f" for fleet {i + 1}" * (fleets > 1) for i in range(fleets)]
        years = [f" in {year}" for year in self.general.years] if yearly else [""]
        rows = [[self.means(block, keyword, fleet + year) for year in years] for fleet in labels]
        found, cut = [], 0.0
        for label, means in zip(labels, rows, strict=True):
            cvs = block.numbers(len(ages), f"the CVs at age{label}", high=100)
            for place, row in means:
                for age, mean, cv in zip(ages, row, cvs, strict=True):
                    kept = _mean_kept(mean, cv, highest)
                    if kept is None:
                        bounded = keyword == "NATMORT" or keyword in WEIGHTS
                        mend = "Check its unit, or raise the bound in [BOUNDS]"
                        raise InputError(
                            f"{place} has {mean:g} at age {age}, above the bound of {highest:g}. "
                            f"{mend if bounded else 'Give a share from 0 to 1'}."
                        )
                    cut = max(cut, 1 - kept)
            scaled = [[mean * scale for mean in row] for _, row in means]
            found.append(AtAge(means=scaled, cv=cvs, highest=highest * scale, yearly=yearly))
        block.finish()
        if cut > NOTABLE_CUT:
            when = " before each is rescaled to a peak of 1" * (keyword == "FISHERY")
            self.file.warnings.append(
                f"Draws of {KEYWORDS[keyword]} cannot pass {highest:g}, which lowers their mean by "
                f"up to {percent(cut)} at some ages{when}, as in AGEPRO. Reference points and "
                "runs without random variation do not share that fall."
            )
        return found

    def means(self, block: Block, keyword: str, label: str) -> tuple[str, list[float]]:
        meaning = f"{KEYWORDS[keyword]} at age{label}"
        low, high = (1e-6, 20) if keyword == "NATMORT" else (0, 1e6)
        row = block.numbers(len(self.general.ages), meaning, low, high)
        if not any(row) and keyword not in ("DISCARD", "DISC_WEIGHT"):
            raise block.fault(f"has only zeros for {meaning}. Some age needs a value above 0.")
        return block.place, row


def _mean_kept(mean: float, cv: float, highest: float) -> float | None:
    """The mean of the draws under the bound, over `mean`. None if hardly any draw is under it."""
    sigma = math.sqrt(math.log1p(cv**2))
    if not (mean and sigma):
        return 1 if mean <= highest else None
    top, below = math.log(highest / mean) / sigma + sigma / 2, NormalDist().cdf
    return below(top - sigma) / below(top) if below(top) > 0.001 else None
