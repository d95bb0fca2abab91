"""A recommendation's ABC report, gathered from what it cites."""

from collections.abc import Iterator
from datetime import datetime

from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import dateformat, timezone
from django.utils.text import slugify

from catchlimit.advice import evidence, report
from catchlimit.advice.specify import Specified, SpecifiedYear
from catchlimit.display import year_spans
from catchlimit.formats import export, word
from catchlimit.results import Result
from projections.advice.models import Act, Recommendation, Specification
from projections.advice.recommendations import source_of
from projections.advice.situation import situation_of
from psa import loading
from stocks import pages

EXAMPLE = "This is an example, and not any council's advice."
WRITERS = {"docx": word.to_docx, "xlsx": export.result_to_xlsx}


def _signed(user: User | None, moment: datetime | None) -> str:
    name = (user.get_full_name() or user.username) if user else ""
    return f"by {name} on {dateformat.format(timezone.localtime(moment), 'j F Y')}"


def title(made: Recommendation) -> str:
    return f"ABC report: {made.stock}, {made.advice.span}"


def subtitle(made: Recommendation) -> str:
    state = "Not adopted."
    if made.decided:
        state = f"Adopted for the SSC {_signed(made.adopted_by, made.adopted)}."
    return f"{made.council}. {made}. {state}{f' {EXAMPLE}' * made.is_example}"


def _limits(made: Recommendation) -> dict[int, tuple[Specification, SpecifiedYear]]:
    """For each year, the last that was set under this recommendation."""
    specifications = made.specifications.select_related("created_by").reverse()
    latest = {year.year: (one, year) for one in specifications for year in one.specified.years}
    return dict(sorted(latest.items()))


def _notices(made: Recommendation) -> Iterator[str]:
    if made.is_example:
        yield EXAMPLE
    if not made.decided:
        yield "The SSC has not adopted this recommendation, so it is not yet advice."
    later: dict[int, list[int]] = {}
    for year, by in made.years.exclude(superseded_by=None).values_list("year", "superseded_by"):
        later.setdefault(by, []).append(year)
    for by, years in later.items():
        yield f"For {year_spans(years)}, this is superseded by recommendation {by}."
    if made.status != "superseded" and (reasons := situation_of(made.stock).stale(made)):
        yield " ".join(["This advice may be stale.", *reasons])


def _vulnerability(made: Recommendation) -> evidence.Vulnerability | None:
    if made.score is None:
        return None
    version = made.score.version
    loaded = loading.load(version.analysis, version.number)
    position = loaded.stock_ids.index(made.stock_id)
    return evidence.Vulnerability(
        loaded.analysis, position, f"“{version}”", version.get_absolute_url()
    )


def _finding(made: Recommendation) -> str:
    if made.finding is None:
        return ""
    review = dateformat.format(made.finding.review_date, "j F Y")
    return (
        f"Finding: {made.finding.get_kind_display()}, for review by {review}. {made.finding.reason}"
    )


def _sources(made: Recommendation) -> Iterator[tuple[str, str, str]]:
    run, version = made.run, made.run.assessment
    yield "Run", f"{run}, computed by {run.software_version}", run.get_absolute_url()
    yield "Input", f"{version}. {version.source}", version.get_absolute_url()
    for file in version.files.defer("compressed")[:3]:
        yield "File", f"{file.name} (SHA-256 {file.sha256[:16]}…)", ""
    if made.rebuilding_run:
        yield "Rebuilding catch", str(made.rebuilding_run), made.rebuilding_run.get_absolute_url()
    if made.score:
        cited = made.score.version
        yield "PSA", f"{cited}, under {made.score.framework}", cited.get_absolute_url()
    policy = made.policy
    yield (
        "Policy",
        f"{policy}, set {_signed(policy.created_by, policy.created)}",
        policy.get_absolute_url(),
    )


def _record(made: Recommendation) -> Iterator[str]:
    yield f"Drafted {_signed(made.created_by, made.created)}."
    for said in made.comments.filter(act=Act.ADOPTED).select_related("created_by"):
        yield f"Adopted for the SSC {_signed(said.created_by, said.created)}. {said.text}".strip()
    for one in made.specifications.select_related("created_by").reverse():
        years = year_spans([year.year for year in one.specified.years])
        yield f"The ACL and ACT for {years} were set {_signed(one.created_by, one.created)}."


def build(made: Recommendation) -> Result:
    """`made` comes from `listed()`."""
    limits = _limits(made)
    standing = list(dict.fromkeys(one for one, _ in limits.values()))
    return report.result(
        report.Case(
            stock=made.stock.name,
            adopted=made.decided,
            advice=made.advice,
            draft=made.draft,
            source=source_of(made.run, made.advice.unit),
            run_address=made.run.get_absolute_url(),
            limits=[year for _, year in limits.values()],
            limit_reasons=[one.settings["reason"] for one in standing if one.settings["reason"]],
            vulnerability=_vulnerability(made),
            finding=_finding(made),
            notices=list(_notices(made)),
            warnings=[text for one in standing for text in one.specified.warnings],
            sources=list(_sources(made)),
            record=list(_record(made)),
        )
    )


def preview(made: Recommendation, specified: Specified) -> Result:
    """The report's limits and steps, as they would be."""
    source = source_of(made.run, made.advice.unit)
    case = report.Case(
        made.stock.name, True, made.advice, made.draft, source, limits=specified.years
    )
    return report.preview(case, specified.warnings)


def download(request: HttpRequest, made: Recommendation, kind: str) -> HttpResponse:
    if kind not in WRITERS:
        raise Http404("The report comes as docx or xlsx.")
    content = WRITERS[kind](
        title(made), subtitle(made), build(made), request.build_absolute_uri("/")
    )
    return pages.download(content, f"{slugify(title(made).replace('–', '-'))}.{kind}")
