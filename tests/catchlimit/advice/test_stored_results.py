"""Results that 0.1.0 stored have no record of advice, and are read into one."""

import json
import zipfile
from pathlib import Path

import pytest

from catchlimit import methods, releases
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from catchlimit.results import Result

BUNDLES = Path(__file__).parents[2] / "fixtures/bundles-0.1.0"


def parts(name):
    with zipfile.ZipFile(BUNDLES / f"{name}.zip") as bundle:
        return [
            json.loads(bundle.read(f"{part}.json")) for part in ("inputs", "settings", "result")
        ]


@pytest.mark.parametrize("name", ["pascl-default", "ofl-abc-table", "rebuilding", "flatfish-ramp"])
def test_a_stored_result_gives_the_advice_of_the_same_run_made_today(name):
    inputs, settings, stored = parts(name)
    assert "advice" not in stored
    advice = methods.advice_of(Result.model_validate(stored))
    rows = [row for row in stored["tables"]["years"]["rows"] if row["abc"] is not None]
    assert [(y.year, y.ofl, y.abc) for y in advice.years] == [
        (row["year"], row["ofl"], row["abc"]) for row in rows
    ]
    with releases.computing_as("CatchLimit 0.1.0"):
        fresh = methods.compute(stored["method"], Assessment.parse(inputs), settings).advice
    numbers = {"years", "rebuilding_catches", "split"}  # no split is made of a stored result
    assert fresh.model_dump(exclude=numbers) == advice.model_dump(exclude=numbers)
    for ours, stored_year in zip(fresh.years, advice.years, strict=True):
        known = stored_year.model_dump(exclude={} if stored_year.sigma else {"sigma"})
        assert ours.model_dump(include=set(known)) == pytest.approx(known)


def test_a_result_with_no_abc_is_no_advice():
    with pytest.raises(InputError, match="gives no ABC"):
        methods.advice_of(Result.model_validate(parts("buffers-interim")[2]))
