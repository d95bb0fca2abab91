"""The five steps of the Lenfest report for one stock: what is done, and what comes next."""

from dataclasses import dataclass
from typing import Literal

from django.urls import reverse
from django.utils import dateformat

from catchlimit.display import exact_quantity, quantity
from projections.advice.models import Stage
from projections.advice.situation import Situation

State = Literal["done", "next", "to do", "not needed"]


@dataclass
class Step:
    title: str
    state: State
    text: str
    link: str  # the words of its link
    address: str
    right: str = "view"  # needed to follow the link


def _vulnerability(now: Situation) -> Step:
    title, score, finding = "Vulnerability", now.score, now.finding
    if now.members:
        return _members_vulnerability(now)
    if now.exempt and finding:
        review = dateformat.format(finding.review_date, "j M Y")
        text = f"{finding.get_kind_display()}, to be reviewed by {review}."
        return Step(title, "done", text, "", "")
    if score and score.vulnerability is not None:
        text = f"{score.vulnerability_class.capitalize()}, in a finalised PSA."
        return Step(title, "done", text, "See the PSA", score.version.get_absolute_url())
    text = "Score it in a PSA and finalise that, or record a de minimis finding."
    if finding and finding.overdue:
        text = f"Its finding is past its review date. {text}"
    return Step(
        title, "to do", text, "Score it", reverse("psa-index", args=[now.stock.council.slug])
    )


def _members_vulnerability(now: Situation) -> Step:
    scored = sum(bool(member.vulnerability_class) for member in now.members)
    text = f"Members with a PSA class: {scored} of {len(now.members)}."
    state: State = "done" if scored == len(now.members) else "to do"
    address = reverse("psa-index", args=[now.stock.council.slug])
    return Step("Vulnerability", state, text, "See the PSAs", address)


def _ofl(now: Situation) -> Step:
    title, run = "OFL and its uncertainty", now.run
    if run:
        ofl, unit = run.summary["ofl"], run.summary["catch_unit"]
        found = "No OFL" if ofl is None else quantity(ofl, unit)
        text = f"{found} in {run.summary['year']}, from the latest run."
        if now.in_force and now.in_force.run_id != run.pk:
            text += f" The adopted ABC rests on run {now.in_force.run_id}."
        return Step(title, "done", text, f"See run {run.pk}", run.get_absolute_url())
    if now.members:
        address = now.stock.pool_of.get_absolute_url()
        return Step(title, "to do", "Add up its members' limits.", "See the members", address)
    if latest := now.main_input:
        method, text = latest.methods_of_its_kind[0], "Run a method on its latest input."
        if method.unsuited:  # only its data can tell, which are too large to load for a list
            return Step(
                title, "to do", text, "Choose a method", latest.get_absolute_url(), "analyse"
            )
        address = reverse("run-submit", args=[latest.pk, method.name])
        return Step(title, "to do", text, method.title, address, "analyse")
    address = reverse("assessment-upload", args=[now.stock.pk])
    text = "Add an assessment, a survey or a catch history, and run it."
    return Step(title, "to do", text, "Add an assessment", address, "analyse")


def _policy(now: Situation) -> Step:
    title, ruling = "Risk policy", now.ruling()
    if ruling and now.policy:
        text = f"P* is {ruling.p_star:g}, in tier {now.tier}."
        text = "Each member has its own P*." if now.members else text
        if now.pooled and not now.inputs:
            text = "Its buffer is in its complex's report."
        return Step(title, "done", text, "See the policy", now.policy.get_absolute_url())
    address = reverse("policy-add", args=[now.stock.council.slug])
    text = "A manager sets the council's policy, which gives each stock its P*."
    return Step(title, "to do", text, "Set the policy", address, "manage")


def _limits(now: Situation) -> Step:
    title, draft, made, year = "ABC, ACL and ACT", now.in_progress, now.in_force, now.adopted
    if draft:
        text = {
            Stage.DRAFT: "A recommendation is being drafted.",
            Stage.SUBMITTED: "A recommendation is waiting for an SSC member to adopt it.",
            Stage.RETURNED: "The SSC has sent a recommendation back.",
        }[Stage(draft.status)]
        return Step(title, "to do", text, "Open it", draft.get_absolute_url())
    if made and year:
        text = f"The ABC for {year.year} is {exact_quantity(year.abc, year.unit)}"
        if limit := now.limit:
            text += f", and the ACL {exact_quantity(limit.acl, limit.unit)}."
            return Step(title, "done", text, "See the ABC report", made.get_absolute_url())
        text += ". A manager now sets the ACL."
        return Step(
            title, "to do", text, "Set the ACL", reverse("specify", args=[made.pk]), "manage"
        )
    text = "An analyst drafts the ABC, the SSC adopts it, and a manager sets the ACL."
    address = reverse("recommend", args=[now.run.pk]) if now.run and now.policy else ""
    return Step(title, "to do", text, "Draft a recommendation", address, "analyse")


def _accountability(now: Situation) -> Step:
    title, address = "Accountability", reverse("accountability", args=[now.stock.pk])
    performance = now.performance
    judged = any(key in now.ledger.limits for key in now.ledger.catches) or (
        now.ledger.limits and (performance.last_year or 0) >= min(y for _, y in now.ledger.limits)
    )
    if judged or (now.members and now.ledger.limits and performance.last_year):
        return Step(title, "done", performance.headline(), "See the record", address)
    text = "Record each year's catch against its limit."
    if performance.last_year:
        text = f"{performance.headline()} That is from imported history."
    return Step(title, "to do", text, "Record catches", address)


def of(now: Situation) -> list[Step]:
    steps = [step(now) for step in (_vulnerability, _ofl, _policy, _limits, _accountability)]
    waiting = [step for step in steps if step.state == "to do"]
    if now.exempt and not now.recommendations:
        for step in waiting:
            step.state, step.text = "not needed", "Not needed while the finding stands."
    elif now.pooled and not now.recommendations:
        for step in (step for step in steps[1:] if step.state == "to do"):
            step.state, step.text = "not needed", f"It is managed within {now.stock.complex}."
        steps[0].state = "next" if steps[0].state == "to do" else steps[0].state
    elif waiting:
        waiting[0].state = "next"
    return steps
