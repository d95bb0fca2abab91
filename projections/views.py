from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from catchlimit import methods, units
from catchlimit.display import listing, quantity, unit_name
from catchlimit.errors import InputError
from catchlimit.formats import results
from catchlimit.methods.base import Role
from catchlimit.methods.shared.fleets import arranging
from catchlimit.methods.shared.story import continuing
from catchlimit.overviews import comparison
from catchlimit.render import replay
from catchlimit.results import Result, Section
from catchlimit.rules import RULES
from catchlimit.settings import hints
from projections import actions, suggestions
from projections.filters import RunFilter
from projections.jobs import queue, turns
from projections.models import Run
from stocks import access, trends
from stocks.access import Right
from stocks.models import Assessment, Council, Stock
from stocks.web.pages import (
    Request,
    attempt,
    confirm_delete,
    download,
    download_json,
    download_result,
    download_table,
    is_id,
    page,
    paginate,
    posted,
    try_or_say,
)
from stocks.web.settings_forms import SettingsForm


class RunForm(SettingsForm):
    label = forms.CharField(
        max_length=200, required=False, help_text="To tell this run from others."
    )

    def ask_for(
        self, roles: Sequence[Role], stock: Stock, former: Mapping[str, Assessment] | None
    ) -> None:
        """Add a choice among the stock's inputs for each role."""
        self.roles = {role.name: f"inputs.{role.name}" for role in roles}
        for role in roles:
            versions = stock.assessments.listed().filter(kind__in=role.kinds)
            versions = versions.filter(is_alternative=role.alternative)
            newest = versions.first()
            is_wanted = role.needed or (role.usual and former is None)
            self.fields[self.roles[role.name]] = forms.ModelChoiceField(
                versions,
                label=role.title,
                required=False,  # the method judges that, in its own words
                initial=(former or {}).get(role.name, newest if is_wanted else None),
                empty_label="Choose…" if role.needed else "None",
                help_text="" if newest else "The stock has none yet. Add one on its page.",
            )
            if role.alternative:
                field: Any = self.fields[self.roles[role.name]]
                field.empty_label = "Make it by scaling the base"
                field.label_from_instance = _with_its_file
                field.help_text = (
                    "The stock has an uploaded state of nature. It is used only if you choose it."
                    if newest
                    else "To use a file instead, upload it and mark it as a state of nature."
                )

    def role_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.roles.values()]

    def inputs(self) -> dict[str, Assessment]:
        chosen = {role: self.cleaned_data[name] for role, name in self.roles.items()}
        return {role: version for role, version in chosen.items() if version}


def _with_its_file(version: Assessment) -> str:
    name = version.files.values_list("name", flat=True).first()
    return f"{version} ({name})" if name else str(version)


