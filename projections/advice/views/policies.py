"""The risk policy's pages, and "what if our policy changed?"."""

from django.http import HttpResponse
from django.shortcuts import redirect

from catchlimit.overviews import comparison
from catchlimit.rules.policy import RiskPolicy
from projections.advice import policies
from projections.advice.forms import PolicyForm
from projections.advice.models import Policy, PolicyTrial
from projections.batches import batch_page
from stocks import access
from stocks.access import Right
from stocks.models import Council
from stocks.web.pages import Request, attempt, download_table, is_id, page, posted
from stocks.web.settings_forms import SettingsForm


def current(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    return _policy_page(request, council, council.policies.first())


def version(request: Request, pk: int, name: str = "") -> HttpResponse:
    policy = access.fetch(request.user, Policy, pk=pk)
    if name:
        return download_table({"p_star": policy.rules.table()}, name, str(policy))
    return _policy_page(request, policy.council, policy)


def _policy_page(request: Request, council: Council, policy: Policy | None) -> HttpResponse:
    context = {
        "policy": policy,
        "table": policy and policy.rules.table(),
        "settings": policy and comparison.describe_settings(RiskPolicy, dict(policy.rules)),
        "versions": council.policies.select_related("created_by"),
        "trials": council.policy_trials.select_related("created_by").defer("cases")[:20],
    }
    return page(request, council, "advice/policy.html", context)


def add(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, Right.MANAGE, slug=slug)
    policy, tried = council.policies.first(), request.GET.get("trial", "")
    start = council.policy_trials.filter(pk=tried).first() if is_id(tried) else policy
    number = policy.number if policy else 0
    form = PolicyForm(
        RiskPolicy,
        posted(request),
        (start.settings if start else {"control_rules": council.follows.family})
        | {"replaces": number},
    )

    def save() -> Policy:
        given = form.cleaned_data
        return policies.set_policy(
            request.user, council, form.values, given["note"], given["replaces"]
        )

    if done := attempt(form, save):
        return redirect(done.value)
    return page(request, council, "advice/policy_form.html", {"form": form, "policy": policy})


def add_trial(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, Right.ANALYSE, slug=slug)
    policy = council.policies.first()
    form = SettingsForm(
        RiskPolicy, posted(request), policy.settings if policy else {}, policies.UNTRIED
    )
    if done := attempt(form, lambda: policies.start_trial(request.user, council, form.values)):
        return redirect(done.value)
    return page(request, council, "advice/trial_form.html", {"form": form, "policy": policy})


def trial(request: Request, pk: int, name: str = "") -> HttpResponse:
    record = access.fetch(request.user, PolicyTrial, pk=pk)
    was, tried = (
        comparison.describe_settings(RiskPolicy, r.settings) for r in (record.policy, record)
    )
    changes = [(tried[k].label, was[k].value, tried[k].value) for k in tried if was[k] != tried[k]]
    return batch_page(
        request,
        record,
        policies.result_of,
        "advice/trial.html",
        name,
        policies.READER,
        changes=changes,
    )
