"""A stored document comes back as it was written, on either database."""

import json

from django.apps import apps
from django.db import models

from catchlimit import methods
from projections.models import Run


def test_a_stored_result_keeps_the_order_of_its_tables_rows_and_summary(assessment, finish):
    run = finish(assessment)
    computed = methods.compute("pascl", assessment.load(), run.settings)
    assert json.dumps(run.result) == json.dumps(computed.model_dump())


def test_a_document_keeps_what_jsonb_would_change_or_refuse(assessment, finish):
    run = finish(assessment)
    summary = {"zebra": 1e22, "a": -0.0, "name": "a\x00b \\u0000 σ", "p_star": 0.25}
    Run.objects.filter(pk=run.pk).update(summary=summary)
    assert repr(Run.objects.distinct().get().summary) == repr(summary)
    assert Run.objects.filter(summary__p_star__lt=0.3).count() == 1
    assert Run.objects.filter(summary__p_star__lt=0.2).count() == 0


def test_no_model_stores_jsonb():
    fields = [field for model in apps.get_models() for field in model._meta.fields]
    assert [field for field in fields if type(field) is models.JSONField] == [], "use DocumentField"
