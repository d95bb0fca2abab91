"""Two members from a table, in category 3 at P* 0.45, give 77.8% of their OFLs."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from docx import Document

from catchlimit.errors import InputError, SettingsError
from catchlimit.render import replay
from projections import complexes as sums
from projections import overviews
from projections.advice import harvest, imports, limits, policies, reports
from projections.advice.situation import situation_of
from projections.jobs import queue
from projections.models import Run
from stocks import actions, complexes
from stocks.models import Assessment, Complex, Stock
from tests.conftest import api, browse, queries_for
from tests.projections.advice.conftest import add_ofl, adopt, draft, record

TABLE = "Member,Year,OFL (t),Category,ACL (t)\nBlue,2025,100,3,\nCopper,2025,50,3,30\n"


@pytest.fixture
def group(cast, policy):
    policies.set_policy(cast.manager, cast.council, {"control_rules": "pacific"})
    actions.save_complex(cast.analyst, group := Complex(council=cast.council, name="Rockfish"), [])
    enter(cast, group)
    return group


def enter(cast, group, table=TABLE):
    return complexes.enter_members(cast.analyst, group, {"members.csv": table.encode()})


def add_up(cast, group):
    run = sums.add_up(cast.analyst, group)
    queue.execute(run.pk)
    return Run.objects.get(pk=run.pk)


def join(cast, group, stock):
    actions.save_complex(cast.analyst, group, [*group.stocks.all(), stock])


def member(name):
    return Stock.objects.get(name=name)


def test_a_complex_goes_from_its_table_to_accountability(cast, group):
    run = add_up(cast, group)
    assert (run.stock.name, run.assessment.version) == ("Rockfish", 1)
    made = adopt(cast, run)
    limits.set_limits(cast.manager, made, {})
    sent = {"year": 2025, "unit": "t", "monitoring": "good", "complete": "on"}
    sent |= {f"catch_{member('Blue').pk}": "70", f"catch_{member('Copper').pk}": "52"}
    page = browse(cast.analyst)
    assert page.post(f"/complexes/{group.pk}/catches/", sent).status_code == 302
    rows = harvest.table([group.pool], 2025).rows
    assert [[row[key] for key in ("member", "ofl", "abc", "acl", "catch")] for row in rows] == [
        ["", 150, 117, 108, 122], ["Blue", 100, 77.8, 77.8, 70], ["Copper", 50, 38.9, 30, 52],
    ]  # fmt: skip
    now = situation_of(group.pool)
    assert now.performance.alerts() == ["The stock as a whole was 14 t over its ACL in 2025."]
    assert "Vulnerable member" in [item.label for item in now.attention]
    report = reports.build(made)
    assert report.warnings[0].startswith("“Copper” has no PSA class, and its catch in 2025 was 52")
    findings = [row["finding"] for row in report.tables["member_catches"].rows]
    assert findings == ["", "Vulnerable, and above its OFL"]
    word = Document(io.BytesIO(page.get(f"/recommendations/{made.pk}/report.docx").content))
    assert "38.90" in [
        cell.text for table in word.tables for row in table.rows for cell in row.cells
    ]
    assert (
        "contributes <strong>38.90 t"
        in page.get(f"/stocks/{member('Copper').pk}/").content.decode()
    )
    assert b"ABC for Rockfish of 117 t" in page.get(f"/complexes/{group.pk}/").content.replace(
        b"</abbr>", b""
    )
    assert "No ABC" not in [item.label for item in situation_of(member("Blue")).attention]


def test_the_members_contributions_follow_a_reduced_acl(cast, group):
    made = adopt(cast, add_up(cast, group))
    halved = {"reductions": [{"kind": "ecological", "share": 0.5, "reason": "Forage."}]}
    limits.set_limits(cast.manager, made, halved)
    record(cast, member("Blue"), 2025, 70, unit="t")
    whole, *parts = (row["acl"] for row in harvest.table([group.pool], 2025).rows)
    assert (whole, parts) == (54, pytest.approx([54 * 77.8 / 107.8, 54 * 30 / 107.8]))
    report = reports.build(made)
    assert report.tables["member_catches"].rows[0]["acl"] == pytest.approx(parts[0])
    assert report.tables["members"].rows[0]["abc"] == pytest.approx(77.8)
    (alert,) = situation_of(group.pool).performance.members.alerts()
    assert "above its contribution of 38.97 t" in alert
    assert alert in report.warnings


def test_recorded_catches_give_the_members_shares(cast, group):
    adopt(cast, add_up(cast, group))
    for year, blue in zip(range(2021, 2025), (80, 80, 40, 40), strict=True):
        record(cast, member("Blue"), year, blue, unit="t")
        record(cast, member("Copper"), year, 1000 * (100 - blue), unit="kg")
    drifts = [text for text in overviews.of_complex(group).warnings if "80%" in text]
    assert ["Blue" in text and "40%" in text for text in drifts] == [True]
    assert "in tier" not in browse(cast.viewer).get(member("Blue").get_absolute_url()).text


def test_the_complexs_catch_is_incomplete_until_every_member_has_one(cast, group):
    limits.set_limits(cast.manager, adopt(cast, add_up(cast, group)), {})
    record(cast, member("Blue"), 2025, 70_000, unit="kg")
    (whole,) = situation_of(group.pool).performance.records[""]
    assert (whole.catch, whole.partial) == (70, True)


def test_members_use_their_own_methods_and_each_is_held_to_the_policy(
    cast, group, stock, run, tmp_path
):
    join(cast, group, stock)
    made = draft(cast, add_up(cast, group))
    assert made.advice.years[0].abc == round(77.8 + 38.9 + 769.36)
    assert [m.years[0].origin for m in made.advice.members] == ["table", "table", "run"]
    policies.set_policy(cast.manager, cast.council, {})
    assert "another buffer of a member" in situation_of(group.pool).changed_basis(made)[0]
    with pytest.raises(
        SettingsError, match=r"“Blue” and “Copper” a P\* of 0.2, but the sum uses 0.45"
    ):
        draft(cast, made.run)
    overview = overviews.of_complex(group).summary
    assert overview["abc"] == pytest.approx(made.run.summary["abc"])
    bundle = browse(cast.viewer).get(f"/runs/{made.run_id}/bundle.zip").content
    (path := tmp_path / "run.zip").write_bytes(bundle)
    assert replay.replay(str(path))[0]


def test_newer_advice_for_a_member_puts_the_complex_out_of_date(cast, group, stock, run, finish):
    def reasons(made):
        return " ".join(situation_of(group.pool).stale(made))

    made = adopt(cast, add_up(cast, group))
    stock.refresh_from_db()
    join(cast, group, stock)
    assert reasons(made) == "The sum leaves out “Gag”, now in the complex."
    made = adopt(cast, add_up(cast, group))
    assert (reasons(made), add_up(cast, group).assessment, reasons(made)) == (
        "",
        made.run.assessment,
        "",
    )
    newer = finish(add_ofl(cast, stock, [500]), "ofl-abc", p_star=0.3)
    assert "newer advice for “Gag”" in reasons(made)
    made = adopt(cast, add_up(cast, group))
    assert (reasons(made), made.advice.years[0].ofl) == ("", 650)
    adopt(cast, newer)
    assert "Out of date" in [item.label for item in situation_of(group.pool).attention]
    made = adopt(cast, add_up(cast, group))
    finish(newer.assessment, "ofl-abc", p_star=0.1)  # a run does not outrank adopted advice
    assert reasons(made) == ""
    enter(cast, group, TABLE.replace("100", "90"))
    assert "newer table of members" in reasons(made)


def test_a_renamed_member_keeps_its_row(cast, group):
    blue = member("Blue")
    blue.name = "Blue and deacon"
    actions.save(cast.analyst, blue)
    made = draft(cast, add_up(cast, group))
    assert (made.advice.members[0].name, made.advice.members[0].stock) == (
        "Blue and deacon",
        blue.pk,
    )


def test_a_sum_needs_every_member_in_one_year_and_unit(cast, group, stock, finish):
    join(cast, group, stock)
    with pytest.raises(InputError, match="no limit yet for “Gag”"):
        add_up(cast, group)
    finish(add_ofl(cast, stock, first_year=2030), "ofl-abc")
    with pytest.raises(InputError, match="For 2025 there is none for Gag"):
        add_up(cast, group)
    assert group.pool.assessments.count() == 1


def test_a_table_that_is_refused_adds_no_stock(cast, policy, stock):
    for name in ("One", "Two"):
        actions.save_complex(cast.analyst, Complex(council=cast.council, name=name), [stock])
    one, table = Complex.objects.get(name="One"), TABLE.replace("Copper", "gag")
    with pytest.raises(SettingsError, match="“Gag” belongs to Two"):
        enter(cast, one, table)
    assert (Stock.objects.count(), Assessment.objects.count()) == (1, 0)
    with pytest.raises(SettingsError, match="on the complex's page"):
        actions.add_assessment(
            cast.analyst, stock, {"t.csv": TABLE.encode()}, settings={"table_kind": "members"}
        )


def test_the_api_previews_enters_and_adds_up(cast, policy):
    client = api(cast.analyst)
    pk = client.post("/api/v1/complexes/", {"council": "ours", "name": "Rockfish"}).json()["id"]

    def send(route, **more):
        file = SimpleUploadedFile("members.csv", TABLE.replace(" (t)", "").encode())
        return client.post(f"/api/v1/complexes/{pk}/{route}/", {"file": file, **more}, "multipart")

    assert send("preview-members").json()["problems"] == ["The table states no unit. Choose it."]
    assert (
        "adds these as new stocks" in send("preview-members", catch_unit="t").json()["warnings"][-1]
    )
    assert Stock.objects.count() == 0
    assert len(send("members", catch_unit="t").json()["stocks"]) == 2
    answer = client.post(
        f"/api/v1/complex-limits/{pk}/add-up/", {"settings": {"usual_p_star": 0.4}}
    )
    queue.execute(answer.json()["id"])
    assert Run.objects.get().summary["abc"] == pytest.approx(150 * 0.602)


def test_more_members_cost_no_more_queries(cast, group):
    page, pages = (
        browse(cast.viewer),
        ("/councils/ours/", f"/complexes/{group.pk}/", "/councils/ours/specifications/"),
    )
    adopt(cast, add_up(cast, group))
    before = [queries_for(page, address) for address in pages]
    complexes.enter_members(
        cast.analyst, group, {"t.csv": (TABLE + "A,2025,1,3,\nB,2025,1,3,\n").encode()}
    )
    adopt(cast, add_up(cast, group))
    after = [queries_for(page, address) for address in pages]
    assert after[0] == before[0]
    assert after[1] <= before[1] + 1  # for its second table
    assert after[2] == before[2]


def test_a_complexs_maximum_is_the_sum_of_its_members_maxima(cast, group, stock, run):
    adopt(cast, run, reduction=0.2, departure_reason="Few young fish.")
    join(cast, group, stock)
    advice = draft(cast, add_up(cast, group)).advice
    (year,) = advice.years
    assert (year.max_abc, year.abc) == (round(116.7 + 769.4), round(116.7 + 615.5))
    assert advice.reduction_reason == "For “Gag”: Few young fish."
    policies.set_policy(cast.manager, cast.council, {})  # a P* of 0.2, which at σ 2 leaves 18.58%
    (year,) = draft(cast, add_up(cast, group), departure_reason="A test.").advice.years
    assert year.max_abc == round(150 * 0.1858 + 769.4)


def test_a_complex_keeps_its_name_on_its_limits_and_is_not_deleted_from_under_them(cast, group):
    group.name = "Nearshore"
    actions.save_complex(cast.analyst, group, None)
    assert add_up(cast, group).stock.name == "Nearshore"
    with pytest.raises(InputError, match="a table or a sum"):
        actions.delete(cast.analyst, group)
    assert group.stocks.count() == 2


def test_exported_specifications_come_back_as_the_whole_stocks_limits(cast, group, run):
    shares = {"areas_from": "typed", "area_shares": {"North": 0.75, "South": 0.25}}
    gag = adopt(cast, run, last_year=2025, reduction=0.1, departure_reason="A test.", **shares)
    for made in (gag, adopt(cast, add_up(cast, group))):
        limits.set_limits(cast.manager, made, {})
    content = browse(cast.viewer).get("/councils/ours/specifications.csv").content
    years = imports.start(cast.outsider, cast.other, "limits.csv", content).pending["years"]
    assert {row["stock"]: (row["ofl"], row["abc"], row["acl"]) for row in years} == {
        "Gag": (1000, 692.5, 692.5),
        "Gag (North)": (None, 519.4, 519.4),
        "Gag (South)": (None, 173.1, 173.1),
        "Rockfish": (150, 117, 108),
    }


def test_an_abc_above_its_categorys_is_held_to_the_pacific_rule(cast, group):
    enter(
        cast, group, "Member,Year,OFL (t),Category,ABC (t)\nBlue,2025,100,3,90\nCopper,2025,50,3,"
    )
    advice = draft(cast, add_up(cast, group), departure_reason="A test.").advice
    assert (advice.years[0].max_abc, advice.years[0].abc) == (117, 129)
    assert "“Blue” a P* of 0.45," in advice.departures[0]


def test_a_member_cannot_be_deleted_until_advice_without_it_is_adopted(cast, group):
    adopt(cast, add_up(cast, group))
    copper, page, script = member("Copper"), browse(cast.analyst), api(cast.analyst)
    address, route = f"/stocks/{copper.pk}/delete/", f"/api/v1/stocks/{copper.pk}/"
    reason = "for 2025 includes it. Take it out of that complex, add up the members again"
    assert reason in page.get(address).text
    assert reason in page.post(address, follow=True).text
    actions.save_complex(cast.analyst, group, [member("Blue")])
    refused = script.delete(route)
    assert refused.status_code == 409
    assert reason in refused.json()["detail"]
    assert adopt(cast, add_up(cast, group)).advice.years[0].ofl == 100
    assert script.delete(route).status_code == 204


def test_a_member_that_the_adopted_advice_does_not_sum_must_first_leave_the_complex(cast, group):
    adopt(cast, add_up(cast, group))
    actions.save(cast.analyst, late := Stock(council=cast.council, name="Late", complex=group))
    with pytest.raises(
        InputError, match=r"“Rockfish”, which has an adopted ABC\. Edit the complex"
    ):
        actions.delete(cast.analyst, late)
    actions.save_complex(cast.analyst, group, [member("Blue"), member("Copper")])
    actions.delete(cast.analyst, member("Late"))
    assert not Stock.objects.filter(name="Late").exists()
