"""A reader, a rule and a method from outside the package, each added in one line."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catchlimit import cli, formats, methods, rules
from catchlimit.errors import InputError
from catchlimit.formats.reader import Reader
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Role
from catchlimit.methods.shared import advising
from catchlimit.render import replay
from catchlimit.results import YEAR, Column, Result, Table
from catchlimit.rules.base import Decision, Rule
from catchlimit.rules.settings import SigmaSettings
from catchlimit.settings import Settings, setting
from projections.advice.models import AdoptedYear
from projections.jobs import queue
from projections.models import Run
from tests.conftest import api, browse

TOY_FILE, CATCHES = b"TOY 1000", b"Year,Catch (t)\n2028,300\n2029,500"


class ToyFileSettings(Settings):
    toy_year: int = setting(2030, "Year of the toy", "")


def read_toy(upload):
    years = [{"year": upload.settings.toy_year, "estimate": float(upload.text().split()[1])}]
    return Assessment.parse({"source": "Toy", "ofl": {"catch_unit": "t", "years": years}})


READER = Reader(
    name="toy",
    title="a toy file",
    description="A file that starts with TOY.",
    sureness=lambda file: file.head().startswith("TOY"),
    read=read_toy,
    settings=ToyFileSettings,
    yields=("ofl",),
)


class ToyRuleSettings(SigmaSettings):
    kept: float = setting(0.5, "Share kept", "", gt=0, lt=1)


def decide(stock, settings):
    ofl = stock.ofl().value
    return Decision(ofl=ofl, abc=ofl * settings.kept)


RULE = Rule(decide, name="toy-rule", title="Toy rule", settings=ToyRuleSettings)


class ToyMethodSettings(Settings):
    times: float = setting(1, "Times the mean catch", "", gt=0)


def run_toy(assessment, settings, progress, catches):
    totals, (year,) = catches.catches.complete_totals().values(), assessment.ofl.years
    row = {"year": year.year, "ofl": year.estimate}
    row["abc"] = settings.times * sum(totals) / len(totals)
    columns = [YEAR, Column(key="ofl", label="OFL"), Column(key="abc", label="ABC")]
    return Result(
        method="toy",
        settings=settings.model_dump(),
        headline="A toy.",
        summary={"catch_unit": assessment.catch_unit},
        tables={"years": Table.of("Limits", columns, [row])},
    )


METHOD = Method(
    name="toy",
    title="Toy method",
    description="The mean catch, beside an OFL.",
    settings=ToyMethodSettings,
    run=run_toy,
    runs_on=("ofl",),
    roles=(Role("catches", "Past catches", ("catches",)),),
    advice=advising.from_years,
)


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setitem(formats.READERS, READER.name, READER)
    monkeypatch.setitem(rules.RULES, RULE.name, RULE)
    monkeypatch.setitem(methods.METHODS, METHOD.name, METHOD)


@pytest.fixture
def uploaded(cast, stock):
    def upload(content, **settings):
        data = {"stock": stock.pk, "file": SimpleUploadedFile("a", content)}
        data["settings"] = json.dumps(settings)
        return api(cast.analyst).post("/api/v1/assessments/", data, format="multipart").json()["id"]

    return upload(TOY_FILE, toy_year=2031), upload(CATCHES)


def finished(pk):
    queue.execute(pk)
    run = Run.objects.get(pk=pk)
    assert run.status == "succeeded", run.error
    return run


def test_compute_finds_each(tmp_path):
    (toy := tmp_path / "a").write_bytes(TOY_FILE)
    (catches := tmp_path / "b").write_bytes(CATCHES)

    def first_year(method, *inputs, **settings):
        printed = cli.compute(method, [str(toy)], json.dumps(settings), inputs)
        year = json.loads(printed)["advice"]["years"][0]
        return year["year"], year["ofl"], year["abc"]

    assert first_year("control-rule", rule="toy-rule", kept=0.6) == (2030, 1000, 600)
    assert first_year("toy", f"catches={catches}", times=2, toy_year=2040) == (2040, 1000, 800)
    with pytest.raises(InputError, match="used only when rule is toy-rule"):
        first_year("control-rule", rule="pacific", kept=0.6)
    with pytest.raises(InputError, match="“Past catches” must be given"):
        first_year("toy")
    with pytest.raises(InputError, match="must be a catch history, but this is an OFL"):
        first_year("toy", f"catches={toy}")
    with pytest.raises(InputError, match="takes no input in that role"):
        first_year("control-rule", f"catches={catches}", rule="toy-rule")


def test_the_forms_find_each(cast, stock, uploaded):
    client, (toy, catches) = browse(cast.analyst), uploaded
    upload_form = client.get(f"/stocks/{stock.pk}/assessments/upload/").text
    assert READER.description in upload_form
    assert "Year of the toy" in upload_form
    assert "Toy method" in client.get(f"/assessments/{toy}/").text

    address = f"/assessments/{toy}/run/control-rule/"
    assert "Toy rule" in client.get(address).text
    client.post(address, {"rule": "toy-rule", "kept": "0.7", "sigma_floor": "0", "years": "1"})
    assert finished(Run.objects.get().pk).summary["abc"] == 700

    address = f"/assessments/{toy}/run/toy/"
    assert f'<option value="{catches}" selected>' in client.get(address).text
    assert "“Past catches” must be given" in client.post(address, {"times": "1"}).text
    client.post(address, {"times": "1", "inputs.catches": catches})
    run = finished(Run.objects.first().pk)
    page = client.get(run.get_absolute_url()).text
    assert "Draft a recommendation" in page
    assert f'Past catches: <a href="/assessments/{catches}/"' in page
    assert "Toy method" in client.get(f"/stocks/{stock.pk}/methods/").text
    assert client.get(f"/runs/{run.pk}/recommend/").status_code == 200


def test_the_api_finds_each_and_the_advice_is_adopted(cast, stock, uploaded, tmp_path):
    client, (toy, catches) = api(cast.analyst), uploaded

    def post(route, user=cast.analyst, **data):
        answer = api(user).post(f"/api/v1/{route}/", data, format="json")
        assert answer.status_code < 300, answer.text
        return answer.json()

    listed = client.get("/api/v1/methods/").json()
    assert (listed["toy"]["adoptable"], listed["toy"]["roles"][0]["name"]) == (True, "catches")
    assert "toy-rule" in listed["control-rule"]["settings"]["properties"]["rule"]["enum"]
    ruled = post("runs", assessment=toy, method="control-rule", settings={"rule": "toy-rule"})
    assert finished(ruled["id"]).summary["abc"] == 500

    first = post("runs", assessment=toy, method="toy", inputs={"catches": catches})
    copied = post(f"runs/{first['id']}/copy", settings={"times": 1.5})
    assert copied["inputs"] == {"catches": catches}
    run = finished(copied["id"])
    assert client.get("/api/v1/runs/?method=toy").json()["count"] == 2
    assert client.delete(f"/api/v1/assessments/{catches}/").status_code == 409

    (bundle := tmp_path / "run.zip").write_bytes(
        client.get(f"/api/v1/runs/{run.pk}/bundle/").content
    )
    assert replay.replay(str(bundle))[0]

    post("policies", cast.manager, council=stock.council.slug, settings={})
    draft = post("recommendations", run=run.pk, settings={"departure_reason": "It has no P*."})
    post(f"recommendations/{draft['id']}/submit")
    post(f"recommendations/{draft['id']}/adopt", cast.ssc)
    (year,) = AdoptedYear.objects.all()
    assert (year.year, year.ofl, year.abc) == (2031, 1000, 600)
    assert "Toy method" in browse(cast.analyst).get(f"/recommendations/{draft['id']}/").text


def test_a_setting_means_the_same_in_every_rule(monkeypatch):
    class Clashing(Settings):
        sigma: float = setting(9, "Another σ", "")

    monkeypatch.setitem(rules.RULES, "clash", Rule(decide, name="clash", settings=Clashing))
    with pytest.raises(TypeError, match="declare “sigma” differently"):
        methods.get("control-rule").settings.json_schema()
