"""Any measure of a survey's error, as a CV."""

import math
import re
from collections.abc import Mapping

from catchlimit.distributions import NORMAL

USUAL_LEVEL = 95.0


def level_of(headings: str) -> float | None:
    """The per cent that an interval covers, from "Lower 90%" or from the ends "5%" and "95%"."""
    numbers = {float(text) for text in re.findall(r"(?<![\d-])\d\d?(?:\.\d)?(?![\d-])", headings)}
    if ends := [number for number in numbers if 0 < number < 50 and 100 - number in numbers]:
        return 100 - 2 * ends[0]
    return next(iter(numbers & {50, 68, 80, 90, 95, 99}), None)


def _of_log_sd(log_sd: float) -> float:
    return math.sqrt(math.expm1(min(log_sd, 10) ** 2))


def _of_interval(estimate: float, lower: float, upper: float, level: float) -> float:
    """Normal or lognormal, as the estimate is nearer the ends' mean or their geometric mean."""
    if not lower <= estimate <= upper:
        raise ValueError("the estimate lies outside its interval")
    z = NORMAL.inv_cdf(0.5 + level / 200)
    if lower <= 0:  # and so perhaps cut off there
        return (upper - estimate) / z / estimate
    if abs((lower + upper) / 2 - estimate) <= abs(math.sqrt(lower * upper) - estimate):
        return (upper - lower) / (2 * z) / estimate
    return _of_log_sd(math.log(upper / lower) / (2 * z))


def cv_of(estimate: float, errors: Mapping[str, float], level: float) -> float | None:
    """`errors` are by the role of their columns, and `estimate` is above 0."""
    if {"lower", "upper"} <= errors.keys():
        return _of_interval(estimate, errors["lower"], errors["upper"], level)
    for role, value in errors.items():
        if role not in ("lower", "upper") and value < 0:
            raise ValueError("its measure of error is negative")
        cvs = {
            "cv": value,
            "cv_percent": value / 100,
            "log_sd": _of_log_sd(abs(value)),
            "sd": value / estimate,
            "variance": math.sqrt(abs(value)) / estimate,
        }
        return cvs.get(role)
    return None
