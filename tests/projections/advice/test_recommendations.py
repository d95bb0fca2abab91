import pytest
from django.db import IntegrityError, transaction
from django.db.models import F

from projections.advice import limits, policies, recommendations
from projections.advice.models import AdoptedYear, Limit, Recommendation
from projections.advice.situation import situation_of
from projections.jobs import queue
from psa import actions as psa_actions
from psa import scores
from psa.models import Finding
from stocks import actions
from stocks.actions import Conflict
from tests.conftest import api, browse, change
from tests.projections.advice.conftest import ABCS, add_ofl, adopt, draft


def post(user, route, body=None, status=(200, 201, 202)):
    response = api(user).post(f"/api/v1/{route}/", body or {})
    assert response.status_code in status, response.content
    return response.json()


def score(cast, analysis, sheet, susceptibility):
    framework = analysis.document([]).framework
    changes = [
        change(sheet, a.key, 2 if a.axis == "productivity" else susceptibility)
        for a in framework.attributes
    ]
    sheet.refresh_from_db()
    scores.save(cast.ssc, analysis, changes)
    psa_actions.finalise(cast.ssc, analysis)


def labels(stock):
    stock.refresh_from_db()
    return [item.label for item in situation_of(stock).attention]


def test_the_five_steps_through_the_api_alone(cast, stock):
    def states():
        found = api(cast.viewer).get(f"/api/v1/stock-advice/{stock.pk}/").json()
        return [step["state"] for step in found["steps"]], found

    assert states()[0] == ["next", "to do", "to do", "to do", "to do"]
    finding = {"kind": "de_minimis", "reason": "Seldom caught.", "review_date": "2999-01-01"}
    post(cast.ssc, "psa/findings", {"stock": stock.pk, **finding})
    assert states()[0] == ["done", *["not needed"] * 4]
    post(cast.manager, "policies", {"council": "ours", "settings": {"low": 0.42, "unknown": 0.12}})
    p_star = states()[1]["p_star"]["1"]
    job = {
        "assessment": add_ofl(cast, stock).pk,
        "method": "ofl-abc",
        "settings": {"p_star": p_star},
    }
    queue.execute(run := post(cast.analyst, "runs", job)["id"])
    made = post(cast.analyst, "recommendations", {"run": run, "settings": {"last_year": 2026}})
    route = f"recommendations/{made['id']}"
    assert [year["abc"] for year in made["advice"]["years"]] == ABCS[:2]
    post(cast.analyst, f"{route}/submit")
    post(cast.ssc, f"{route}/comments", {"text": "Why only two years?"})
    post(cast.ssc, f"{route}/send-back", {"text": "Give three."})
    edited = api(cast.analyst).patch(f"/api/v1/{route}/", {"settings": {"last_year": 2027}})
    assert edited.json()["status"] == "returned"
    revision = post(cast.analyst, f"{route}/submit")["revision"]
    post(cast.manager, f"{route}/adopt", status=[403])
    post(cast.ssc, f"{route}/adopt", {"revision": revision - 1}, status=[409])
    assert post(cast.ssc, f"{route}/adopt", {"revision": revision})["adopted_by"] == "ssc"
    assert states()[0] == ["done", "done", "done", "next", "to do"]
    choices = {"act_from": "buffer", "act_buffer": 0.1, "sectors": [{"name": "Nets", "share": 1}]}
    body = {"recommendation": made["id"], "settings": choices}
    post(cast.ssc, "specifications", body, status=[403])
    assert post(cast.viewer, "specifications/preview", body)["years"][0]["act"] == 692.4
    assert not Limit.objects.exists()
    post(cast.manager, "specifications", body)
    for year, amount in ((2025, 800), (2026, 900)):
        caught = {"year": year, "sector": "NETS", "amount": amount, "monitoring": "good"}
        assert post(cast.analyst, "catches", {"stock": stock.pk, **caught})["sector"] == "Nets"
    done, found = states()
    assert (done, found["attention"][0]["label"]) == (["done"] * 5, "Review due")
    report = api(cast.viewer).get(f"/api/v1/{route}/report/").json()
    assert [row["acl"] for row in report["tables"]["limits"]] == ABCS
    acts = [said["act"] for said in api(cast.viewer).get(f"/api/v1/{route}/comments/").json()]
    assert acts == ["submitted", "commented", "returned", "submitted", "adopted"]


