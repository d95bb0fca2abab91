"""What a rule is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from catchlimit.distributions import multiplier
from catchlimit.errors import SettingsError
from catchlimit.rules.settings import SigmaSettings, TargetSettings
from catchlimit.settings import Settings

Style = Literal["catch", "biomass", "number"]


class Line(NamedTuple):
    step: str
    how: str
    value: float
    style: Style = "number"


class Known(NamedTuple):
    value: float
    origin: str


class StockYear(Protocol):
    """A stock in the year being decided. What it cannot tell raises SettingsError with the mend."""

    @property
    def year(self) -> int: ...

    @property
    def index(self) -> int:
        """0 in the first year of advice."""

    @property
    def assessment_year(self) -> int: ...

    @property
    def assessment_sigma(self) -> float | None:
        """Of this year's OFL or the nearest, where the assessment estimates it."""

    @property
    def first_sigma(self) -> float | None:
        """That σ in the first year of advice."""

    @property
    def catch_only(self) -> bool:
        """Its OFL comes from a data-poor method."""

    def ofl(self) -> Known: ...

    def f_limit(self) -> Known: ...

    def catch_at(self, f: float) -> float: ...

    def f_at_spr(self, spr: float) -> float: ...

    def biomass(self, f: float = 0) -> float:
        """Spawning biomass in this year, under that F."""

    def biomass_at_limit(self) -> float:
        """The same under Flim, which is the least that it can be under an ABC."""

    def biomass_after(self, f: float) -> float:
        """At the first spawning that this year's catch affects."""

    def biomass_last_year(self) -> float: ...

    def unfished_biomass(self, benchmark: bool = False) -> Known:
        """The virgin level, or that behind the file's reference points."""

    @property
    def target_share(self) -> float | None:
        """The file's biomass target as a share of unfished, where it states one."""

    def target_biomass(self) -> Known:
        """Bmsy, or what stands in for it under the assessment's limit."""

    def biomass_at_spr(self, spr: float) -> Known: ...

    def mean_past_biomass(self) -> Known: ...

    def past_catches(self) -> tuple[list[float], str]: ...


@dataclass
class Decision:
    ofl: float | None = None  # None where the rule defines none
    abc: float = 0
    acl_share: float = 1  # the most that the rule lets the ACL be, as a share of the ABC
    p_star: float | None = None
    sigma: float | None = None
    biomass_ratio: float | None = None  # b, or depletion
    rule_abc: float | None = None  # where a constant ABC has replaced it
    rebuilding_catch: float | None = None  # where the rule works one out
    working: list[Line] = field(default_factory=list)
    # Sentences for the result, which takes those of the first year.
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def acl(self) -> float:
        return self.abc * self.acl_share

    def show(self, step: str, how: str, value: float, style: Style = "number") -> float:
        self.working.append(Line(step, how, value, style))
        return value

    def take(self, step: str, known: Known, style: Style = "number") -> float:
        return self.show(step, known.origin, known.value, style)

    def apply_p_star(self, stock: StockYear, decimals: int = 15) -> None:
        """With `p_star` and `sigma` set, the last steps of every P* rule."""
        if self.ofl is None:
            self.ofl = self.take("OFL", stock.ofl(), "catch")
        share = round(multiplier(self.sigma or 0, self.p_star or 0), decimals)
        rounded = f", to {decimals} decimals" * (decimals < 15)
        self.show("Multiplier", f"exp(σ Φ⁻¹(P*)){rounded}", share)
        self.abc = self.show("ABC", "OFL × multiplier", self.ofl * share, "catch")

    def choose_sigma(self, stock: StockYear, settings: SigmaSettings) -> None:
        sigma, floor = settings.sigma or stock.assessment_sigma or 0, settings.sigma_floor
        if not (sigma or floor):
            raise SettingsError({"sigma": "The assessment gives no σ for its OFL. Give one."})
        origin = "as given" if settings.sigma else "the assessment's"
        self.sigma = self.show("σ", "the floor" if floor > sigma else origin, max(sigma, floor))

    def measure(self, biomass: float, name: str, target: Known) -> float:
        """b: biomass over its target."""
        self.show("Spawning biomass", name, biomass, "biomass")
        self.biomass_ratio = biomass / self.take("Target biomass", target, "biomass")
        return self.show("b", "spawning biomass over its target", self.biomass_ratio)


def target(settings: TargetSettings, otherwise: Callable[[], Known]) -> Known:
    return Known(settings.target_biomass, "as given") if settings.target_biomass else otherwise()


@dataclass(frozen=True)
class Rule:
    decide: Callable[[StockYear, Any], Decision]  # from the stock, and the rule's `settings`
    source: str = ""  # where a council's rule is laid down; a template has none
    # "ofl": any assessment; "population": it sets an F; "nothing": the same answer in every year.
    needs: Literal["ofl", "population", "nothing"] = "ofl"
    # A constant ABC may pass the rule's own in some years, if no year's risk reaches one half.
    averages: bool = False
    name: str = ""
    title: str = ""
    settings: type[Settings] = Settings
    family: str = ""  # the council's rules that it is among, to which a policy may defer
    from_catch: bool = False  # it rests on past catches alone
    names_own_limit: bool = False  # so the run's choice of Flim has no use
    counts_vulnerability: bool = False
    keeps_sigma: bool = False  # its maximum ABC is defined on the model's own σ, however small
    always_takes_p_star: bool = False  # and not only where one is given
    biomass_ratio: str = "Biomass over target"  # what its decisions' ratio is called
    status_setting: str = ""  # that which frees it from needing the stock's biomass
    starting_p_star: str = ""  # the setting from which it takes points off
