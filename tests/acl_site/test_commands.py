import json

import pytest
from django.core.management import call_command
from django.utils import timezone

from acl_site import demo
from catchlimit import examples, methods
from projections.advice.models import Catch, Recommendation
from projections.advice.situation import situations
from projections.models import Run
from stocks.models import Stock
from tests.site import manage


@pytest.fixture
def gag(tmp_path):
    path = tmp_path / "any name.txt"
    path.write_bytes(examples.content("gag.json"))
    return path


def test_compute_prints_json_and_needs_no_database(tmp_path, gag):
    done = manage(
        tmp_path / "home",
        "compute",
        "pascl",
        gag,
        "--settings",
        '{"p_star": 0.1, "years": 2, "start_centre": "median"}',
    )
    result = json.loads(done.stdout)
    assert {"method", "settings", "summary", "tables", "warnings"} <= set(result)
    assert {"year", "ofl", "abc", "act", "p_overfishing", "ssb"} <= set(
        result["tables"]["years"][0]
    )
    assert result["tables"]["years"][0]["abc"] == pytest.approx(215.5, rel=0.02)
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pascl", "GAG", "--settings", '{"p_star": 0.7}'], "P* must be at most 0.5"),
        (["pascl", "GAG", "--settings", "{p_star: 0.1}"], "not valid JSON"),
        (["pascl", "GAG", "--settings", "[]"], "must be a JSON object"),
        (["pascl", "absent.rdat"], "cannot be opened"),
        (["pascl"], "needs a file"),
        (["magic", "GAG"], "no method"),
    ],
)
def test_compute_exits_2_with_one_plain_message(tmp_path, gag, arguments, message):
    done = manage(tmp_path, "compute", *(gag if word == "GAG" else word for word in arguments))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_compute_can_be_called_from_django(gag, capsys):
    call_command("compute", "reference-points", str(gag), "--settings", '{"spr": [30]}')
    assert json.loads(capsys.readouterr().out)["summary"]["msy"] == pytest.approx(1455.102)


@pytest.mark.one_database
def test_the_demo_loads_once_and_shows_every_method_and_stage_in_a_later_year(db, monkeypatch):
    later = timezone.now().replace(year=2030, month=3, day=1)
    monkeypatch.setattr(timezone, "now", lambda: later)
    demo.load()
    counts = (Stock.objects.count(), Run.objects.count())
    demo.load()
    assert (Stock.objects.count(), Run.objects.count()) == counts
    assert Stock.objects.filter(assessments__matches_file=True).count() >= 4
    assert set(Run.objects.values_list("method", flat=True)) >= set(methods.for_assessments())
    made = Recommendation.objects.all()
    assert {one.status for one in made} == {"draft", "submitted", "returned", "adopted"}
    assert all(one.is_example for one in made)
    assert all("made-up" in catch.note for catch in Catch.objects.all())
    standing = situations(list(Stock.objects.all()))
    assert sum(bool(now.limit and now.limit.year == 2030) for now in standing) >= 6
    assert "Overage in 2029" in {item.label for now in standing for item in now.attention}


def test_a_demo_that_fails_leaves_nothing(db, monkeypatch):
    def fail(*_):
        raise RuntimeError

    monkeypatch.setattr(demo.demo_psa, "load", fail)
    with pytest.raises(RuntimeError):
        demo.load()
    assert not Stock.objects.exists()
