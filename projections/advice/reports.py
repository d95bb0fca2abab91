"""A recommendation's ABC report, gathered from what it cites."""

from collections.abc import Iterator
from datetime import datetime

from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import dateformat, timezone
from django.utils.text import slugify

from catchlimit.advice import evidence, report
from catchlimit.advice.specified import Specified, SpecifiedYear
from catchlimit.display import year_spans
from catchlimit.methods.shared import ceilings
from catchlimit.results import Result
from projections import actions as runs
from projections.advice import complexes, story
from projections.advice.models import Act, Recommendation, Specification, Stage
from projections.advice.recommendations import source_of
from projections.advice.situation import situation_of
from projections.models import Run
from psa import loading
from psa.models import FinalScore
from stocks.web import pages
from stocks.web.pages import WRITERS

EXAMPLE = "This is an example, and not any council's advice."


def _day(moment: datetime | None) -> str:
    return dateformat.format(timezone.localtime(moment), "j F Y")


def _signed(user: User, moment: datetime) -> str:
    return f"by {user.get_full_name() or user.username} on {_day(moment)}"


def _adoption(made: Recommendation) -> str:
    return f"Adopted for the SSC by {made.called['adopter']} on {_day(made.adopted)}."


def title(made: Recommendation) -> str:
    return f"ABC report: {made.called['stock']}, {made.advice.span}"


def subtitle(made: Recommendation) -> str:
    state = _adoption(made) if made.decided else "Not adopted."
    return f"{made.called['council']}. {made}. {state}{f' {EXAMPLE}' * made.is_example}"


def limits_of(made: Recommendation) -> dict[int, tuple[Specification, SpecifiedYear]]:
    """For each year, the last that was set under this recommendation."""
    specifications = made.specifications.select_related("created_by").reverse()
    latest = {year.year: (one, year) for one in specifications for year in one.specified.years}
    return dict(sorted(latest.items()))


def notices(made: Recommendation) -> Iterator[str]:
    if made.above_ofl:
        yield f"{made.above_ofl} {ceilings.OVERFISHING}"
    yield from made.run.corrections
    for run in (run for run in _attached(made) if run.assessment != made.run.assessment):
        yield f"The tables of run {run.pk} rest on another input than this ABC: {run.assessment}."
    if made.is_example:
        yield EXAMPLE
    if not made.decided:
        yield "The SSC has not adopted this recommendation, so it is not yet advice."
    later: dict[int, list[int]] = {}
    for year, by in made.years.exclude(superseded_by=None).values_list("year", "superseded_by"):
        later.setdefault(by, []).append(year)
    for by, years in later.items():
        yield f"For {year_spans(years)}, this is superseded by recommendation {by}."
    if made.called["stock"] != made.stock.name:
        yield f"The stock has since been renamed {made.stock}."
    if made.status != Stage.SUPERSEDED:
        now = situation_of(made.stock)
        if reasons := now.stale(made):
            yield " ".join(
                [
                    f"This advice may be {'out of date' if made.advice.members else 'stale'}.",
                    *reasons,
                ]
            )
        years = [year.year for year in made.advice.years if made.decided]
        yield from (text for year, text in now.unfounded_carry_overs().items() if year in years)


def _limit_warnings(limits: dict[int, tuple[Specification, SpecifiedYear]]) -> Iterator[str]:
    for one in dict.fromkeys(one for one, _ in limits.values()):
        years = [year for year, (owner, _) in limits.items() if owner == one]
        part = len(years) < len(one.specified.years)
        aside = f" (Of those limits, only {year_spans(years)} still stands.)" * part
        yield from (text + aside for text in one.specified.warnings)


def cite(score: FinalScore | None, title: str = "") -> evidence.Vulnerability | None:
    if score is None:
        return None
    version = score.version
    loaded = loading.load(version.analysis, version.number)
    position = loaded.stock_ids.index(score.stock_id)
    return evidence.Vulnerability(loaded.analysis, position, title, version.get_absolute_url())


