"""From a fitted WHAM model to an Assessment."""

from typing import Any

import numpy as np

from catchlimit.errors import InputError
from catchlimit.formats.rdata import RValue
from catchlimit.formats.wham import benchmarks, cautions, population, process
from catchlimit.formats.wham.fit import DATA, Fit
from catchlimit.inputs.assessment import Assessment

SOURCE = "Woods Hole Assessment Model (WHAM)"
_TOTAL_WEIGHTS = (
    "The file's reference points weigh every fleet's catch by one table of weights at age, and so "
    "does CatchLimit. The catches that it fitted use each fleet's own weights."
)


def read(root: RValue) -> Assessment:
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            return _assessment(Fit(root))
    except (FloatingPointError, OverflowError, ZeroDivisionError):
        raise InputError(
            "This WHAM model holds numbers too large or small to be a fit. Check that it converged."
        ) from None


def _assessment(fit: Fit) -> Assessment:
    biology, varying, warnings = fit.averaged(), process.deviations(fit), []
    recruitment = process.recruitment(fit, biology, varying)
    year, numbers = fit.years[-1] + 1, process.next_numbers(fit, varying, recruitment)
    stock = population.build(fit, biology, recruitment, year, numbers)
    past_biology = population.past_biology(fit, biology)
    ratio = benchmarks.yield_at_limit(fit, stock, biology)
    if ratio and abs(ratio - 1) > benchmarks.TOLERANCE and benchmarks.has_total_weights(fit):
        # Some releases of version 1 do so, and only the file's own yield tells which.
        weights = fit.weights("totcatch", 1)[0, fit.averaged_rows("waacatch")].mean(axis=0)
        as_one = biology._replace(weights=np.tile(weights, (fit.fleets, 1)))
        other = population.build(fit, as_one, recruitment, year, numbers)
        if abs((benchmarks.yield_at_limit(fit, other, as_one) or 0) - 1) <= benchmarks.TOLERANCE:
            stock, warnings, past_biology = other, [_TOTAL_WEIGHTS], []
    return Assessment.parse(
        {
            "title": " ".join(fit.texts("model_name") or fit.texts("input$model_name"))[:200],
            "source": SOURCE,
            "population": stock,
            "stated": benchmarks.stated(fit, stock, biology, varying),
            "history": _history(fit, varying),
            "past_biology": past_biology,
            "first_recruits_assumed": True,
            "warnings": [*cautions.warnings(fit, stock, biology, varying), *warnings],
        }
    )


def _history(fit: Fit, varying: process.Deviations) -> list[dict[str, Any]]:
    catches = fit.array(f"{DATA}agg_catch", "the catches")
    catches = catches.reshape(len(catches), -1)[: fit.length]
    # WHAM marks a catch that is not known with a value below 0.
    landings = [float(row.sum()) if (row >= 0).all() else None for row in catches]
    columns: dict[str, list[Any]] = {
        "year": fit.years,
        "spawning_biomass": fit.series("rep$SSB", "spawning biomass").tolist(),
        "recruits": (process.FISH * fit.numbers[:, 0]).tolist(),
        "recruitment_deviation": process.recruitment_deviations(fit, varying),
        "f": fit.fishing.sum(axis=0).max(axis=1).tolist(),
        "landings": landings + [None] * (fit.length - len(landings)),
    }
    columns["catch"] = columns["landings"]  # WHAM does not tell discards apart
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
