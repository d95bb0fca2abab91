"""Drafting, deciding and reading a recommendation."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from catchlimit import methods
from catchlimit.advice import by_sector, judgement
from catchlimit.advice.advised import is_under
from catchlimit.advice.areas import AreaSettings
from catchlimit.advice.recommend import status_doubt
from catchlimit.errors import InputError
from projections import actions as runs
from projections.advice import limits, recommendations, reports
from projections.advice.filters import RecommendationFilter
from projections.advice.forms import DraftForm, RemarkForm
from projections.advice.limits_form import LimitsForm
from projections.advice.models import Act, Recommendation, Stage
from projections.advice.situation import situation_of
from projections.models import Run
from stocks import access
from stocks.access import Right
from stocks.models import Council, StockStatus
from stocks.web.pages import (
    Request,
    attempt,
    confirm_delete,
    download_table,
    is_id,
    page,
    paginate,
    posted,
    try_or_say,
)


def _fetch(request: Request, pk: int, right: Right = Right.VIEW) -> Recommendation:
    return access.fetch(request.user, Recommendation.objects.listed(), right, pk=pk)


def index(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    own = Recommendation.objects.listed().filter(stock__council=council).prefetch_related("years")
    filters = RecommendationFilter(request.GET, own)
    context = {
        "filters": filters,
        "recommendations": paginate(request, filters.qs),
        "any": own.exists(),
    }
    return page(request, council, "advice/recommendations.html", context)


def add(request: Request, pk: int) -> HttpResponse:
    run = access.fetch(request.user, Run, Right.ANALYSE, pk=pk)
    # After the Back button, saving again must change the draft and not make its twin.
    own = run.recommendations.filter(status=Stage.DRAFT, created_by=request.user).first()
    own = run.recommendations.filter(status=Stage.RETURNED).first() or own
    if own and request.method != "POST":
        state = "was sent back" if own.status == Stage.RETURNED else "is your draft"
        messages.info(request, f"{own}, from this run, {state}. Here it is.")
        return redirect("recommendation-edit", own.pk)
    return _draft_page(request, own or Recommendation(run=run, stock=run.stock, settings={}), run)


def edit(request: Request, pk: int) -> HttpResponse:
    made, other = _fetch(request, pk, Right.ANALYSE), request.GET.get("run", "")
    other = request.POST.get("other_run", "") if "switch" in request.POST else other
    if not made.editable and request.method != "POST":
        messages.error(request, recommendations.WHY_NOT[Stage(made.status)])
        return redirect(made)
    if is_id(other):
        made.run = access.fetch(request.user, Run, pk=other, stock=made.stock)
    return _draft_page(request, made, made)


def _draft_page(request: Request, made: Recommendation, back: Run | Recommendation) -> HttpResponse:
    try:
        source = recommendations.source_of(made.run)
    except InputError as error:
        messages.error(request, error.for_a_page)
        return redirect(back)
    now = situation_of(made.stock)
    rebuilding = made.stock.status == StockStatus.REBUILDING
    needs_plan = rebuilding and not source.rebuilding_catches()
    plans = recommendations.rebuilding_runs(made.stock) if needs_plan else []
    rulings = {tier: now.ruling(tier) for tier in (1, 2, 3) if tier >= source.best_tier}
    used, asked = source.years[source.first_year].p_star, made.run.settings.get("p_star")
    sigmas = [y.sigma for year, y in source.years.items() if year >= source.first_year and y.abc]
    sigma = min((sigma for sigma in sigmas if sigma is not None), default=None)
    start: dict[str, Any] = {"revision": made.revision, "rebuilding_run": made.rebuilding_run_id}
    start["tier"] = max(source.best_tier, min(now.tier, 2))
    scorings = [one for one in now.scorings if not one.cited.sets_rule]
    binding = [one.cited for one in now.scorings if one.cited.sets_rule]
    if not made.pk:
        start |= _former_areas(made) | {"scorings": [one.pk for one in scorings]}
    start, typed = start | made.settings, posted(request)
    if "switch" in request.POST:  # to another run, whose years and amounts may differ
        kept = ("revision", "departure_reason", "rebuilding_reason", "rationale")
        start, typed = start | {name: request.POST.get(name) for name in kept}, None
    form = DraftForm(source, plans, typed, start, recommendations.survey_shares(made.stock)[1])
    earlier = made.stock.scorings.filter(pk__in=start.get("scorings", []) if made.pk else [])
    earlier = earlier.exclude(scorecard__in=[one.scorecard for one in binding])
    others = recommendations.attachable(made.stock).exclude(pk=made.run_id)
    kept_runs = others.filter(pk__in=start.get("attached_runs", []))
    form.offer(dict.fromkeys([*scorings, *earlier]), dict.fromkeys([*others[:10], *kept_runs]))

    def save() -> None:
        chosen = form.cleaned_data["rebuilding_run"]
        made.settings, made.rebuilding_run = (
            form.values,
            next((p for p in plans if p.pk == chosen), None),
        )
        recommendations.save(request.user, made, form.cleaned_data["revision"] or None)

    if attempt(form, save):
        return redirect(made)
    scored = judgement.ruling_by(binding)
    deferred = now.policy and now.policy.rules.defers_to(source.rule) and not scored
    floor = now.sigma_floor(source.rule)
    context = {
        "made": made,
        "back": back,
        "returned": made.status == Stage.RETURNED and made.comments.filter(act=Act.RETURNED).last(),
        "form": form,
        "source": source,
        "places": f"{source.places}g",
        "policy": now.policy,
        "deferred": deferred,
        "rulings": [
            (tier, ruling, ruling.p_star == used) for tier, ruling in rulings.items() if ruling
        ],
        "used": used,
        "asked": asked,
        "is_riskier": source.takes_p_star and asked and used and used > asked,
        "scored": scored,
        "binding": binding,
        "has_proposal": any(year.proposed is not None for year in source.years.values()),
        "sigma": sigma,
        "under_floor": now.policy and is_under(sigma, floor),
        "floor": floor,
        "takes_floor": _floor_to_reach(made.run, floor),
        "rebuilding": rebuilding,
        "status_doubt": status_doubt(source, made.stock.status),
        "all_past": max(source.years) < timezone.localdate().year,
        "has_interim": "interim_values" in methods.get(made.run.method).settings.model_fields,
        "needs_plan": needs_plan,
        "plans": plans,
        "other_runs": made.stock.runs.listed().giving_limits()[:30],
    }
    return page(request, made.council, "advice/draft.html", context)


def _former_areas(made: Recommendation) -> dict[str, Any]:
    """A stock keeps the areas of its last adopted advice."""
    last = made.stock.recommendations.filter(status=Stage.ADOPTED).order_by("-adopted").first()
    if not (last and last.advice.areas):
        return {}
    former = last.draft.model_dump(include=set(AreaSettings.model_fields))
    return former | {"area_shares": {k: round(v, 4) for k, v in last.advice.areas.shares.items()}}


def _floor_to_reach(run: Run, floor: float) -> float | None:
    """The rule's σ floor, if the run could take it and has a lower one."""
    declared = methods.get(run.method).settings
    used = declared.applicable({"sigma_floor": 0} | run.settings).get("sigma_floor")
    return floor if used is not None and used < floor else None