def run_list(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    filters = RunFilter(request.GET, council.runs.listed())
    context = {
        "filters": filters,
        "runs": paginate(request, filters.qs),
        "has_runs": council.runs.exists(),
    }
    return page(request, council, "projections/runs.html", context)


def submit(request: Request, pk: int, name: str) -> HttpResponse:
    assessment = access.fetch(request.user, Assessment, Right.ANALYSE, pk=pk)
    if name not in methods.for_assessments():
        raise Http404("There is no such method.")

    def send(form: RunForm) -> Run:
        label, inputs = form.cleaned_data["label"], form.inputs()
        return actions.submit(request.user, assessment, name, form.values, label, inputs=inputs)

    return _run_form(request, assessment, name, send, assessment)


def apply_rule(request: Request, pk: int) -> HttpResponse:
    """The form of a control rule, on a data-poor run's OFL. Nothing is stored until it is sent."""
    run = access.fetch(request.user, Run, Right.ANALYSE, pk=pk)
    if request.method == "POST" and request.POST.keys() <= {"csrfmiddlewaretoken"}:
        return redirect(request.path)  # an empty POST asks for the form
    try:
        ofl = actions.ofl_of(run)
    except InputError as error:
        messages.error(request, error.for_a_page)
        return redirect(run)

    def send(form: RunForm) -> Run:
        return actions.apply_rule(request.user, run, form.values, form.cleaned_data["label"])

    return _run_form(request, ofl, "control-rule", send, run)


def _run_form(
    request: Request,
    assessment: Assessment,
    name: str,
    send: Callable[[RunForm], Run],
    origin: Assessment | Run,
) -> HttpResponse:
    method, copied = methods.get(name), _run_to_copy(request, name)
    initial, left_behind = actions.settings_to_copy(copied) if copied else {}, []
    if copied and copied.assessment_id != assessment.pk:
        for key, info in method.settings.model_fields.items():
            if hints(info).tied and initial.pop(key, None):
                left_behind.append(f"“{info.title}”")
    facts = {"catch": assessment.catch_unit, "first_year": assessment.first_year}
    source = assessment.load()
    if reason := method.why_not(source):
        messages.error(request, reason)
        return redirect(origin)
    initial = _usual_rule(assessment, method) | actions.known_of(assessment.stock, method) | initial
    asked = request.GET.getlist("use")
    offers = suggestions.for_form(assessment, method, asked)
    picked = [offer for offer in offers if offer.name in asked]
    chosen = {name for offer in picked for name in offer.values}
    taken = picked + [
        o for o in offers if o.automatic and not copied and chosen.isdisjoint(o.values)
    ]
    for offer in taken:
        initial |= offer.values
    if idle := initial.keys() - method.settings.applicable(initial).keys():
        offers = [o for o in offers if o in picked or not (o in taken and o.values.keys() <= idle)]
    fleets = arranging.described(source)
    form = RunForm(
        method.settings, posted(request), initial, method.unused(source), fleets, **facts
    )
    form.ask_for(method.roles, assessment.stock, copied.other_versions() if copied else None)
    if assessment.kind == "catches" and "rule" in form.fields:
        rule: Any = form.fields["rule"]
        rule.choices = [c for c in rule.choices if not c[0] or RULES[c[0]].needs == "nothing"]
    if sent := attempt(form, lambda: send(form)):
        return redirect(sent.value)
    context = {
        "assessment": assessment,
        "origin": origin,
        "method": method,
        "form": form,
        "copied": copied,
        "offers": [
            (suggestions.with_condition(o, method, initial), o in taken, _names_with(o, picked))
            for o in offers
        ],
        "left_behind": listing(left_behind),
        "dynamics": source.population and source.population.dynamics(),
        "catches": source.catches and assessment.check_result(),
        "survey": source.survey,
        "own_interim": source.schedule and source.schedule.interim,
        "years_behind": timezone.now().year - assessment.first_year,
        "recent": [past for past in source.history[-3:] if past.landings],
    }
    return page(request, assessment.council, "projections/submit.html", context)


def _usual_rule(assessment: Assessment, method: methods.Method) -> dict[str, object]:
    practice = assessment.council.follows
    name = practice.catch_rule if assessment.kind == "catches" else practice.rule
    if not name or "rule" not in method.settings.model_fields:
        return {}
    lacks_model = RULES[name].needs == "population" and assessment.kind != "population"
    return {} if lacks_model else {"rule": name}


def _names_with(offer: suggestions.Suggestion, picked: list[suggestions.Suggestion]) -> list[str]:
    """Taking it drops any other that sets the same things."""
    return [*(o.name for o in picked if o.values.keys().isdisjoint(offer.values)), offer.name]


def _run_to_copy(request: Request, method: str) -> Run | None:
    pk = request.GET.get("copy", "")
    return access.fetch(request.user, Run, pk=pk, method=method) if is_id(pk) else None


def detail(request: Request, pk: int) -> HttpResponse:
    run = access.fetch(request.user, Run.objects.defer("inputs"), pk=pk)
    method, result = methods.get(run.method), run.load_result()
    gives_abc = result and Run.objects.giving_limits().filter(pk=pk).exists()
    if gives_abc and "draft" in request.GET:
        return redirect("recommend", pk)
    context: dict[str, Any] = {
        "run": run,
        "method": method,
        "result": result and with_history(run, result),
        "settings": comparison.describe_settings(method.settings, run.settings),
        "others": _others(run),
        "newest": run.assessment.newest(),
        "takes_rule": result and run.method in results.TITLES,
        "gives_abc": gives_abc,
        "has_choices": result and any(table.picked_by for table in result.tables.values()),
        "buffers": suggestions.buffers_of(run),
        "no_worker": run.unfinished and not queue.live_workers(),
        "place": turns.place(run),
        "converted": result and _in_stock_unit(run, result),
    }
    return page(request, run.council, "projections/run.html", context)


def with_history(run: Run, result: Result) -> Result:
    """For showing: its charts are drawn on from the history of its input."""
    is_assessed = run.assessment.best_tier == 1
    return continuing.continued(result, trends.past_in(run.assessment)) if is_assessed else result


def _others(run: Run) -> list[tuple[str, Assessment]]:
    versions = run.other_versions()
    return [
        (r.title, versions[r.name]) for r in methods.get(run.method).roles if r.name in versions
    ]


def _in_stock_unit(run: Run, result: Result) -> str:
    """Results are in the assessment's unit. Say so when the stock is managed in another."""
    own = result.advice.unit if result.advice else run.assessment.catch_unit
    wanted = run.stock.catch_unit
    if wanted in ("", own):
        return ""
    factor = units.conversion_factor(own, wanted)
    start = (
        f"Catches here are in {unit_name(own)}, but this stock is managed in {unit_name(wanted)}"
    )
    if factor is None:
        return f"{start}. No exact conversion exists, so none is made."
    figures = [
        f"{column.label}: {quantity(float(f'{value * factor:.4g}'), wanted)}"
        for column in result.key_figures
        if column.unit == own and isinstance(value := result.summary[column.key], float)
    ]
    return f"{start}. {listing(figures) or f'Multiply by {factor:.8g}'}."


def progress(request: Request, pk: int) -> HttpResponse:
    """The part of an unfinished run's page, or of its row in a list, that keeps itself current."""
    run = access.fetch(request.user, Run.objects.listed(), pk=pk)
    if "row" in request.GET:
        return page(request, run.council, "projections/run_row.html", {"run": run})
    if not run.unfinished:
        return HttpResponseClientRefresh()
    context = {"run": run, "no_worker": not queue.live_workers(), "place": turns.place(run)}
    return page(request, run.council, "projections/progress.html", context)


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    run = access.fetch(request.user, Run, Right.ANALYSE, pk=pk)
    try_or_say(request, lambda: actions.cancel(request.user, run), "The run is cancelled.")
    return redirect(run)


@require_POST
def again(request: Request, pk: int) -> HttpResponse:
    run = access.fetch(request.user, Run, Right.ANALYSE, pk=pk)
    try:
        return redirect(actions.run_again(request.user, run))
    except InputError as error:
        messages.error(request, error.for_a_page)
        return redirect(run)


@require_POST
def pick(request: Request, pk: int) -> HttpResponse:
    """Run again for one cell of a table, and go on to draft a recommendation from that."""
    run = access.fetch(request.user, Run, Right.ANALYSE, pk=pk)
    try:
        picked = actions.pick(request.user, run, request.POST.get("cell", ""))
    except InputError as error:
        messages.error(request, error.for_a_page)
        return redirect(run)
    return redirect(f"{picked.get_absolute_url()}?draft")


def delete(request: Request, pk: int) -> HttpResponse:
    run = access.fetch(request.user, Run, Right.ANALYSE, pk=pk)
    return confirm_delete(request, run, reverse("runs", args=[run.council.slug]))


def _finished(request: Request, pk: int) -> tuple[Run, Result]:
    run = access.fetch(request.user, Run, pk=pk)
    try:
        return run, actions.result_of(run)
    except InputError as error:
        raise Http404(str(error)) from None


def _subject(run: Run) -> str:
    return slugify(f"{run.stock} run {run.pk}")


def result_json(request: Request, pk: int) -> HttpResponse:
    run, result = _finished(request, pk)
    return download_json(result.document(), f"{_subject(run)}.json")


def table(request: Request, pk: int, name: str) -> HttpResponse:
    run, result = _finished(request, pk)
    return download_table(result.tables, name, _subject(run))


def document(request: Request, pk: int, kind: str) -> HttpResponse:
    return download_document(request, *_finished(request, pk), kind)


def bundle(request: Request, pk: int) -> HttpResponse:
    return download_bundle(_finished(request, pk)[0])


def download_document(request: HttpRequest, run: Run, result: Result, kind: str) -> HttpResponse:
    """As "docx" or "xlsx". A file travels alone, so it takes the page's notices and settings."""
    method = methods.get(run.method)
    notices = [*run.reasons_to_run_again, _in_stock_unit(run, result), run.outdated_input]
    settings = comparison.describe_settings(method.settings, run.settings).values()
    items = [f"{title}: {version}" for title, version in _others(run)]
    listed = Section(title="Settings", items=[*items, *(f"{s.label}: {s.value}" for s in settings)])
    result = with_history(run, result)
    result = result.model_copy(
        update={
            "warnings": [*filter(None, notices), *run.warnings(result.warnings)],
            "sections": [*result.sections, listed] if listed.items else result.sections,
        }
    )
    label = f", “{run.label}”" if run.label else ""
    subtitle = (
        f"Run {run.pk}{label}. Submitted {timezone.localtime(run.created):%d %b %Y} by "
        f"{run.created_by}. Computed by {run.software_version}."
    )
    title = f"{run.stock}: {method.title}"
    return download_result(request, title, subtitle, result, f"{_subject(run)}.{kind}")


def download_bundle(run: Run) -> HttpResponse:
    """Raises Conflict for a run with no result."""
    actions.result_of(run)
    manifest = replay.Manifest(
        title=f"{run.stock}: {run.method_title}, run {run.pk}",
        method=run.method,
        software_version=run.software_version,
        finished=run.finished.isoformat() if run.finished else "",
    )
    versions = [run.assessment, *run.other_versions().values()]
    files = ((file.name, file.content()) for version in versions for file in version.files.all())
    others = run.other_documents()
    content = replay.pack(manifest, run.inputs, run.settings, run.result, files, others)
    return download(content, f"{_subject(run)}.zip")


def compare(request: Request, slug: str, name: str = "") -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    try:
        runs, result = actions.compare(request.user, request.GET.getlist("run"))
    except InputError as error:
        messages.error(request, error.for_a_page)
        return redirect("runs", slug)
    if name:
        return download_table(result.tables, name, "comparison")
    context = {"runs": runs, "result": result, "query": f"?{request.GET.urlencode()}"}
    return page(request, council, "projections/compare.html", context)
