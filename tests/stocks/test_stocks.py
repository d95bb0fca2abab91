import pytest

from stocks.models import Complex, Stock
from tests.conftest import api, browse, queries_for


def edit(user, stock, **changes):
    body = {"name": stock.name, "scientific_name": stock.scientific_name, "status": stock.status}
    body |= {"is_target": "on", "revision": stock.revision}
    return browse(user).post(f"/stocks/{stock.pk}/edit/", body | changes)


def test_an_edit_is_in_the_history_with_who_made_it(cast, stock):
    edit(cast.ssc, stock, status="rebuilding")
    api(cast.manager).patch(f"/api/v1/stocks/{stock.pk}/", {"plan": "Snapper Grouper"})
    edits = api(cast.viewer).get(f"/api/v1/stocks/{stock.pk}/history/").json()
    assert [(e["who"], e["action"]) for e in edits] == [
        ("manager", "changed"),
        ("ssc", "changed"),
        ("analyst", "added"),
    ]
    assert edits[1]["changes"] == [{"field": "Status", "before": "Unknown", "after": "Rebuilding"}]
    assert "<ins>Rebuilding</ins>" in browse(cast.viewer).get(f"/stocks/{stock.pk}/history/").text


def test_the_second_of_two_editors_is_told_and_keeps_what_they_typed(cast, stock):
    edit(cast.ssc, stock, plan="First")
    refused = edit(cast.analyst, stock, plan="Second")
    assert "ssc saved this" in refused.text
    assert 'value="Second"' in refused.text
    assert Stock.objects.get().plan == "First"
    edit(cast.analyst, stock, plan="Second", revision=refused.context["form"]["revision"].value())
    assert Stock.objects.get().plan == "Second"


def test_saving_again_keeps_the_other_editors_change_to_another_field(cast, stock):
    edit(cast.ssc, stock, plan="Theirs", is_target="")
    form = edit(cast.analyst, stock, notes="Mine").context["form"]
    assert [form[name].value() for name in ("plan", "is_target", "notes")] == [
        "Theirs",
        False,
        "Mine",
    ]


def test_the_api_refuses_a_misspelt_field(cast, stock):
    refused = api(cast.analyst).patch(f"/api/v1/stocks/{stock.pk}/", {"plann": "x"})
    assert refused.json()["errors"] == {"plann": ["There is no such field. Did you mean plan?"]}


def test_a_stale_revision_is_a_conflict_in_the_api(cast, stock):
    client, address = api(cast.analyst), f"/api/v1/stocks/{stock.pk}/"
    assert client.patch(address, {"plan": "A", "revision": 1}).status_code == 200
    assert client.patch(address, {"plan": "B", "revision": 1}).status_code == 409


def test_a_name_is_unique_within_its_council_only(cast, stock):
    refused = api(cast.analyst).post("/api/v1/stocks/", {"council": "ours", "name": "GAG"})
    assert refused.json()["errors"] == {"name": ["This council already has a stock of that name."]}
    added = api(cast.outsider).post(
        "/api/v1/stocks/", {"council": "theirs", "name": "Gag"}, "multipart"
    )
    assert (added.status_code, added.json()["is_target"]) == (201, True)


def test_a_complex_gathers_stocks_and_their_history_shows_it(cast, stock):
    client = browse(cast.analyst)
    client.post("/councils/ours/complexes/new/", {"name": "Groupers", "stocks": [stock.pk]})
    address = f"/api/v1/complexes/{Complex.objects.get().pk}/"
    assert api(cast.viewer).get(address).json()["stocks"] == [stock.pk]
    assert "<ins>Groupers</ins>" in client.get(f"/stocks/{stock.pk}/history/").text
    assert api(cast.analyst).delete(address).status_code == 204
    assert Stock.objects.get().complex is None
    assert client.get(f"/stocks/{stock.pk}/history/").status_code == 200


def test_a_stock_cannot_join_or_move_to_another_council(cast, stock):
    cast.other.memberships.create(user=cast.analyst, role="analyst")
    foreign = Complex.objects.create(council=cast.other, name="Their complex")
    client = api(cast.analyst)
    for body in ({"complex": foreign.pk}, {"council": "theirs"}):
        assert client.patch(f"/api/v1/stocks/{stock.pk}/", body).status_code == 400
    assert (
        client.patch(f"/api/v1/complexes/{foreign.pk}/", {"stocks": [stock.pk]}).status_code == 400
    )
    assert "Their complex" not in browse(cast.analyst).get(f"/stocks/{stock.pk}/edit/").text


def test_what_others_rest_on_cannot_be_deleted(cast, stock, assessment, finish):
    run, client = finish(assessment), api(cast.analyst)
    addresses = [
        f"/api/v1/runs/{run.pk}/",
        f"/api/v1/assessments/{assessment.pk}/",
        f"/api/v1/stocks/{stock.pk}/",
    ]
    assert "while it has assessments and runs" in client.delete(addresses[2]).json()["detail"]
    assert [client.delete(address).status_code for address in addresses] == [204] * 3


@pytest.mark.parametrize("words", ["gag", "MICROLEPIS myctero"])
def test_search_finds_our_stock_for_us_alone(cast, stock, words):
    link = f'href="/stocks/{stock.pk}/"'
    assert link in browse(cast.viewer).get("/search/", {"q": words}).text
    assert link not in browse(cast.outsider).get("/search/", {"q": words}).text


def test_the_council_page_takes_the_same_queries_however_many_stocks(cast, assessment, finish):
    finish(assessment)
    client = browse(cast.viewer)
    few = queries_for(client, "/councils/ours/")
    Stock.objects.bulk_create(Stock(council=cast.council, name=f"Stock {n}") for n in range(120))
    assert queries_for(client, "/councils/ours/") == few
    assert "With no data yet (120)" in client.get("/councils/ours/").text
    assert "1–25 of 121" in client.get("/councils/ours/?show=all").text