@require_POST
def rerun(request: Request, pk: int) -> HttpResponse:
    """The same run at another P*, and at the policy's σ floor if its own is lower."""
    run = access.fetch(request.user, Run, Right.ANALYSE, pk=pk)
    changes: dict[str, object] = {"p_star": request.POST.get("p_star")}
    least = situation_of(run.stock).sigma_floor(run.summary.get("rule") or "")
    if floor := _floor_to_reach(run, least):
        changes["sigma_floor"] = floor
    try:
        return redirect(runs.copy(request.user, run, changes, "At the policy's P*"))
    except InputError as error:
        messages.error(request, error.for_a_page)
        return redirect(run)


def _decide(request: Request, made: Recommendation, form: RemarkForm) -> None:
    user, text, step = request.user, form.cleaned_data["text"], request.POST.get("step")
    steps: dict[str, Any] = {
        "adopt": recommendations.adopt,
        "submit": recommendations.submit,
        "send-back": recommendations.send_back,
    }
    if step in steps:
        steps[step](user, made, text, form.cleaned_data["revision"])
    else:
        (recommendations.withdraw if step == "withdraw" else recommendations.comment)(
            user, made, text
        )


def detail(request: Request, pk: int) -> HttpResponse:
    made = _fetch(request, pk, Right.ANALYSE if request.method == "POST" else Right.VIEW)
    form = RemarkForm(posted(request))
    if attempt(form, lambda: _decide(request, made, form)):
        return redirect(made)
    context = _report_context(made) | {
        "form": form,
        "comments": made.comments.select_related("created_by"),
        "has_limits": made.specifications.exists(),
        "public_link": made.public_path and request.build_absolute_uri(made.public_path),
    }
    return page(request, made.council, "advice/recommendation.html", context)