def test_a_draft_needs_a_policy_and_a_finished_run_that_gives_an_abc(cast, assessment, finish):
    body = {"run": finish(assessment).pk}
    assert "no risk policy" in post(cast.analyst, "recommendations", body, [409])["detail"]
    policies.set_policy(cast.manager, cast.council, {})
    assert "departure_reason" in post(cast.analyst, "recommendations", body, [400])["errors"]
    body = {"run": finish(assessment, "reference-points").pk}
    assert "gives no ABC" in post(cast.analyst, "recommendations", body, [400])["errors"]["run"][0]


def test_adopted_advice_cannot_change(cast, run):
    made, script = adopt(cast, run), api(cast.ssc)
    address = f"/api/v1/recommendations/{made.pk}/"
    assert script.patch(address, {"settings": {"last_year": 2025}}).status_code == 409
    assert script.delete(address).status_code == 409
    assert script.delete(f"/api/v1/runs/{run.pk}/").status_code == 409
    for step in ("adopt", "send-back", "submit", "withdraw"):
        assert "cannot change" in script.post(f"{address}{step}/", {"text": "x"}).json()["detail"]
    with pytest.raises(RuntimeError):
        made.save()


def test_only_what_was_sent_to_the_ssc_can_be_adopted_and_only_then_given_an_acl(cast, run):
    made = draft(cast, run)
    with pytest.raises(Conflict, match="still a draft"):
        recommendations.adopt(cast.ssc, made)
    recommendations.submit(cast.analyst, made)
    for refused in (recommendations.save, recommendations.publish, recommendations.delete):
        with pytest.raises(Conflict):
            refused(cast.manager, made)
    with pytest.raises(Conflict):
        limits.set_limits(cast.manager, made, {})
    assert "text" in post(cast.ssc, f"recommendations/{made.pk}/send-back", status=[400])["errors"]


