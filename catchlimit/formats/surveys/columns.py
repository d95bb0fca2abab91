"""What each column of a survey table holds, and which estimate each measure of error is of."""

import re
import statistics
from dataclasses import dataclass, field

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables.columns import top_headings
from catchlimit.tables import amounts, key, labels, survey_words, unit_words
from catchlimit.tables.by_year import Table
from catchlimit.tables.guide import IGNORE, USUAL_ROLES, Guide, distinct_names

ESTIMATES = {"biomass": "Biomass", "index": "Relative index"}
ERRORS = {  # of several, the first is used
    "cv": "CV",
    "cv_percent": "CV, in per cent",
    "log_sd": "SD or SE of the log",
    "sd": "SD or SE",
    "variance": "Variance",
    "lower": "Lower end of an interval",
    "upper": "Upper end of an interval",
}
LABELS = {
    "stratum": "Stratum or season",
    "area": "Area",
    "species": "Species",
    "measure": "What the row measures",
    "unit": "Unit",
}
ROLES = USUAL_ROLES | ESTIMATES | ERRORS | LABELS

BRACKETED = re.compile(r"(.*\d) ?\(([\d.,]+%?)\)")  # an estimate with its error: 1,234 (0.21)
_SD = r"(?:se|sd|stderr|stdev|sigma|(?:std|standard|st) ?(?:err(?:or)?|dev(?:iation)?)?s?)"
_ERROR_WORDS = {
    "cv_percent": r"pse|cv ?\(?(?:%|percent|pct)|(?:%|percent|pct) ?cv",
    "cv": r"cvs?|c v|rse|coef\w* of variation",
    "log_sd": rf"(?:log|ln) ?\(?{_SD}|{_SD} ?(?:of |for )?(?:the )?\(?(?:log|ln)",
    "sd": _SD,
    "variance": r"var|variance",
    "lower": r"lower|low|lwr|lo|lc[il]|l 95|min|q? ?(?:2 5|0 ?25|0?5) ?%?$",
    "upper": r"upper|high|upr|upp|hi|uc[il]|u 95|max|q? ?(?:97 5|975|95) ?%?$",
}
_MEASURES = {
    "biomass": r"biomass|biom|bio|weight|wt",
    "index": r"index|indices|cpue|wcpue|rpw|rpn|density|kgkm|kgha",
    "numbers": r"abundance|population|pop|numbers?",
    "estimate": r"estimates?|est|obs|observed|observation|values?|mean|avg|average",
}
_FILLER = (
    r"surveys?|srv|of|the|in|per|stratum|area(?! \d)|swept|stratified|relative|catch|tow|bound"
    r"|limit|ci|confidence|interval|\d\d ?%"
)
_NO_ESTIMATE = (
    r"n|hauls?|tows|stations?|samples?|count|id|code|itis|month|seas|day|date|depth|temp\w*|log|ln"
    r"|lat\w*|lon|longitude|effort|length|age|fleet|unit|pred\w*|fit(?:ted)?|ssb|f|recruit\w*"
    r"|ofl|abc|acl|tac|quota|percent|proportion|share|km 2|area km"
)
_TOTAL = re.compile(
    r"(?i)(grand |sub ?)?totals?( \w+)?|\w+ total|all( (?!other)\w+)?|combined|sum|overall"
)


@dataclass(eq=False)
class Column:
    index: int
    name: str  # by which the user may say what it holds
    heading: str
    cells: list[str]
    role: str = IGNORE
    is_chosen: bool = False
    measure: str = ""  # a key of _MEASURES, where the heading has such a word
    subject: str = ""  # what is left of the heading: the stratum, in a wide table
    labels: dict[str, str] = field(default_factory=dict)  # where the years run across the top
    errors: dict[str, "Column"] = field(default_factory=dict)  # an estimate's, by role

    @property
    def has_brackets(self) -> bool:
        given = [text for text in self.cells if not amounts.is_missing(text)]
        return 2 * sum(bool(BRACKETED.fullmatch(text)) for text in given) > len(given)


def _find(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(_whole(pattern), unit_words.spaced(text))


def _whole(pattern: str) -> str:
    return rf"(?i)(?<![^\W_])(?:{pattern})(?![^\W_])"


def error_named(text: str) -> str:
    named = (role for role, words in _ERROR_WORDS.items() if _find(words, text))
    return next(named, "")


def measure_named(text: str) -> str:
    if survey_words.is_per_effort(text):
        return "numbers" if _find(f"{_MEASURES['numbers']}|rpn|no", text) else "index"
    return next((name for name, words in _MEASURES.items() if _find(words, text)), "")


def is_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(name))