def _finding(made: Recommendation) -> str:
    if made.finding is None:
        return ""
    review = dateformat.format(made.finding.review_date, "j F Y")
    return (
        f"Finding: {made.finding.get_kind_display()}, for review by {review}. {made.finding.reason}"
    )


def _attached(made: Recommendation) -> list[Run]:
    return [
        one.run for one in made.attachments.select_related("run__assessment").defer("run__inputs")
    ]


def _sources(made: Recommendation) -> Iterator[tuple[str, str, str]]:
    run, version = made.run, made.run.assessment
    yield "Run", f"{run}, computed by {run.software_version}", run.get_absolute_url()
    yield "Input", f"{made.called['input']}. {version.source}", version.get_absolute_url()
    for file in version.files.defer("compressed")[:3]:
        yield "File", f"{file.name} (SHA-256 {file.sha256[:16]}…)", ""
    for other in run.other_versions().values():
        yield "Further input", f"Version {other.version}. {other.source}", other.get_absolute_url()
    if made.rebuilding_run:
        yield (
            "Rebuilding catch",
            f"{made.rebuilding_run}. {made.rebuilding_run.headline}",
            made.rebuilding_run.get_absolute_url(),
        )
    for own in _attached(made):
        yield "Further tables", f"{own}, on {own.assessment}", own.get_absolute_url()
    if made.survey:
        yield (
            "Areas' shares",
            f"{made.survey}. {made.survey.source}",
            made.survey.get_absolute_url(),
        )
    if made.score:
        cited = made.score.version
        yield "PSA", f"{made.called['psa']}, under {made.score.framework}", cited.get_absolute_url()
    policy = made.policy
    yield (
        "Policy",
        f"{policy}, set {_signed(policy.created_by, policy.created)}",
        policy.get_absolute_url(),
    )


def _record(made: Recommendation) -> Iterator[str]:
    yield f"Drafted {_signed(made.created_by, made.created)}."
    for said in made.comments.filter(act=Act.ADOPTED):
        yield f"{_adoption(made)} {said.text}".strip()
    for one in made.specifications.select_related("created_by").reverse():
        years = year_spans([year.year for year in one.specified.years])
        yield f"The ACL and ACT for {years} were set {_signed(one.created_by, one.created)}."


def build(made: Recommendation, public: bool = False) -> Result:
    """`made` comes from `listed()`. A `public` report links to no page that needs a sign-in."""
    limits = limits_of(made)
    standing, attached = list(dict.fromkeys(one for one, _ in limits.values())), _attached(made)
    result = report.result(
        report.Case(
            stock=made.called["stock"],
            adopted=made.decided,
            advice=made.advice,
            draft=made.draft,
            source=source_of(made.run, made.advice.unit),
            run_address=made.run.get_absolute_url(),
            limits=[year for _, year in limits.values()],
            limit_reasons=[one.settings["reason"] for one in standing if one.settings["reason"]],
            vulnerability=cite(made.score, f"“{made.called.get('psa')}”"),
            finding=_finding(made),
            notices=list(notices(made)),
            warnings=list(_limit_warnings(limits)),
            sources=list(_sources(made)),
            record=list(_record(made)),
            attached=[
                evidence.Attached(runs.result_of(run), run.get_absolute_url(), str(run))
                for run in attached
            ],
            member_catches=complexes.catches(made.advice),
            member_sources=complexes.sources(made),
            story=story.of_report(made),
        )
    )
    return result.without_links() if public else result


def preview(made: Recommendation, specified: Specified) -> Result:
    """The report's limits and steps, as they would be."""
    source = source_of(made.run, made.advice.unit)
    years = {y: year for y, (_, year) in limits_of(made).items()} | {
        y.year: y for y in specified.years
    }
    case = report.Case(
        made.stock.name, True, made.advice, made.draft, source, limits=list(years.values())
    )
    return report.preview(case, specified)


def download(
    request: HttpRequest, made: Recommendation, kind: str, public: bool = False
) -> HttpResponse:
    if kind not in WRITERS:
        raise Http404("The report comes as docx or xlsx.")
    name = f"{slugify(title(made).replace('–', '-'))}.{kind}"
    return pages.download_result(request, title(made), subtitle(made), build(made, public), name)
