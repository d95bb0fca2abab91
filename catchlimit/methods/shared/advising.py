"""The record of advice, for a method whose table `years` has the usual columns."""

from typing import Any

from catchlimit.results import Result
from catchlimit.run_advice import AdviceYear, RunAdvice


def rows_with_abc(result: Result) -> list[Any]:
    return [row for row in result.tables["years"].rows if row["abc"] is not None]


def from_years(result: Result, caught: str = "") -> RunAdvice:
    """From "year", "ofl" and "abc", any of "acl", "act", "p_star" and "sigma", and the summary's
    "catch_unit". `caught` is the column that later years take as caught."""
    years = [
        AdviceYear(
            assumed=row.get(caught),
            **{
                key: row.get(key) for key in ("year", "ofl", "abc", "acl", "act", "p_star", "sigma")
            },
        )
        for row in rows_with_abc(result)
    ]
    leading = next((year for year in years if year.year == result.summary.get("year")), years[0])
    return RunAdvice(
        unit=result.summary["catch_unit"],
        basis=result.summary.get("catch_basis", "catch"),
        years=years,
        first_year=leading.year,
        quantiles="quantiles" if "quantiles" in result.tables else "",
    )


def at_p_star(result: Result, caught: str = "") -> RunAdvice:
    """Where the summary's "p_star" is the risk of every year's ABC, or of its "p_star_catch"."""
    advice, p_star = from_years(result, caught), result.summary["p_star"]
    years = [
        year.model_copy(
            update={"p_star": p_star, "p_star_catch": row.get("p_star_catch", year.abc)}
        )
        for year, row in zip(advice.years, rows_with_abc(result), strict=True)
    ]
    return advice.model_copy(update={"years": years, "takes_p_star": True})


def from_catches(result: Result) -> RunAdvice:
    return at_p_star(result).model_copy(update={"catch_only": True})
