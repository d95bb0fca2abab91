"""A stock's story, gathered for its page or for an ABC report."""

from collections.abc import Sequence

from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.text import slugify

from catchlimit.methods.shared.story import panels
from catchlimit.methods.shared.story.catches import Managed
from catchlimit.methods.shared.story.past import Past
from catchlimit.methods.shared.story.status import status_of
from catchlimit.records import Record
from catchlimit.results import Result
from projections.advice.ledger import Ledger
from projections.advice.models import Background, Recommendation
from projections.advice.situation import Situation, situation_of
from projections.models import Run
from stocks import outages, trends
from stocks.models import Assessment
from stocks.web import pages

MOST_EARLIER = 5  # versions to look through for the last assessment


class Setting(Record):
    """What a story draws on that may later change."""

    previous: Past | None = None
    previous_version: int | None = None
    managed: list[Managed] = []


def managed_years(ledger: Ledger, unit: str) -> list[Managed]:
    """A row for each source, since each has its own unit. Advice outranks what was imported."""
    rows = [
        Managed(year=year, unit=past.unit, ofl=past.ofl, abc=past.abc)
        for (portion, year), past in ledger.past_limits.items()
        if not portion and past.was_adopted and year not in ledger.adopted
    ]
    for year, adopted in ledger.adopted.items():
        own = ledger.current_limit(year) or adopted
        rows.append(Managed(year=year, unit=own.unit, ofl=own.ofl, abc=own.abc))
    for outcome in ledger.records(unit)[0].get("", []):
        past = ledger.past_limits.get(("", outcome.year))
        # Where history has only an ABC, the ledger holds the catch to that. It is still no ACL.
        only_abc = past and past.acl is None and past.limit is None
        if outcome.acl is not None and (("", outcome.year) in ledger.limits or not only_abc):
            rows.append(Managed(year=outcome.year, unit=outcome.unit, acl=outcome.acl))
    rows += [
        Managed(year=year, unit=one.unit, **{"so_far" if one.partial else "recorded": one.catch})
        for year, one in ledger.whole_catches(unit).items()
    ]
    return sorted(rows, key=lambda row: row.year)


def _setting(now: Situation, version: Assessment | None, past: Past | None) -> Setting:
    managed = managed_years(now.ledger, now.stock.catch_unit)
    earlier = [v for v in now.assessments if version and v.version < version.version]
    for other in earlier[:MOST_EARLIER]:
        previous = trends.past_in(other)
        # The same files, read again or in a corrected unit, are not another assessment.
        if past and previous.series("spawning_biomass") != past.series("spawning_biomass"):
            return Setting(previous=previous, previous_version=other.version, managed=managed)
    return Setting(managed=managed)


def _story(
    version: Assessment | None,
    past: Past | None,
    others: Sequence[Assessment],
    setting: Setting,
    run: Run | None,
    sources: Sequence[str] = (),
) -> panels.Story:
    survey = next((v for v in others if v.is_survey), None)
    has_catches = past and (past.series("catch") or past.series("landings"))
    caught = next((v for v in others if v.kind == "catches" and not has_catches), None)
    names = {
        "The assessment": version and version.version,
        "The one before it": setting.previous_version,
        "The survey": survey and survey.version,
        "The catch history": caught and caught.version,
    }
    named = " ".join(f"{words} is version {number}." for words, number in names.items() if number)
    return panels.Story(
        assessed=past,
        previous=setting.previous,
        survey=trends.past_in(survey) if survey else None,
        caught=trends.past_in(caught) if caught else None,
        managed=setting.managed,
        run=run.load_result() if run and past else None,
        sources=[*filter(None, [named]), *sources],
    )


def of_stock(now: Situation) -> Result:
    """Its latest assessment, continued by the adopted run or else the latest, if it ran on that."""
    version = next(iter(now.assessments), None)
    past = trends.past_in(version) if version else None
    adopted = now.in_force.run_id if now.in_force else None
    wanted = [pk for pk in (adopted, now.run and now.run.pk) if pk]
    runs = Run.objects.filter(pk__in=wanted, assessment=version).defer("inputs")
    run = min(runs, key=lambda own: own.pk != adopted, default=None) if version else None
    sources = []
    if run:
        kind = "on which the adopted ABC rests" if run.pk == adopted else "a trial and not advice"
        sources.append(f"Any projection is from run {run.pk}, {kind}. It assumes its own catches.")
    elif version is None and any(v.best_tier == 1 and v.kind != "members" for v in now.inputs):
        sources.append("Its assessment holds no estimates for past years, so none are drawn.")
    elif version and wanted:
        sources.append(
            "No projection is drawn, since the runs that gave an ABC used another input."
        )
    story = _story(version, past, now.inputs, _setting(now, version, past), run, sources)
    tables, section = panels.part(story)
    summary = status_of(past).model_dump(exclude={"trend", "trend_of"}) if past else {}
    return Result(
        method="stock-status",
        settings={},
        headline=next(iter(section.paragraphs), "No assessment estimates this stock's status."),
        summary=summary,
        tables=tables,
        sections=[section] if section.charts else [],
        assumptions=section.items,
    )


def _assessed(made: Recommendation) -> tuple[Assessment | None, Past | None]:
    version = made.run.assessment
    past = trends.past_in(version) if version.best_tier == 1 and version.kind != "members" else None
    return (version, past) if past else (None, None)


def _setting_now(made: Recommendation, version: Assessment | None, past: Past | None) -> Setting:
    setting, first = _setting(situation_of(made.stock), version, past), made.advice.years[0].year
    return setting.model_copy(update={"managed": [m for m in setting.managed if m.year < first]})


def freeze(made: Recommendation) -> Setting:
    setting = _setting_now(made, *_assessed(made))
    _keep(made, setting)
    return setting


def _keep(made: Recommendation, setting: Setting) -> None:
    kept = Background(recommendation=made, document=setting.model_dump(exclude_defaults=True))
    Background.objects.bulk_create([kept], ignore_conflicts=True)


def of_report(made: Recommendation) -> panels.Story:
    """From the inputs of its own run. Advice from an earlier release is frozen when first read."""
    version, past = _assessed(made)
    if kept := Background.objects.filter(recommendation=made).first():
        setting = Setting.model_validate(kept.document)
    else:
        setting = _setting_now(made, version, past)
        if made.decided:
            outages.write_in_passing(lambda: _keep(made, setting))
    inputs = [made.run.assessment, *made.run.other_versions().values()]
    if made.run.assessment.catch_version:
        inputs += made.stock.assessments.listed().filter(version=made.run.assessment.catch_version)
    return _story(version, past, inputs, setting, made.run)


def download(request: HttpRequest, now: Situation, kind: str, table: str = "") -> HttpResponse:
    result, name = of_stock(now), f"{slugify(str(now.stock))}-status"
    if table:
        return pages.download_table(result.readable_tables(), table, str(now.stock))
    if kind not in pages.WRITERS:
        raise Http404("A stock's status comes as docx or xlsx.")
    # A document opens with the headline, and lists the notes under the section.
    sections = [
        one.model_copy(update={"text": one.text.removeprefix(result.headline)})
        for one in result.sections
    ]
    result = result.model_copy(update={"sections": sections, "assumptions": []})
    subtitle = f"{now.stock.council}. As of {timezone.localdate():%d %b %Y}."
    return pages.download_result(
        request, f"{now.stock}: status", subtitle, result, f"{name}.{kind}"
    )
