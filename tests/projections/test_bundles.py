"""A run's bundle and documents, and `replay`."""

import io
import json
import zipfile

import docx
import pytest
from django.core.management import CommandError, call_command
from django.template.loader import render_to_string

from catchlimit import examples, methods
from catchlimit.render import replay
from catchlimit.tables import bundles
from projections import actions as run_actions
from stocks import actions
from tests.catchlimit.reports import report
from tests.conftest import api, browse
from tests.site import manage

pytestmark = pytest.mark.one_database

CATCHES = "Year,Catch (t)\n" + "".join(f"{1990 + at},{100 + 7 * (at % 5)}\n" for at in range(30))
SURVEY = "Year,Biomass (t),CV\n" + "".join(f"{2005 + at},{900 + at**2},0.1\n" for at in range(15))
MEMBERS = "Member,Year,OFL (t),Category\nA,2025,10,3\nB,2025,20,2\n"
SETTINGS = {
    "pascl": {},
    "ofl-abc": {},
    "dcac": {"m": 0.1, "delta": 0.5},
    "dbsra": {"m": 0.1, "depletion": 0.4, "age_at_maturity": 5, "replicates": 200},
    "average-catch": {},
    "survey-biomass": {"m": 0.1},
    "ismooth": {"recent_catch": 100},
    "interim": {"reference_abc": 100, "reference_year": 2010},
    "control-rule": {"rule": "pacific"},
    "harvest-scenarios": {"replicates": 20, "last_ofl": [110, 105], "last_tier": "3a 3b"},
    "crab-summary": {"multiplier": 0.8, "last_ofl": [4420]},
    "rebuilding": {"replicates": 100},
    "buffer-evaluation": {"replicates": 20, "years": 10},
    "ten-year-table": {},
    "decision-table": {"years": 3},
    "constant-catch": {"replicates": 100, "years": 2, "p_star": 0.3},
    "projection": {},
    "reference-points": {},
    "complex": {},
}


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def bundle(cast, assessment, finish, tmp_path):
    path = tmp_path / "run.zip"
    path.write_bytes(browse(cast.viewer).get(f"/runs/{finish(assessment).pk}/bundle.zip").content)
    return path


def alter(path, part, change):
    files = members(path.read_bytes())
    value = json.loads(files[part])
    change(value)
    path.write_bytes(bundles.pack(files | {part: json.dumps(value).encode()}))


def years(result):
    return result["tables"]["years"]


@pytest.mark.parametrize("name", methods.for_assessments())
def test_each_methods_run_replays_and_exports(cast, assessment, finish, tmp_path, name):
    kinds = methods.get(name).runs_on
    if table := {("catches",): CATCHES, ("survey",): SURVEY, ("members",): MEMBERS}.get(kinds):
        files = {"table.csv": table.encode()}
        assessment = actions.add_assessment(cast.analyst, assessment.stock, files, wanted=kinds)
    if methods.get(name).why_not(assessment.load()):
        files = {"crab.json": examples.content("red_king_crab.json")}
        assessment = actions.add_assessment(cast.analyst, assessment.stock, files)
    run, client = finish(assessment, name, **SETTINGS[name]), api(cast.viewer)
    path = tmp_path / "run.zip"
    path.write_bytes(client.get(f"/api/v1/runs/{run.pk}/bundle/").content)
    confirmed, said = replay.replay(str(path))
    cells = [v for t in run.result["tables"].values() for row in t["rows"] for v in row.values()]
    count = sum(type(cell) in (int, float) for cell in [*cells, *run.summary.values()])
    assert confirmed
    assert f"all {count:,} stored numbers" in said
    assert "differs" not in said
    for kind in ("docx", "xlsx"):
        assert client.get(f"/api/v1/runs/{run.pk}/export/{kind}/").content.startswith(b"PK")


def test_a_bundle_holds_the_seed_and_the_upload(bundle):
    files = members(bundle.read_bytes())
    assert files["files/gag.json"] == examples.content("gag.json")
    assert "seed" in json.loads(files["settings.json"])
    assert json.loads(files["run.json"])["format_version"] == 1
    assert b"run.py manage replay" in files["README.txt"]


def test_uploads_stay_in_their_folder_and_apart():
    manifest = replay.Manifest(title="T", method="pascl", software_version="")
    files = members(replay.pack(manifest, {}, {}, {}, [("../a", b""), ("b", b""), ("B", b"")]))
    assert list(files)[-3:] == ["files/_a", "files/b", "files/_B"]


