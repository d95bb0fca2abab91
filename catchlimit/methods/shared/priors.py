"""An input that is a number, or a distribution that stands for what is known of it."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from catchlimit.arrays import Array
from catchlimit.display import listing
from catchlimit.distributions import log_sd
from catchlimit.records import Record

SHAPES = ("normal", "lognormal", "beta", "uniform")


class Prior(Record):
    """By its mean and SD on the input's own scale; a uniform by its two ends."""

    distribution: Literal["normal", "lognormal", "beta", "uniform"]
    mean: float
    sd: float

    @property
    def ends(self) -> tuple[float, float]:
        reach = self.sd * math.sqrt(3)
        return float(f"{self.mean - reach:.12f}"), float(f"{self.mean + reach:.12f}")

    def document(self) -> dict[str, Any]:
        if self.distribution == "uniform":
            return {"distribution": "uniform", "low": self.ends[0], "high": self.ends[1]}
        return self.model_dump()

    def __str__(self) -> str:
        if self.distribution == "uniform":
            return "uniform from {:.4g} to {:.4g}".format(*self.ends)
        return f"{self.distribution} with mean {self.mean:.4g} and SD {self.sd:.4g}"


def as_json(value: Any) -> Any:
    return value.document() if isinstance(value, Prior) else value


def centre(value: Prior | float) -> float:
    return value.mean if isinstance(value, Prior) else value


def draw(value: Prior | float, generator: np.random.Generator, size: int) -> Array:
    if not isinstance(value, Prior):
        return np.full(size, value)
    mean, sd = value.mean, value.sd
    if value.distribution == "normal":
        return generator.normal(mean, sd, size)
    if value.distribution == "uniform":
        return generator.uniform(*value.ends, size)
    if value.distribution == "beta":
        weight = mean * (1 - mean) / sd**2 - 1
        return generator.beta(mean * weight, (1 - mean) * weight, size)
    sigma = log_sd(sd / mean)
    return generator.lognormal(math.log(mean) - sigma**2 / 2, sigma, size)


def _number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e6:
        raise ValueError(f"needs a number under a million as its {name}")
    return float(value)


def _mean_and_sd(shape: str, given: dict[str, float]) -> tuple[float, float]:
    names = set(given)
    if shape == "uniform":
        if names != {"low", "high"} or given["low"] >= given["high"]:
            raise ValueError("needs a low end and a higher high end for a uniform distribution")
        return (given["low"] + given["high"]) / 2, (given["high"] - given["low"]) / math.sqrt(12)
    if shape == "lognormal" and names == {"log_mean", "log_sd"}:
        if not (abs(given["log_mean"]) < 10 and 0 < given["log_sd"] <= 3):
            raise ValueError("needs a log_mean within ±10, and a log_sd above 0 and at most 3")
        mean = math.exp(given["log_mean"] + given["log_sd"] ** 2 / 2)
        return mean, mean * math.sqrt(math.expm1(given["log_sd"] ** 2))
    if names not in ({"mean", "sd"}, {"mean", "cv"}):
        raise ValueError(f"needs a mean, and an sd or a cv, for a {shape} distribution")
    return given["mean"], given["sd"] if "sd" in given else given["cv"] * abs(given["mean"])


def parse(value: object) -> Prior | float:
    """Raises ValueError with the end of a sentence that starts with the input's name."""
    if isinstance(value, Prior):
        return value
    if not isinstance(value, Mapping):
        return _number(value, "value")
    shape: Any = value.get("distribution")
    if shape not in SHAPES:
        raise ValueError(f"must be a number, or have a distribution of {listing(SHAPES, 'or')}")
    given = {key: _number(number, key) for key, number in value.items() if key != "distribution"}
    mean, sd = _mean_and_sd(shape, given)
    if sd < 1e-9:
        raise ValueError("needs an SD above 0. With no uncertainty, give it as a fixed value")
    if shape == "lognormal" and mean < 1e-9:
        raise ValueError("needs a mean above 0 for a lognormal distribution")
    if shape == "beta" and not (0 < mean < 1 and sd**2 < mean * (1 - mean)):
        raise ValueError(
            "needs a mean between 0 and 1, and an SD under √(mean (1 − mean)), for a beta"
        )
    return Prior(distribution=shape, mean=mean, sd=sd)


_NUMBERS = ("mean", "sd", "cv", "log_mean", "log_sd", "low", "high")
_SCHEMA = {
    "type": "object",
    "required": ["distribution"],
    "properties": {"distribution": {"enum": list(SHAPES)}}
    | {n: {"type": "number"} for n in _NUMBERS},
}
Uncertain = Annotated[
    Prior | float,
    PlainValidator(parse),
    PlainSerializer(as_json),
    WithJsonSchema({"anyOf": [{"type": "number"}, _SCHEMA]}),
]
