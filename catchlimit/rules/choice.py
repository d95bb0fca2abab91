"""The choice of a rule, with the settings of all. Each is used only by the rules that have it."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import create_model, model_validator

from catchlimit.rules import RULES
from catchlimit.settings import Settings, setting, used_when


def fields() -> dict[str, Any]:
    """From the rules that are listed now, as pydantic's `create_model` takes them."""
    order: list[str] = []
    for rule in RULES.values():  # a new setting follows the one before it in its own rule
        place = len(order)
        for name in rule.settings.model_fields:
            if name not in order:
                order.insert(place, name)
            place = order.index(name) + 1
    titles = {name: rule.title for name, rule in RULES.items()}
    help = "A template belongs to no council: edit its numbers."
    choice = Literal[tuple(RULES)], setting(..., "Rule", help, choices=titles)
    return {"rule": choice} | {name: _field(name) for name in order}


def _field(name: str) -> tuple[Any, Any]:
    declared = {
        rule.name: rule.settings.model_fields[name]
        for rule in RULES.values()
        if name in rule.settings.model_fields
    }
    first, *others = declared.values()
    if any(repr(other) != repr(first) for other in others):
        raise TypeError(f"The rules {list(declared)} declare “{name}” differently.")
    return first.annotation, used_when(first, "rule", tuple(declared))


class _Checked(Settings):
    rule: str

    @model_validator(mode="after")
    def _suit_the_rule(self) -> Self:
        own = RULES[self.rule].settings
        own.parse({name: getattr(self, name) for name in own.model_fields})
        return self


if TYPE_CHECKING:

    class RuleSettings(_Checked):
        def __getattr__(self, name: str) -> Any: ...

else:
    RuleSettings = create_model("RuleSettings", __base__=_Checked, **fields())