def _subject(heading: str, error: str) -> str:
    brackets = re.findall(r"\([^()]*\)", heading)
    for text in filter(survey_words.is_per_effort, brackets):
        heading = heading.replace(text, " ")
    rest = (
        re.sub(_whole(_ERROR_WORDS[error]), " ", unit_words.spaced(heading)) if error else heading
    )
    rest = unit_words.take(rest)[1]
    rest = re.sub(_whole("|".join([*_MEASURES.values(), _FILLER])), " ", rest)
    rest = " ".join(re.sub(r"\(\W*\)|%", " ", rest).split()).strip(" ,;:/-–")
    is_whole = key(rest).replace("_", "") == key(heading).replace("_", "")
    return heading.strip() if is_whole else rest


def _label_role(heading: str) -> str:
    name, shared = key(heading), labels.field_of(heading)[0]
    if re.fullmatch(
        r"(\w+_)?(strat(a|um)|depth|season|survey)(_?(name|id|code|no|bin|zone))?", name
    ):
        return "stratum"
    if re.fullmatch(r"(index_|data_)?(type|kind)|variable|metric|measure|statistic|quantity", name):
        return "measure"
    if re.fullmatch(r"notes?|comments?|remarks?|sources?|flags?|vessels?|\w*km_?2", name):
        return IGNORE
    roles = {"stock": "species", "alias": "species", "sector": "stratum", "area": "area"}
    return roles.get(shared, "unit" if shared == "unit" else IGNORE if shared else "")


def _guess(column: Column, years: list[int], turned: bool) -> str:
    given = [text for text in column.cells if not amounts.is_missing(text)]
    numeric = [t for t in given if amounts.is_amount(t) or BRACKETED.fullmatch(t)]
    has_numbers = 2 * len(numeric) >= len(given) and not any(_find(r"\d+ m", t) for t in given[:9])
    is_varied = has_numbers and 2 * len(set(given)) > len(given) > 1
    label = "" if turned else _label_role(column.heading)
    names_estimates = label == "stratum" and is_varied and len(set(years)) == len(years)
    if not given or (label == "unit" and has_numbers):
        return IGNORE
    if label and not names_estimates:
        return label
    is_named = column.measure and any(map(str.isdigit, "".join(given)))
    if not (has_numbers or turned or is_named or error_named(column.heading)):
        return (
            "stratum"
            if len(set(zip(years, column.cells, strict=True))) > len(set(years))
            else IGNORE
        )
    if survey_words.names_a_catch(" ".join([column.heading, *column.labels.values()])):
        return IGNORE
    if (error := error_named(column.heading)) and not column.has_brackets:
        return IGNORE if _find("depth|temp|length|lat|lon", column.heading) else error
    is_row_number = column.cells == [str(n + 1) for n in range(len(years))]
    is_code = column.index < 3 and key(column.heading) == "index" and len(set(given)) == 1
    is_depth_band = _find(r"\d+ ?- ?\d+", column.heading)
    is_other = _find(_NO_ESTIMATE, column.heading) and not is_depth_band
    if is_other and column.measure not in ("biomass", "index"):
        return IGNORE
    if _find("log|ln|n|pred|predicted|fitted", re.sub(r"\(.*\)", "", column.heading)):
        return IGNORE
    return IGNORE if (is_row_number and not column.index) or (is_code and given[1:]) else "biomass"


def _side_headings(table: Table, guide: Guide) -> dict[int, tuple[str, dict[str, str]]]:
    """For each row of a table with years across the top, its words, and its labels by role."""
    sheet, found, above = table.sheet, {}, dict[int, str]()
    roles = {}
    for row in table.headings:
        corner = sheet.cell(row, table.year_column)
        roles[row] = guide.choice(corner) or ("" if labels.is_year(corner) else _label_role(corner))
        if corner and roles[row]:
            guide.show(corner, roles[row], sheet.rows[row][table.year_column + 1 :])
    for index in range(table.year_column + 1, table.width):
        for row in table.headings:  # an outer label stands until the next
            is_outer = row != table.headings[-1]
            above[row] = sheet.cell(row, index) or (above.get(row, "") if is_outer else "")
        own = {roles[r]: text for r, text in above.items() if roles[r] in ("species", "area")}
        words = [text for r, text in above.items() if roles[r] not in (*own, IGNORE)]
        found[index] = (" ".join(filter(None, words)), own)
    return found


def classify(table: Table, dated: dict[int, int], guide: Guide) -> list[Column]:
    """`dated` gives the year of each row of data."""
    if table.turned:
        headings = _side_headings(table, guide)
    else:
        joined = {i: " ".join(text for _, text in own) for i, own in top_headings(table).items()}
        headings = {index: (heading[:300], {}) for index, heading in joined.items()}
    names = distinct_names(
        {i: " ".join([*own.values(), h]).strip() for i, (h, own) in headings.items()}
    )
    columns = []
    for index, (heading, own) in headings.items():
        cells = [table.sheet.cell(row, index) for row in dated]
        column = Column(index, names[index], heading, cells, labels=own)
        choice, column.measure = guide.choice(column.name), measure_named(heading)
        if index == table.year_column and choice not in ("", "year"):
            raise InputError(f"“{column.name}” seems to hold the years. Choose the one that does.")
        if index == table.year_column:
            column.role = "year"
        else:
            column.role = choice or _guess(column, list(dated.values()), table.turned)
        is_estimate = column.role in ESTIMATES and not column.has_brackets
        column.subject = _subject(heading, "" if is_estimate else error_named(heading))
        column.is_chosen = bool(choice)
        if any(cells) or choice:
            columns.append(column)
    _guess_unheaded_cvs(columns)
    _pair(columns)
    _keep_one_measure(columns)
    _keep_one_naming(columns)
    return columns


