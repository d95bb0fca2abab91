"""The few figures that say where a stock stands, small enough for a list of thousands."""

from catchlimit.display import percent, quantity
from catchlimit.methods.shared.story.past import Past
from catchlimit.records import Record

TREND_YEARS = 40
MOST_RATIO = 1e6  # past it, a level is the rounding error of a failed fit


class Status(Record):
    """An assessment's estimates against its own levels. It is not NOAA Fisheries' determination."""

    year: int | None = None  # of the biomass
    biomass_ratio: float | None = None  # over the target
    target: str = ""
    threshold_ratio: float | None = None  # biomass over the overfished threshold
    fishing_ratio: float | None = None  # over the limit
    fishing_years: str = ""
    measure: str = ""
    limit: str = ""
    above_limit: bool | None = None  # None too where that depends on how it is measured
    trend_of: str = ""  # "Biomass", which is spawning biomass, "Survey" or "Catch"
    trend: list[tuple[int, float]] = []  # by year

    @property
    def below_threshold(self) -> bool:
        return self.threshold_ratio is not None and self.threshold_ratio < 1


def ratio(value: float | None, level: float | None) -> float | None:
    return value / level if value is not None and level and value < MOST_RATIO * level else None


def times(value: float) -> str:
    """With two decimals, but never rounded onto the level itself."""
    text = f"{value:,.2f}"
    return text if text != "1.00" or value == 1 else ">1.00" if value > 1 else "<1.00"


def _times(value: float) -> str:
    """The same in a sentence, before what it is a multiple of."""
    return {"<1.00": "just under", ">1.00": "just over"}.get(times(value), f"{times(value)} times")


def status_of(past: Past) -> Status:
    biomass, fishing = past.series("spawning_biomass"), past.series("fishing")
    year, limit, target = max(biomass, default=None), past.measure.limit, past.target
    last = None if year is None else biomass[year]
    years, f = (str(max(fishing)), fishing[max(fishing)]) if fishing else ("", None)
    if past.recent_f:
        years, f = past.recent_f.name, past.recent_f.value
    fishing_ratio = ratio(f, limit.value if limit else None)
    name, trend = _trend(past)
    return Status(
        year=year,
        biomass_ratio=ratio(last, target.value if target else None),
        target=target.name if target else "",
        threshold_ratio=ratio(last, past.threshold),
        fishing_ratio=fishing_ratio,
        fishing_years=years,
        measure=past.measure.name if years else "",
        limit=limit.name if limit else "",
        above_limit=None
        if fishing_ratio is None or _doubt(past, fishing_ratio)
        else fishing_ratio > 1,
        trend_of=name,
        trend=[(y, float(f"{v:.4g}")) for y, v in trend.items() if y > max(trend) - TREND_YEARS],
    )


def _trend(past: Past) -> tuple[str, dict[int, float]]:
    first = {s.year: s.estimate for s in past.surveyed if s.series == past.surveyed[0].series}
    candidates = {
        "Biomass": past.series("spawning_biomass"),
        "Survey": first,
        "Catch": past.series("catch") or past.series("landings"),
    }
    return next((pair for pair in candidates.items() if len(pair[1]) > 1), ("", {}))


def _doubt(past: Past, fishing_ratio: float) -> str:
    """A sentence, where another reading would put fishing on the other side of its limit."""
    other, biomass = past.measure.other, past.series("spawning_biomass")
    if other and (other.value > 1) != (fishing_ratio > 1):
        return (
            f"The file's two measures disagree: by the other ({other.name}) it was "
            f"{_times(other.value)} the limit. The plan says which one counts."
        )
    if past.slope and biomass:
        share = past.slope.at(1, biomass[max(biomass)] / past.slope.target)
        if share < fishing_ratio <= 1:
            return f"At the latest biomass, though, the limit falls to {percent(share)} of that."
    return ""


def sentences(past: Past) -> list[str]:
    status, written = status_of(past), []
    if status.year is not None:
        biomass = quantity(past.series("spawning_biomass")[status.year], past.spawning_unit)
        text = f"Spawning biomass in {status.year} was {biomass}"
        if status.biomass_ratio is not None:
            text += f", {_times(status.biomass_ratio)} its target ({status.target})"
        if status.threshold_ratio is not None:
            side = "below" if status.below_threshold else "not below"
            text += f", and {side} the overfished threshold"
        written.append(f"{text}.")
    if status.fishing_ratio is not None:
        how = "" if status.measure == "F" else f" ({status.measure})"
        written.append(
            f"Fishing{how} in {status.fishing_years} was {_times(status.fishing_ratio)} its "
            f"limit ({status.limit})."
        )
        written += filter(None, [_doubt(past, status.fishing_ratio)])
    return written
