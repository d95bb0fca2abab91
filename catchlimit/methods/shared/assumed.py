"""Interim years as the Pacific council's tables give them: dead catch, and first on the form."""

from catchlimit.methods.shared.simulation_settings import (
    BASES,
    Amount,
    Basis,
    RecruitmentSettings,
)
from catchlimit.settings import setting, with_hints

_USUAL = RecruitmentSettings.model_fields


class AssumedCatchSettings(RecruitmentSettings):
    interim_values: list[Amount] = setting(
        [],
        "Assumed catches (interim years)",
        "From {first_year} until the advice starts, in {catch}, with spaces between. Empty for any "
        "that the file fixes.",
        max_length=30,
        tied=True,
    )
    interim_basis: Basis = setting("catch", "Those values are", "", choices=BASES)
    interim_until: int | None = with_hints(_USUAL["interim_until"], group="")
