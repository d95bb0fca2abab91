"""The states of nature, the catch streams, and the rule that a stream may follow."""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from pydantic import create_model, model_validator

from catchlimit.errors import SettingsError
from catchlimit.methods.shared.assumed import AssumedCatchSettings
from catchlimit.methods.shared.limits import LimitSettings
from catchlimit.methods.shared.simulation_settings import MAX_YEARS, Amount
from catchlimit.rules import RULES, choice
from catchlimit.settings import Settings, setting, with_hints

MOST_STREAMS = 6
STATES = {"low": "Low", "base": "Base", "high": "High"}
KINDS = {
    "none": "Not used",
    "rule": "The ACL under the control rule",
    "ofl": "The OFL",
    "constant": "A constant catch",
    "forecast": "The file's own forecast catches",
    "typed": "Catches that I type",
}
_STATES, _LEVELS = "States of nature", "Thresholds"
_CHANCE = "For 25% give 0.25."


class Wanted(NamedTuple):
    """The settings of one stream."""

    field: str  # the name of its first setting, and the start of the others'
    kind: str
    state: str
    p_star: float | None
    catch: float | None
    catches: list[float]
    name: str | None


def _stream(number: int) -> dict[str, Any]:
    field = f"stream_{number}"
    shared = {"group": f"Catch stream {number}", "unfolded": number <= 3}

    def part(kinds: tuple[str, ...], default: object, label: str, help: str, **more: Any) -> Any:
        return setting(
            default, f"Stream {number}: {label}", help, when=(field, kinds), **shared, **more
        )

    kind = setting(
        "rule" if number == 1 else "none",
        f"Stream {number}",
        "",
        choices=KINDS,
        form_default="ofl" if number == 2 else None,
        **shared,
    )
    state = part(
        ("rule", "ofl", "forecast"),
        "base",
        "worked out in",
        "Its catches are then taken in every state.",
        choices={key: f"The {key} state" for key in STATES},
    )
    p_star = part(
        ("rule",),
        None,
        "P*",
        "Empty for that of the control rule below.",
        gt=0,
        lt=0.5,
        mend="Give a P* under 0.5, or choose the OFL as the stream.",
    )
    given = {"needed": True, "tied": True}
    catch = part(
        ("constant",), None, "catch", "In {catch}, with dead discards.", ge=0, le=1e15, **given
    )
    catches = part(
        ("typed",),
        [],
        "catches",
        "In {catch}, with spaces between, for the years after the assumed ones. The last repeats.",
        max_length=MAX_YEARS,
        **given,
    )
    name = part(tuple(KINDS)[1:], None, "name", "Empty to have it described.", max_length=80)
    return {
        field: (Literal[tuple(KINDS)], kind),
        f"{field}_state": (Literal[tuple(STATES)], state),
        f"{field}_p_star": (float | None, p_star),
        f"{field}_catch": (float | None, catch),
        f"{field}_catches": (list[Amount], catches),
        f"{field}_name": (str | None, name),
    }


def _rule() -> dict[str, Any]:
    """Every rule's settings, folded away, with the Pacific rule chosen."""
    titles = {name: rule.title for name, rule in RULES.items()}
    rule = setting("pacific", "Rule", "For the streams that follow one.", choices=titles)
    fields = choice.fields() | {"rule": (Literal[tuple(RULES)], rule)}
    return {
        name: (kind, with_hints(info, group="Control rule"))
        for name, (kind, info) in fields.items()
    }


def _probability(state: str) -> Any:
    return setting(
        0.25,
        f"Probability of the {state} state",
        "The base has the rest. 0 leaves this state out.",
        is_share=True,
        ge=0,
        lt=1,
        mend=_CHANCE,
        group=_STATES,
    )


def _quantile(state: str, default: float, **limits: float) -> Any:
    return setting(
        default,
        f"Quantile of the OFL for the {state} state",
        "Where that state is made from the base, and is not an upload.",
        is_share=True,
        mend=f"For {100 * default:g}% give {default:g}.",
        group=_STATES,
        **limits,
    )


class _Table(Settings):
    years: int = setting(10, "Years", "After the assumed catches.", ge=1, le=MAX_YEARS)
    low_probability: float = _probability("low")
    high_probability: float = _probability("high")
    low_quantile: float = _quantile("low", 0.125, ge=0.001, lt=0.5)
    high_quantile: float = _quantile("high", 0.875, gt=0.5, le=0.999)
    scaled: Literal["numbers", "stock"] = setting(
        "numbers",
        "To make a state from the base, scale",
        "",
        choices={
            "numbers": "The starting numbers, so that depletion differs",
            "stock": "The whole stock, with its recruitment and unfished biomass",
        },
        group=_STATES,
    )
    state_sigma: float | None = setting(
        None,
        "σ of the OFL, for those quantiles",
        "Empty for the file's own or 0.5, whichever is larger.",
        ge=0.001,
        le=2,
        group=_STATES,
    )


class _Levels(Settings):
    target_depletion: float | None = setting(
        None,
        "Target",
        "Of unfished spawning biomass. Empty for the file's, or the Pacific plan's.",
        is_share=True,
        gt=0,
        lt=1,
        mend="For 40% give 0.4.",
        group=_LEVELS,
    )
    overfished_depletion: float | None = setting(
        None,
        "Overfished threshold",
        "Likewise.",
        is_share=True,
        gt=0,
        lt=1,
        mend=_CHANCE,
        group=_LEVELS,
    )


RULE_SETTINGS = set(_rule())
_STREAMS = {k: v for number in range(MOST_STREAMS) for k, v in _stream(number + 1).items()}

if TYPE_CHECKING:

    class _Streams(_Table):
        def __getattr__(self, name: str) -> Any: ...

else:
    _Streams = create_model("Streams", __base__=_Table, **_STREAMS, **_rule())


class DecisionTableSettings(LimitSettings, AssumedCatchSettings, _Levels, _Streams):
    def streams(self) -> list[Wanted]:
        fields = [f"stream_{number + 1}" for number in range(MOST_STREAMS)]
        return [
            Wanted(field, kind, *(getattr(self, f"{field}_{end}") for end in Wanted._fields[2:]))
            for field in fields
            if (kind := getattr(self, field)) != "none"
        ]

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if not self.streams():
            raise SettingsError({"stream_1": "Choose at least one catch stream."})
        if self.low_probability + self.high_probability >= 1 - 1e-9:
            problem = "The low and high states must leave some probability for the base. Lower one."
            raise SettingsError({"low_probability": problem})
        return self