def test_the_database_refuses_limits_out_of_order(cast, run):
    limits.set_limits(cast.manager, adopt(cast, run), {})
    for model, name, above in (
        (AdoptedYear, "abc", "ofl"),
        (Limit, "abc", "ofl"),
        (Limit, "acl", "abc"),
        (Limit, "act", "acl"),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            model.objects.update(**{name: F(above) + 0.01})


def test_advice_is_superseded_year_by_year(cast, stock, run, finish):
    first = adopt(cast, run)
    limits.set_limits(cast.manager, first, {})
    lower = finish(add_ofl(cast, stock, [500, 500, 500]), "ofl-abc", p_star=0.3)
    second = adopt(cast, lower, first_year=2027)
    rows = api(cast.viewer).get("/api/v1/harvest-specifications/ours/").json()["rows"]
    assert [(row["abc"], row["acl"]) for row in rows] == [
        (769.4, 769.4),
        (846.3, 846.3),
        (384.7, None),
    ]
    assert "923.2 t was set under a superseded ABC" in rows[2]["note"]
    assert [year.year for year in limits.set_limits(cast.manager, first, {}).specified.years] == [
        2025,
        2026,
    ]
    page = browse(cast.viewer).get(first.get_absolute_url()).text
    assert f"For 2027, this is superseded by recommendation {second.pk}" in page
    adopt(cast, lower, last_year=2026)
    assert list(Recommendation.objects.values_list("status", flat=True)) == [
        "adopted",
        "adopted",
        "superseded",
    ]
    assert "ACL to set again" in labels(stock)


def test_a_newer_assessment_makes_advice_stale_but_a_catch_history_does_not(cast, stock, run):
    made = adopt(cast, run)
    actions.add_assessment(
        cast.analyst, stock, {"c.csv": b"year,catch (t)\n2001,5\n2002,6\n2003,7"}
    )
    assert "Stale advice" not in labels(stock)
    add_ofl(cast, stock)
    assert "Stale advice" in labels(stock)
    assert "newer assessment, version 3" in browse(cast.viewer).get(made.get_absolute_url()).text


def test_a_newer_psa_makes_advice_stale(cast, stock, run, analysis, sheet):
    made = adopt(cast, run)
    score(cast, analysis, sheet, 1)
    assert situation_of(stock).stale(made) == [
        "A newer PSA has been finalised, with another score for this stock.",
        "Its vulnerability was then unscored, and is now low.",
    ]


def test_a_draft_cannot_be_adopted_once_its_basis_has_moved(cast, stock, run):
    made = draft(cast, run)
    recommendations.submit(cast.analyst, made)
    policies.set_policy(cast.manager, cast.council, {"low": 0.44})  # no matter to this stock
    stock.status = "rebuilding"
    actions.save(cast.analyst, stock)
    with pytest.raises(Conflict, match=r"is now rebuilding\. Send it back"):
        recommendations.adopt(cast.ssc, made)


def test_a_rebuilding_stock_is_held_to_its_latest_rebuilding_run(
    cast, stock, assessment, policy, finish
):
    stock.status = "rebuilding"
    actions.save(cast.analyst, stock)
    plan = finish(assessment, "rebuilding", p_star=0.2, replicates=300, years=2, target_year=2026)
    body = {"run": finish(assessment, p_star=0.2, years=2, sigma_floor=0.5).pk}
    refused = post(cast.analyst, "recommendations", body, [400])
    assert "above the rebuilding catch" in refused["errors"]["rebuilding_reason"][0]
    body["settings"] = {"rebuilding_reason": "Unavoidable bycatch."}
    assert post(cast.analyst, "recommendations", body)["rebuilding_run"] == plan.pk


@pytest.mark.parametrize(
    ("year", "reason", "found"),
    [
        (2026, "The catch that rebuilds the stock in time.", "gives the stock a 50% chance"),
        (2021, "A closed fishery, since no catch lets", "This stock cannot rebuild by 2021"),
    ],
)
def test_a_report_credits_the_rebuilding_goal_whatever_the_stocks_status(
    cast, assessment, policy, finish, year, reason, found
):
    settings = {"p_star": 0.25, "sigma_floor": 0.5, "replicates": 300, "years": 1}
    made = draft(cast, finish(assessment, "rebuilding", target_year=year, **settings))
    page = browse(cast.viewer).get(made.get_absolute_url()).text
    assert (reason in page, found in page) == (True, True)
    assert "Scientific uncertainty, at a" not in page
    assert "count from 2020" in page
    assert (
        made.advice.years[0].risk == made.run.load_result().tables["years"].rows[0]["p_overfishing"]
    )


def test_an_overdue_finding_no_longer_counts(cast, stock, policy):
    psa_actions.decide(
        cast.ssc, Finding(stock=stock, kind="de_minimis", reason="x", review_date="2999-01-01")
    )
    assert (labels(stock), situation_of(stock).ruling().p_star) == ([], 0.4)
    Finding.objects.update(review_date="2001-01-01")
    assert (labels(stock), situation_of(stock).ruling().p_star) == (
        ["Finding overdue", "No ABC"],
        0.25,
    )


def test_a_refused_draft_keeps_what_was_typed(cast, run):
    typed = {
        "first_year": 2025,
        "last_year": 2027,
        "tier": 1,
        "abc_2026": "1,101",
        "rationale": "Keep me",
    }
    page = browse(cast.analyst).post(f"/runs/{run.pk}/recommend/", typed).text
    assert all(words in page for words in ("above the OFL", 'value="1,101"', "Keep me"))


def test_the_second_of_two_editors_is_told_and_keeps_their_input(cast, run):
    made, page = draft(cast, run), browse(cast.manager)
    typed = {"first_year": 2025, "last_year": 2027, "tier": 1, "revision": made.revision}
    address = f"/recommendations/{made.pk}/edit/"
    assert browse(cast.analyst).post(address, typed | {"rationale": "First"}).status_code == 302
    second = page.post(address, typed | {"rationale": "Second"})
    assert all(words in second.text for words in ("while you were editing", "Second"))
    assert page.post(address, second.context["form"].data.dict()).status_code == 302


def test_the_second_of_two_managers_is_told_and_keeps_their_input(cast, run):
    made, page = adopt(cast, run), browse(cast.manager)
    limits.set_limits(cast.manager, made, {})
    typed = {"from_year": 2025, "act_from": "none", "phase_in_years": 1, "replaces": 0, "set": ""}
    for address, form in (
        (
            f"/recommendations/{made.pk}/limits/",
            typed | {"social_share": "5%", "social_reason": "Mine"},
        ),
        ("/councils/ours/policy/new/", made.policy.settings | {"replaces": 0, "note": "Mine"}),
    ):
        second = page.post(address, form)
        assert all(words in second.text for words in ("while you were editing", "Mine"))
        assert page.post(address, second.context["form"].data.dict()).status_code == 302
    assert Limit.objects.get(year=2025, stands=True).acl == 730.9


def test_switching_to_another_run_keeps_the_text_and_saves_nothing(cast, run, finish):
    made, other = draft(cast, run), finish(run.assessment, "ofl-abc", p_star=0.2)
    typed = {"switch": "", "other_run": other.pk, "rationale": "Keep me", "revision": made.revision}
    page = browse(cast.analyst).post(f"/recommendations/{made.pk}/edit/", typed).text
    assert all(words in page for words in ("Keep me", f'action="?run={other.pk}"', "656.5"))
    assert Recommendation.objects.get().run == run


def test_saving_again_after_the_back_button_makes_no_second_draft(cast, run):
    typed = {"first_year": 2025, "last_year": 2027, "tier": 1, "revision": 0}
    for remark in ("First", "Second"):
        browse(cast.analyst).post(f"/runs/{run.pk}/recommend/", typed | {"rationale": remark})
    assert Recommendation.objects.get().draft.rationale == "Second"


def test_a_forgotten_draft_does_not_hide_what_was_adopted(cast, stock, run):
    draft(cast, run)
    adopt(cast, run)
    assert "Draft" not in labels(stock)


def test_a_fraction_typed_for_a_percentage_is_queried(cast, run):
    typed = {"from_year": 2025, "act_from": "none", "phase_in_years": 1, "social_reason": "x"}
    address, page = f"/recommendations/{adopt(cast, run).pk}/limits/", browse(cast.manager)
    assert "If you mean 5%, type 5" in page.post(address, typed | {"social_share": "0.05"}).text
    assert "would be 769 t" in page.post(address, typed | {"social_share": "0.05%"}).text


def test_the_report_doubts_a_thin_psa_and_a_status_that_the_file_contradicts(
    cast, assessment, policy, finish, analysis, sheet
):
    odd = change(sheet, "natural_mortality", {"value": 15})
    scores.save(cast.ssc, analysis, [odd, change(sheet, "morphology", 1)])
    assert "Under half" in browse(cast.ssc).get(f"/psa/{analysis.pk}/versions/").text
    psa_actions.finalise(cast.ssc, analysis)
    made = draft(cast, finish(assessment, p_star=0.4, sigma_floor=0.5))
    found = api(cast.viewer).get(f"/api/v1/recommendations/{made.pk}/report/").json()["warnings"]
    for words in ("Under half", "wrong unit", "could make that very high", "as of unknown status"):
        assert words in " ".join(found)
