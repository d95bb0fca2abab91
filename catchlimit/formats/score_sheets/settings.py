"""What the preview of an import asks, as settings."""

from typing import Annotated, Literal

from pydantic import Field

from catchlimit.settings import Settings, setting
from catchlimit.vulnerability.analysis import Thresholds, Weight
from catchlimit.vulnerability.frameworks import Framework


class ImportSettings(Settings):
    framework: Literal["auto", "patrick", "lenfest"] = setting(
        "auto", "Framework", "auto takes the one that the file states, or that fits its headings."
    )
    custom_framework: Framework | None = setting(
        None, "A framework of your own", "Its full definition.", when=("framework", ("auto",))
    )
    layout: Literal["auto", "rows", "columns"] = setting("auto", "Stocks are in", "")
    columns: dict[str, str] = setting(
        {},
        "Columns",
        "What a heading means, where it is not matched rightly: an attribute's key, perhaps with "
        ".score, .value, .fraction, .quality, .source, .note or .weight; productivity or "
        "susceptibility for a new attribute; or stock, scientific_name, fishery, sector, target, "
        "overfished, landings or ignore.",
    )
    words: dict[str, Annotated[float, Field(ge=1, le=3, multiple_of=0.5)]] = setting(
        {}, "Words", 'The score of a word: {"weak": 1}, or for one attribute {"schooling.weak": 1}.'
    )
    stock: str = setting(
        "", "Stock", "For a file of one stock that names none. Empty for the file's name."
    )
    fishery: str = setting("", "Fishery", "For a file that names none. Empty for the file's name.")
    weights: dict[str, Weight] = setting(
        {}, "Weights", "By attribute key. They override the file's."
    )
    thresholds: Thresholds | None = setting(
        None, "Class thresholds", "Empty for the file's, or else 1.8, 2.0 and 2.2."
    )
    high_productivity_score: Literal[1, 3] | None = setting(
        None,
        "Score of high productivity",
        "In the file. Scores that run against the framework's are reversed. Empty to follow the "
        "file's own results, or else the framework.",
    )
    susceptibility_combination: Literal["mean", "product"] | None = setting(
        None, "Susceptibility is the", "Empty for the framework's own."
    )