def test_replay_needs_no_database_and_exits_0_1_or_2(bundle, tmp_path):
    home = tmp_path / "home"
    done = manage(home, "replay", bundle)
    assert (done.returncode, "Confirmed: all" in done.stdout) == (0, True)
    alter(bundle, "result.json", lambda result: years(result)["rows"][1].update(abc=999.5))
    done = manage(home, "replay", bundle)
    assert done.returncode == 1
    assert "table years, row 2, column abc: stored 999.5, now 3" in done.stdout
    done = manage(home, "replay", tmp_path / "absent.zip")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert not home.exists()


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("result.json", lambda r: r["summary"].update(abc=r["summary"]["abc"] + 1e-5), "abc"),
        ("result.json", lambda r: r["summary"].update(abc=None), "stored empty"),
        ("result.json", lambda r: r["summary"].update(abc="266"), 'stored "266"'),
        ("result.json", lambda r: r["summary"].update(old=1), "old: stored 1, now missing"),
        ("result.json", lambda r: r["tables"].update(old=years(r)), "table old: stored, now"),
        ("result.json", lambda r: years(r)["columns"].append({"key": "old"}), "column old"),
        ("result.json", lambda r: years(r)["rows"].pop(), "number of rows: stored 4, now 5"),
        ("result.json", lambda r: years(r)["columns"][1].update(unit="t"), 'unit: stored "t"'),
        ("settings.json", lambda settings: settings.update(seed=2), " more\n"),
    ],
)
def test_a_tampered_bundle_is_not_confirmed(bundle, capsys, part, change, message):
    alter(bundle, part, change)
    assert replay.main([str(bundle)]) == 1
    assert message in capsys.readouterr().out


def test_what_a_later_release_adds_or_rewords_is_only_mentioned(bundle):
    def age(result):
        del result["summary"]["act"]
        result["tables"], result["headline"] = {"years": years(result)}, "Older words."
        key = years(result)["columns"].pop()["key"]
        for row in years(result)["rows"]:
            del row[key]

    alter(bundle, "result.json", age)
    alter(bundle, "run.json", lambda run: run.update(software_version="CatchLimit 0.0.1"))
    confirmed, said = replay.replay(str(bundle))
    assert confirmed
    assert "not compared: summary, act" in said
    assert "differs in: the headline" in said
    assert "computed by CatchLimit 0.0.1" in said


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("run.json", lambda run: run.update(format_version=2), "newer CatchLimit"),
        ("run.json", lambda run: run.update(method="psa"), "does not run on an assessment"),
        ("run.json", dict.clear, "not a run bundle"),
        ("inputs.json", dict.clear, ""),
        ("settings.json", lambda settings: settings.update(p_star=0.9), "P* must be at most"),
        ("result.json", lambda result: result.update(summary={}, tables={}), "nothing to confirm"),
        ("result.json", lambda result: result["summary"].update(abc=float("nan")), "abc"),
    ],
)
def test_bad_parts_exit_2_with_one_message(bundle, capsys, part, change, message):
    alter(bundle, part, change)
    assert replay.main([str(bundle)]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n"), message in error) == ("", 1, True)


def test_other_files_and_huge_ones_are_refused(bundle, capsys, monkeypatch):
    whole = bundle.read_bytes()
    monkeypatch.setattr(bundles, "MAX_UNPACKED_BYTES", 1000)
    for content, message in {
        b"Year,Catch": "not a run bundle",
        bundles.pack({"a.csv": b""}): "not a run bundle",
        bundles.pack({"run.json": members(whole)["run.json"]}): "has no inputs.json",
        whole[:500]: "damaged",
        whole: "holds more than",
    }.items():
        bundle.write_bytes(content)
        assert replay.main([str(bundle)]) == 2
        assert message in capsys.readouterr().err


def test_replay_can_be_called_from_django(bundle):
    assert "Confirmed" in call_command("replay", str(bundle))
    alter(bundle, "result.json", lambda result: result["summary"].update(abc=1))
    with pytest.raises(CommandError, match="NOT CONFIRMED"):
        call_command("replay", str(bundle))


def test_an_unfinished_run_has_no_bundle(cast, assessment):
    run = run_actions.submit(cast.analyst, assessment, "pascl", {})
    assert browse(cast.viewer).get(f"/runs/{run.pk}/bundle.zip").status_code == 404
    assert api(cast.viewer).get(f"/api/v1/runs/{run.pk}/bundle/").status_code == 409


def test_a_runs_word_file_carries_its_pages_notice_and_settings(cast, assessment, finish):
    run = finish(assessment, "projection")
    actions.add_assessment(cast.analyst, run.stock, {"t.json": examples.content("tilefish.json")})
    content = browse(cast.viewer).get(f"/runs/{run.pk}/result.docx").content
    texts = [paragraph.text for paragraph in docx.Document(io.BytesIO(content)).paragraphs]
    assert "Settings" in texts
    assert any("There is a newer assessment: Version 2" in text for text in texts)


def test_a_page_shows_links_paragraphs_and_items():
    html = render_to_string("results/result.html", {"result": report("<i>"), "folder": ""})
    assert '<a href="/runs/12/">12,450</a>' in html
    assert '<p class="prose">Second paragraph.</p>' in html
    assert "<li>&lt;i&gt;</li>" in html
    assert "<i>" not in html
