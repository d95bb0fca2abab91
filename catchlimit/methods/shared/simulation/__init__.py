"""Set up a projection: the population, its random numbers, and the interim years."""

from catchlimit.methods.shared.simulation.centring import (
    centre,
    ofl_under,
    scale_to,
    scale_to_estimate,
)
from catchlimit.methods.shared.simulation.draws import OFL_GAP, Simulation, share_out, stream
from catchlimit.methods.shared.simulation.fishing import (
    FishedYear,
    check_f_values,
    fish,
    shortfall_warnings,
)
from catchlimit.methods.shared.simulation.planning import (
    FEW_DRAWS,
    MAX_CLASS_YEARS,
    MAX_REPLICATE_CLASSES,
    MAX_REPLICATE_YEARS,
    MAX_SWEPT_CLASS_YEARS,
    average_stock,
    few_draws_warnings,
    plan,
)

__all__ = [
    "FEW_DRAWS",
    "MAX_CLASS_YEARS",
    "MAX_REPLICATE_CLASSES",
    "MAX_REPLICATE_YEARS",
    "MAX_SWEPT_CLASS_YEARS",
    "OFL_GAP",
    "FishedYear",
    "Simulation",
    "average_stock",
    "centre",
    "check_f_values",
    "few_draws_warnings",
    "fish",
    "ofl_under",
    "plan",
    "scale_to",
    "scale_to_estimate",
    "share_out",
    "shortfall_warnings",
    "stream",
]
