"""What the Alaska projection program's files do not say."""

from typing import Literal

from catchlimit.formats.corrections import UnitSettings
from catchlimit.settings import setting

GROUP = "For the Alaska projection program's files: what they do not say"


class FileSettings(UnitSettings):
    youngest_age: int | None = setting(
        None,
        "Youngest age",
        "It labels the ages, and changes no limit. Leave it empty for 1.",
        group=GROUP,
        ge=0,
        le=50,
    )
    listed_recruits: Literal["", "females", "both"] | None = setting(
        None,
        "With two sexes, the listed recruits are",
        "B40% is twice as high if they are females alone.",
        group=GROUP,
        choices={
            "": "As the program takes them",
            "females": "Females alone",
            "both": "Both sexes together",
        },
    )
    stock_file: str | None = setting(
        None,
        "Data file of the stock to read",
        "Only for a run that projects several stocks.",
        group=GROUP,
        max_length=200,
    )
