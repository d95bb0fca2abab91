"""One record of every kind, by its id."""

import pytest

from catchlimit.vulnerability.frameworks import built_in
from projections import studies
from projections.advice import imports, limits, policies, scorecards
from psa import actions as psa_actions
from psa import rounds, scores
from psa.models import CustomFramework, Finding
from stocks import catches
from stocks.models import CautiousLimit, Complex
from tests.conftest import change
from tests.projections.advice.conftest import adopt, draft, record, score


@pytest.fixture
def ids(cast, assessment, finish, analysis, sheet):
    scores.save(cast.ssc, analysis, [change(sheet, "r", 1), change(sheet, "morphology", 3)])
    version = psa_actions.finalise(cast.ssc, analysis)
    round = rounds.open_round(cast.ssc, analysis, [cast.ssc])
    scores.save(cast.ssc, analysis, [change(sheet, "r", 2)], round)
    rounds.close(cast.ssc, round)
    framework = CustomFramework(
        council=cast.council, name="Own", definition=built_in("patrick").model_dump()
    )
    psa_actions.save_framework(cast.ssc, framework)
    finding = Finding(stock=sheet.stock, kind="de_minimis", reason="Rare", review_date="2999-01-01")
    psa_actions.decide(cast.ssc, finding)
    made = {"psa": analysis, "sheet": sheet, "round": round, "version": version}
    limit = CautiousLimit(stock=sheet.stock, year=2030, amount=1, catch_unit="t", reason="Unseen")
    catches.set_cautious_limit(cast.ssc, limit)
    made |= {"framework": framework, "finding": finding, "limit": limit}
    made["study"] = studies.start(cast.analyst, cast.council, {"replicates": 10})
    made["policy"] = policies.set_policy(cast.manager, cast.council, {})
    run, why = finish(assessment, years=1), {"departure_reason": "A test."}
    made |= {"adopted": adopt(cast, run, **why), "draft": draft(cast, run, **why)}
    made["specification"] = limits.set_limits(cast.manager, made["adopted"], {"payback": 1})
    made["payback"] = made["specification"].paybacks.get()
    made["catch"] = record(cast, sheet.stock, 2013, 100)
    made["trial"] = policies.start_trial(cast.analyst, cast.council, {})
    made["import"] = imports.start(cast.analyst, cast.council, "x", b"year,ACL (t)\n2001,5")
    imports.confirm(cast.analyst, made["import"], {"": sheet.stock_id})
    made["scorecard"] = scorecards.from_template(cast.council, "risk-table")
    scorecards.save(cast.ssc, made["scorecard"])
    made["scoring"] = score(cast, sheet.stock, made["scorecard"])
    made["job"] = imports.undoing_import(cast.analyst, made["import"]).queue()
    made["past"] = made["import"].rows.get()
    return {
        **{name: row.pk for name, row in made.items()},
        "member": cast.viewer.memberships.get().pk,
        "stock": assessment.stock_id,
        "complex": Complex.objects.create(council=cast.council, name="Groupers").pk,
        "assessment": assessment.pk,
        "file": assessment.files.get().pk,
        "run": finish(assessment).pk,
        "other_run": finish(assessment).pk,
    }
