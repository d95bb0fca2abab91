"""rwout.rep, which the Alaska Fisheries Science Center's random-effects survey model writes.

It is a list of names, each followed by a row of numbers, or by a row for each year with a column
for each stratum. `srv_sd` is already the SD of the log, and -9 marks a stratum that was missed.
"""

import re

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.reader import Reader, Upload
from catchlimit.formats.surveys import areas
from catchlimit.inputs.assessment import Assessment, ReaderCheck
from catchlimit.inputs.catches import MAX_SERIES, UNIT_NOT_STATED
from catchlimit.inputs.survey import LEAST_CV, MAX_YEARS, MOST_CV, FileFit, Sharing, Survey
from catchlimit.populations import random_walk
from catchlimit.records import parse_record
from catchlimit.settings import setting

SOURCE = "Random-effects survey model (rwout.rep)"
_AS_WRITTEN = "Give the file as the model wrote it."
_SHARINGS: tuple[Sharing, ...] = ("shared", "area", "stratum")
_AGREES = 0.005

Blocks = dict[str, list[list[str]]]


class FileSettings(areas.AreaSettings):
    stratum_names: str = setting(
        "",
        "Names of the strata",
        "An rwout.rep has none. Give one to a line, in the order of its columns.",
        max_length=50_000,
        group=areas.GROUP,
    )


def _blocks(text: str) -> Blocks:
    blocks: Blocks = {}
    rows: list[list[str]] = []
    for words in filter(None, map(str.split, text.splitlines())):
        is_number = re.fullmatch(r"(?i)[-+.\d].*|nan|inf|na", words[0])
        if len(words) == 1 and not is_number:
            blocks.setdefault(words[0].lstrip("$#"), rows := [])
        elif not words[0].startswith("#"):
            rows.append(words)
    return blocks


def _numbers(blocks: Blocks, name: str, years: int = 0) -> Array:
    """(stratum, year), where the number of `years` is given."""
    if not (rows := blocks.get(name)):
        raise InputError(f"This rwout.rep has no “{name}”. Have the model write it, and run again.")
    try:
        values = np.array(rows, dtype=float)
    except ValueError:
        raise InputError(f"“{name}” is not in even rows of numbers. {_AS_WRITTEN}") from None
    if not (np.abs(values) <= 1e15).all():
        raise InputError(f"“{name}” holds a value that no fit would. Check that it converged.")
    if not years:
        return values.ravel()
    if len(values) != years and values.shape != (1, years):
        raise InputError(f"“{name}” needs a value for each of {years} years. {_AS_WRITTEN}")
    return values.T if len(values) == years else values


def _years(blocks: Blocks, name: str) -> list[int]:
    years = _numbers(blocks, name)
    if (years % 1).any() or (np.diff(years) <= 0).any() or not 1600 < years[0] <= years[-1] < 2200:
        raise InputError(f"“{name}” must hold years, in rising order. {_AS_WRITTEN}")
    return [int(year) for year in years]


def _names(typed: str, count: int) -> list[str]:
    names = [name.strip() for name in re.split(r"[;\n]", typed) if name.strip()]
    if names and not len(names) == len({name.casefold() for name in names}) == count:
        problem = f"The file has {count} {'strata' if count > 1 else 'stratum'}."
        raise SettingsError({"stratum_names": f"{problem} Give a different name for each."})
    return names or ([f"Stratum {n + 1}" for n in range(count)] if count > 1 else [""])


def _survey(blocks: Blocks, settings: FileSettings) -> Survey:
    surveyed = _years(blocks, "yrs_srv")
    estimates, log_sds = (_numbers(blocks, name, len(surveyed)) for name in ("srv_est", "srv_sd"))
    if estimates.shape != log_sds.shape:
        raise InputError(f"“srv_est” and “srv_sd” have different numbers of strata. {_AS_WRITTEN}")
    every = surveyed + (_years(blocks, "yrs") if "yrs" in blocks else [])
    years = range(min(every), max(every) + 1)
    if len(years) > MAX_YEARS or len(estimates) > MAX_SERIES:
        raise InputError(f"A survey may have at most {MAX_YEARS} years and {MAX_SERIES} strata.")
    cvs = np.sqrt(np.expm1(np.clip(log_sds, 0, 10) ** 2))
    series = []
    for name, own, own_cvs in zip(
        _names(settings.stratum_names, len(estimates)), estimates, cvs, strict=True
    ):
        rows = list(zip(surveyed, own.tolist(), own_cvs.tolist(), strict=True))
        values = {year: value for year, value, _ in rows if value >= 0}
        errors = {year: cv for year, value, cv in rows if value > 0 and LEAST_CV <= cv <= MOST_CV}
        by_year = {"values": list(map(values.get, years)), "cvs": list(map(errors.get, years))}
        series.append({"stratum": name, **by_year})
    survey = parse_record(Survey, {"start_year": years[0], "series": series}, "The survey")
    return survey.model_copy(update={"series": areas.placed(survey.series, settings.stratum_areas)})


