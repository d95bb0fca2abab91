import pytest

from catchlimit import methods
from catchlimit.rules.policy import RiskPolicy
from catchlimit.settings import hints
from stocks.web.settings_forms import SettingsForm

BUFFERS = methods.get("buffer-evaluation").settings


def sent(**typed):
    form = SettingsForm(BUFFERS, {"percentages": "yes"} | typed)
    form.is_valid()
    return form


def test_shares_are_shown_and_typed_as_percentages():
    opened = SettingsForm(BUFFERS)
    assert (opened["buffers"].value(), opened["discount_rate"].value()) == (
        "0 10 20 30 40 50 60",
        "2.7",
    )
    form = sent(buffers="0, 12.5 % 0.5%", risk="10%", proxy_bias="-20")
    given = [form.values[name] for name in ("buffers", "risk", "proxy_bias")]
    assert given == [[0, 0.125, 0.005], 0.1, -0.2]


@pytest.mark.parametrize(
    ("field", "typed", "words"),
    [
        ("risk", "0.1", "If you mean 10%, type 10"),
        ("buffers", "10 0.2", "If you mean 20%, type 20"),
        ("buffers", "10 120", "at least 0 and under 100"),
        ("discount_rate", "70", "at most 50"),
    ],
)
def test_a_share_that_may_be_misread_is_refused(field, typed, words):
    assert words in sent(**{field: typed}).errors[field][0]


def test_a_script_that_posts_shares_still_works():
    form = SettingsForm(
        BUFFERS, {"risk": "0.2", "recovery_rate": "1", "buffers": "0.1", "sigma_b": "0.4"}
    )
    form.is_valid()
    assert (form.values["risk"], form.values["recovery_rate"]) == (0.2, 1)


def test_every_share_opens_with_a_value_that_its_form_takes_back():
    for declaration in (
        RiskPolicy,
        *(method.settings for method in methods.for_assessments().values()),
    ):
        form = SettingsForm(declaration)
        for name, info in declaration.model_fields.items():
            if hints(info).is_share:
                assert form.fields[name].clean(form[name].value()) == info.default
