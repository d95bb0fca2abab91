import pytest
from pydantic import ValidationError

from catchlimit import examples, methods
from catchlimit.errors import InputError, SettingsError
from catchlimit.inputs.assessment import Draws
from catchlimit.inputs.catches import CatchHistory
from catchlimit.inputs.ofl import BiomassAndLimit, OflTable
from catchlimit.methods.pascl.settings import PasclSettings
from tests.catchlimit.builders import made_up

GAG = examples.assessment("gag")


@pytest.mark.parametrize(
    ("settings", "field", "message"),
    [
        ({"p_star": 0.6}, "p_star", "P* must be at most 0.5, not 0.6"),
        ({"p_star": 0}, "p_star", "must be more than 0"),
        ({"p_star": "low"}, "p_star", "must be a number, not “low”"),
        ({"p_star": float("nan")}, "p_star", "must be an ordinary number"),
        ({"implementation_cv": -0.1}, "implementation_cv", "CV must be at least 0, not -0.1"),
        ({"f_limit_cv": -1}, "f_limit_cv", "CV of Flim must be at least 0"),
        ({"years": 2.5}, "years", "whole number"),
        ({"years": True}, "years", "cannot be true"),
        ({"pstar": 0.2}, "pstar", "Did you mean p_star?"),
        ({"interim_values": [5, -5]}, "interim_values", "value 2, must be at least 0"),
        ({"interim_basis": "f", "interim_values": [500]}, "interim_values", "If these are catches"),
        ({"interim_values": [540_000]}, "interim_values", "cannot yield 540,000 thousand lb"),
        ({"f_limit": 0.2}, "f_limit", "used only when f_limit_basis is value"),
        ({"f_limit_basis": "value"}, "f_limit", "must be given"),
        ({"f_limit_basis": "spr", "f_limit_spr": 0.4}, "f_limit_spr", "such as 40"),
        ({"start_numbers": "draws", "start_draws": [[1, 2]]}, "start_draws", "has 16 ages"),
        ({"recruitment": "mean", "recruitment_from": 2050}, "recruitment_from", "1976 to 2019"),
        ({"replicates": 1_000_000, "years": 100}, "replicates", "at most 300,000"),
        (
            {"f_limit_distribution": "draws", "f_limit_draws": [0.3], "f_limit_paired": True},
            "f_limit_paired",
            "one Flim for each draw",
        ),
    ],
)
def test_a_bad_setting_is_named_with_its_mend(settings, field, message):
    with pytest.raises(SettingsError) as caught:
        methods.compute("pascl", GAG, settings)
    assert message in caught.value.problems[field]


@pytest.mark.parametrize(
    "settings", [{"f_limit_distribution": "steepness"}, {"recruitment": "resampled"}]
)
def test_what_needs_a_history_is_refused_without_one(settings):
    with pytest.raises(SettingsError, match="recruitment"):
        methods.compute("pascl", made_up(), settings)


def test_an_unknown_method_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean pascl"):
        methods.get("pascal")


def test_a_p_star_of_one_half_is_never_called_advice():
    assert any(
        "never as advice" in w for w in methods.compute("pascl", GAG, {"p_star": 0.5}).warnings
    )


@pytest.mark.parametrize("name", ["pascl", "projection", "reference-points"])
def test_a_results_settings_reproduce_it(name):
    result = methods.compute(name, GAG)
    assert methods.compute(name, GAG, result.settings) == result


BAD = [-1e20] * 50


@pytest.mark.parametrize(
    ("model", "field", "value"),
    [
        (Draws, "start", [BAD] * 50),
        (OflTable, "years", [{"year": 2025, "draws": BAD}] * 50),
        (BiomassAndLimit, "draws", [[-1, 0.2]] * 50),
        (CatchHistory, "series", [{"values": BAD}] * 50),
        (PasclSettings, "start_draws", [BAD] * 50),
        (PasclSettings, "f_limit_draws", BAD),
    ],
)
def test_a_long_list_stops_at_its_first_bad_value(model, field, value):
    """An error for each of millions of values would fill the memory."""
    with pytest.raises(ValidationError) as caught:
        model.model_validate({field: value})
    assert sum(error["loc"][0] == field for error in caught.value.errors()) == 1


@pytest.mark.parametrize(
    ("method", "name", "year"),
    [
        ("ismooth", "first_year", "the year after the last survey year that is used"),
        ("dcac", "year", "the year after the catch history ends"),
        ("control-rule", "assessment_year", "the first projected year"),
    ],
)
def test_help_that_is_read_with_no_input_at_hand_says_which_year_is_meant(method, name, year):
    described = methods.get(method).settings.json_schema()["properties"][name]
    assert f"Empty for {year}." in described["description"]
