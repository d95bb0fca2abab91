"""The biology and fishing of a simple model's last years, for a run to average over."""

import numpy as np

from catchlimit.errors import InputError
from catchlimit.formats.ss3 import simple
from catchlimit.formats.ss3.report import NoPopulation
from catchlimit.formats.ss3.stock import Stock
from catchlimit.populations.fleets import Fleet, PastBiology
from catchlimit.records import parse_record

YEARS = 20


def read_past(stock: Stock) -> list[PastBiology]:
    """None if the model is not simple, or its output lacks a year's selectivity and weights."""
    if not (stock.biology.is_yearly and simple.is_simple(stock.model, stock.sexes)):
        return []
    years = [year for year in stock.layout.rates if year < stock.first_year][-YEARS:]
    try:
        return [_of_year(stock, year) for year in years]
    except (NoPopulation, InputError):
        return []


def _of_year(stock: Stock, year: int) -> PastBiology:
    biology, model = stock.biology, stock.model
    # A one-sex model may count only its females as spawners.
    counted = sum(model.reproductive_output[0]) / (biology.fecundity(stock.first_year).sum() or 1)
    fleets = [
        fleet.model_copy(update={"gear": [[biology.gear(number, 0, year)]]})
        for fleet, number in zip(model.fleets, stock.layout.fleets, strict=True)
    ]
    changes = {
        "natural_mortality": [np.clip(biology.mortality(year), 1e-9, 21).tolist()],
        "reproductive_output": [(counted * biology.fecundity(year)).tolist()],
        "fleets": fleets,
    }
    fields = simple.restated(model.model_copy(update=changes))
    rates = stock.layout.rates[year][:, 0]
    values = {name: fields[name] for name in ("natural_mortality", "reproductive_output")}
    gears = [_at_f(fleet, f) for fleet, f in zip(fields["fleets"], rates, strict=True)]
    return parse_record(PastBiology, values | {"year": year, "fleets": gears}, f"The year {year}")


def _at_f(fleet: Fleet, f: float) -> dict[str, list[float]]:
    gear = dict(fleet.gear[0][0])
    return gear | {fate: np.multiply(f, gear[fate]).tolist() for fate in ("landed", "discarded")}