def _groups_behind(seen: random_walk.Observations, at: list[int], stated: Array) -> list[str]:
    """The file does not say which strata shared a process SD, but its smoothed biomass shows it."""

    def closeness(grid: Array) -> Array:
        repeated = random_walk.Observations(*(np.repeat(a, grid.shape[1], axis=0) for a in seen))
        biomass = random_walk.smooth(repeated, grid.ravel()).biomass[:, at]
        return np.array(-((biomass.reshape(*grid.shape, -1) - stated[:, None]) ** 2).sum(axis=2))

    sds = random_walk.best_sds(closeness, len(stated))
    return [str(np.isclose(sds, sd, rtol=0.01).argmax()) for sd in sds]


def _checked(blocks: Blocks, survey: Survey) -> tuple[FileFit, list[ReaderCheck]] | None:
    """Our fit beside the file's, under the sharing of process SDs that comes closest."""
    seen = random_walk.Observations.of(survey.estimates, survey.cvs)
    lacks_cvs = np.isnan(seen.variances[np.isfinite(seen.logs)]).any()
    if not {"yrs", "biomA"} <= blocks.keys() or lacks_cvs or seen.counts.max() < 2:
        return None
    years = _years(blocks, "yrs")
    at, stated = [y - survey.start_year for y in years], _numbers(blocks, "biomA", len(years))
    if len(stated) != len(survey.series) or stated.min() < 1e-30:
        raise InputError(f"“biomA” needs a biomass above 0 for each stratum. {_AS_WRITTEN}")

    def errors(biomass: Array) -> Array:
        return np.array(np.abs(biomass / stated - 1))

    fits: dict[Sharing | None, Array] = {
        sharing: random_walk.fit(seen, survey.groups(sharing)).biomass[:, at]
        for sharing in _SHARINGS
    }
    if all(errors(biomass).max() > _AGREES for biomass in fits.values()):
        fits[None] = random_walk.fit(seen, _groups_behind(seen, at, stated)).biomass[:, at]
    sharing = min(fits, key=lambda name: max(errors(fits[name]).max(), _AGREES / 10))
    ours = fits[sharing]
    total = _numbers(blocks, "biom_TOT", len(years))[0] if "biom_TOT" in blocks else stated.sum(0)
    checks = ReaderCheck.of(
        f"Biomass in {years[-1]}", UNIT_NOT_STATED, total[-1], ours[:, -1].sum(), _AGREES
    )
    for series, own, theirs, error in zip(survey.series, ours, stated, errors(ours), strict=True):
        worst = int(error.argmax())
        name = f"{series.stratum or 'Biomass'} in {years[worst]}, the year that differs most"
        checks += ReaderCheck.of(name, UNIT_NOT_STATED, theirs[worst], own[worst], _AGREES)
    agreed = sharing if errors(ours).max() <= _AGREES else None
    return FileFit(biomass=stated[:, -1].sum(), process_error=agreed), checks


def read(upload: Upload) -> Assessment:
    blocks = _blocks(upload.text())
    survey, warnings, checks = _survey(blocks, upload.settings), [], list[ReaderCheck]()
    if checked := _checked(blocks, survey):
        file_fit, checks = checked
        survey = survey.model_copy(update={"file_fit": file_fit})
    if "srv_est_LL" in blocks:
        checks = []
        warnings.append(
            "The file's model also fitted a longline index, which is not read. Biomass here comes "
            "from the trawl survey alone, so it differs from the file's and cannot be checked."
        )
    stated = {"checks": checks}
    return Assessment.parse(
        {"source": SOURCE, "survey": survey, "stated": stated, "warnings": warnings}
    )


READER = Reader(
    name="rwout",
    title="a survey model's rwout.rep",
    description="The rwout.rep of Alaska's random-effects survey model.",
    sureness=lambda file: 0.9 if re.search(r"(?m)^[$#]?yrs_srv[ \t\r]*$", file.head()) else 0,
    read=read,
    settings=FileSettings,
    yields=("survey",),
)
