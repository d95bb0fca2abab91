"""PASCL's settings, with the risk and the final year left open until a cell is picked."""

from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.pascl.settings import PasclSettings
from catchlimit.methods.shared import simulation_settings
from catchlimit.methods.shared.limits import P_STAR_MEND
from catchlimit.settings import setting

RISKS = [hundredths / 100 for hundredths in range(10, 51)]
_PICK = "The cell to take as advice"


class ConstantCatchSettings(PasclSettings):
    p_star: float | None = setting(  # type: ignore[assignment]
        None,
        "P*",
        "Empty to pick a cell of the table afterwards.",
        gt=0,
        le=0.5,
        mend=P_STAR_MEND,
        group=_PICK,
    )
    final_year: int | None = setting(
        None,
        "Final year",
        "Of the constant ABC at that P*. Empty for the last of the table.",
        ge=1,
        le=9999,
        tied=True,
        group=_PICK,
    )
    implementation_cv: float = setting(
        0,
        "Implementation CV",
        "How far each earlier year's catch strays from the constant one. At 0 it is taken exactly.",
        ge=0,
        le=2,
        mend="For 20% give 0.2.",
        group="Implementation error",
    )


def unused(assessment: Assessment) -> set[str]:
    sweeps = {"sweep", "sweep_p_star", "sweep_implementation_cv"}
    return simulation_settings.unused(assessment) | sweeps