def _report_context(made: Recommendation, public: bool = False) -> dict[str, Any]:
    heading = {"title": reports.title(made), "subtitle": reports.subtitle(made)}
    return {"made": made, "result": reports.build(made, public), **heading}


def table(request: Request, pk: int, name: str) -> HttpResponse:
    made = _fetch(request, pk)
    return download_table(reports.build(made).readable_tables(), name, reports.title(made))


def document(request: Request, pk: int, kind: str) -> HttpResponse:
    return reports.download(request, _fetch(request, pk), kind)


def delete(request: Request, pk: int) -> HttpResponse:
    made = _fetch(request, pk, Right.ANALYSE)
    return confirm_delete(request, made, made.stock.get_absolute_url(), recommendations.delete)


@require_POST
def publish(request: Request, pk: int) -> HttpResponse:
    made, public = _fetch(request, pk, Right.MANAGE), "close" not in request.POST
    done = "Anyone with the link can now read this report." if public else "The link is closed."
    try_or_say(request, lambda: recommendations.publish(request.user, made, public), done)
    return redirect(made)


@login_not_required
@never_cache
def public(request: HttpRequest, key: str, kind: str = "") -> HttpResponse:
    made = get_object_or_404(Recommendation.objects.listed(), public_key=key)
    if kind:
        response = reports.download(request, made, kind, public=True)
    else:
        response = render(request, "advice/public.html", _report_context(made, public=True))
    response["X-Robots-Tag"] = "noindex"
    return response


def specify(request: Request, pk: int) -> HttpResponse:
    made = _fetch(request, pk, Right.MANAGE)
    standing = limits.open_years(made)
    years = [year for year in made.advice.years if year.year in standing]
    if not years:
        messages.error(request, "An ACL can be set only under an adopted ABC that still stands.")
        return redirect(made)
    last, now = made.specifications.first(), situation_of(made.stock)
    start = limits.starting_point(now, made, last) | {"replaces": last.pk if last else 0}
    offered = by_sector.offered(made.advice)
    if request.GET.get("sectors") == "run":
        start = limits.with_sectors(start, offered)
    overages = sorted(
        {o.year for own in now.performance.records.values() for o in own if o.overage}
    )
    form, unseen = LimitsForm(years, posted(request), start, overages), ""

    def set_limits() -> str:
        """What to say, if they are not the limits that were shown."""
        replaces, seen = form.cleaned_data["replaces"], request.POST.get("seen")
        try:
            limits.set_limits(request.user, made, form.values, replaces, seen)
        except limits.Unseen as error:
            return str(error)
        return ""

    if "set" in request.POST and (done := attempt(form, set_limits)) and not (unseen := done.value):
        messages.success(request, "The ACL and ACT are set.")
        return redirect(made)
    preview = attempt(form, lambda: limits.preview(made, form.values)[1])
    record = now.performance.result().tables["proposal"]
    context = {
        "made": made,
        "form": form,
        "last": last,
        "offered": offered,
        "shares_matter": offered or start.get("shares_of") == "landings",
        "stale": now.stale(made),
        "preview": preview and reports.preview(made, preview.value),
        "digest": preview and preview.value.digest,
        "unseen": unseen,
        "paybacks": now.ledger.paybacks,
        "record": record if record.rows else None,
    }
    return page(request, made.council, "advice/limits.html", context)
