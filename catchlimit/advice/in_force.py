"""An updated ABC stays under the stock's OFL in force, whatever OFL its run was given."""

from collections.abc import Mapping
from typing import NamedTuple

from catchlimit.display import decimals_in, exact_quantity, year_spans
from catchlimit.errors import SettingsError
from catchlimit.units import conversion_factor


class Ofl(NamedTuple):
    amount: float | None  # None where the advice that was adopted has none
    unit: str


def ofl_in(year: int, adopted: Mapping[int, Ofl]) -> Ofl | None:
    """An OFL stands until a later year has advice of its own."""
    latest = max((own for own in adopted if own <= year), default=None)
    return None if latest is None or adopted[latest].amount is None else adopted[latest]


def places_of(adopted: Mapping[int, Ofl], unit: str) -> int:
    """With fewer decimals, an ABC that is held at one of these could be rounded up past it."""
    return max((decimals_in(o.amount or 0) for o in adopted.values() if o.unit == unit), default=0)


def kept(
    abcs: Mapping[int, float], adopted: Mapping[int, Ofl], unit: str, reason: str, places: int
) -> tuple[dict[int, float | None], str]:
    """The OFL of each year that has one in force, and a sentence if any ABC is above it.

    Such a year is left with no OFL, since an ABC cannot be adopted above its own.
    """
    ofls: dict[int, float] = {}
    for year in abcs:
        if ofl := ofl_in(year, adopted):
            if (factor := conversion_factor(ofl.unit, unit)) is None:
                problem = f"The OFL in force is in {ofl.unit}, and this run in {unit}. Run again in"
                raise SettingsError({"run": f"{problem} {ofl.unit}."})
            amount = (ofl.amount or 0) * factor
            ofls[year] = amount if factor == 1 else round(amount, places)
    if not (over := [year for year, amount in ofls.items() if abcs[year] > amount]):
        return dict(ofls), ""
    abc, most = (exact_quantity(amounts[over[0]], unit) for amounts in (abcs, ofls))
    sentence = f"The ABC is above the OFL in force in {year_spans(over)}: {abc} against {most}."
    if not reason:
        mend = f"Give at most {most}, or run the update again with a reason for passing that OFL."
        raise SettingsError({"abc": f"{sentence} {mend}"})
    sentence += f" No OFL takes its place. The run's reason: {reason}"
    return {year: None if year in over else amount for year, amount in ofls.items()}, sentence