def _guess_unheaded_cvs(columns: list[Column]) -> None:
    """With no headings, the second of two columns is a CV if it alone is always a fraction."""
    numbers = [column for column in columns if column.role in ESTIMATES]
    if len(numbers) == 2 and not any(column.heading or column.is_chosen for column in numbers):
        fractions = [all(re.match(r"0?[.,]|$", text) for text in c.cells) for c in numbers]
        numbers[1].role = "cv" if fractions == [False, True] else numbers[1].role


def _pair(columns: list[Column]) -> None:
    """An error is of the estimate with its name, or else of the nearest before it."""
    estimates = [column for column in columns if column.role in ESTIMATES]
    for error in (column for column in columns if column.role in ERRORS):
        named = [e for e in estimates if key(e.subject) == key(error.subject)]
        named = [e for e in named if e.labels == error.labels]
        named = [e for e in named if e.measure == error.measure] or named
        if not named and error.subject and len(estimates) > 1 and not error.is_chosen:
            before = [c for c in columns if c.index < error.index and c.role not in ERRORS]
            is_of_another = any(key(c.subject) == key(error.subject) for c in before)
            named = [] if is_of_another else [c for c in before[-1:] if c in estimates]
        elif not named:
            named = estimates
        owner = next(
            (e for e in reversed(named) if e.index < error.index), named[0] if named else None
        )
        if owner and error.is_chosen:
            owner.errors = {role: e for role, e in owner.errors.items() if e.is_chosen}
        if owner and (error.is_chosen or not any(e.is_chosen for e in owner.errors.values())):
            owner.errors.setdefault(error.role, error)


def _keep_one_measure(columns: list[Column]) -> None:
    """Biomass may stand beside numbers, a catch rate, a total, and columns that are none."""
    estimates = [column for column in columns if column.role in ESTIMATES]
    parts = [column for column in estimates if not is_total(column.subject)]
    kept = parts if len(parts) > 1 or any(c.measure or c.errors for c in parts) else estimates
    best = next((m for m in _MEASURES if any(column.measure == m for column in kept)), "")
    named = [column for column in kept if column.measure == best]
    is_wide = all(column.subject for column in named)
    kept = [c for c in kept if c in named or (is_wide and not c.measure and c.errors)]
    if chosen := [column for column in estimates if column.is_chosen]:
        # To choose one of two estimates of the same thing is to drop the other.
        subjects = {key(column.subject) for column in chosen}
        kept = chosen + [column for column in kept if key(column.subject) not in subjects]
    for column in estimates:
        column.role = column.role if column in kept else IGNORE


def _keep_one_naming(columns: list[Column]) -> None:
    """A species may stand beside its code, and an area beside the region that holds it."""
    for role in ("species", "area", "measure", "unit"):
        naming = [column for column in columns if column.role == role]
        naming.sort(key=lambda c: (not c.is_chosen, -len(set(c.cells)), c.cells[0].isdigit()))
        for column in naming[1:]:
            column.role = "stratum" if column.is_chosen else IGNORE


def settle_errors(
    estimate: Column, medians: dict[Column, float], beside_logs: bool, warnings: list[str]
) -> None:
    """Keep one measure of error, and see whether its size belies its heading."""
    first = next((role for role in ERRORS if role in estimate.errors), "")
    wanted = ("lower", "upper") if first in ("lower", "upper") else (first,)
    estimate.errors = {role: e for role, e in estimate.errors.items() if role in wanted}
    if not (error := estimate.errors.get(first)) or error.is_chosen:
        return
    size = medians[error]
    if first == "cv" and size > 3:
        error.role = "cv_percent"
        warnings.append(f"“{error.name}” was taken to be in per cent, since most are over 3.")
    elif first == "sd" and 0 < size < 2 and (beside_logs or size < medians[estimate] / 200):
        error.role = "log_sd"
        warnings.append(
            f"“{error.name}” was taken as the SD of the log of the estimate. If it is in the "
            "estimate's own unit, choose “SD or SE” for it."
        )
    estimate.errors = {one.role: one for one in estimate.errors.values()}


def has_logs(columns: list[Column]) -> bool:
    """Where a table has the log of its estimate, as sdmTMB writes it, a bare SE is of that."""
    return any(re.fullmatch(r"(log|ln)_(est\w*|index|biomass)", key(c.heading)) for c in columns)


def median(values: list[float | None]) -> float:
    return statistics.median([value for value in values if value] or [0])
