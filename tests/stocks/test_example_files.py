"""Each example that a page offers can be downloaded, and used with one click."""

import re

import pytest

from projections.complexes import add_up
from projections.jobs import queue
from stocks import actions
from stocks.models import Complex
from tests.conftest import browse

pytestmark = pytest.mark.one_database


def offered(page, address):
    return re.findall(r'name="example" value="([^"]+)"', page.get(address).text)


def use(page, address, name):
    """Through the preview, where there is one."""
    answer = page.post(address, {"example": name, "preview": ""}, follow=True)
    if preview := answer.context.get("preview"):
        answer = page.post(answer.redirect_chain[0][0], {"shown": preview.digest, "save": ""})
        assert answer.status_code == 302, name


@pytest.mark.parametrize(
    ("way", "kinds"),
    [
        ("assessments/upload", ["population"] * 4 + ["ofl"] * 2 + ["catches"] + ["survey"] * 2),
        ("catches/add", ["catches"]),
        ("surveys/add", ["survey"] * 2),
    ],
)
def test_each_example_becomes_a_version_that_names_its_source(cast, stock, way, kinds):
    page, address = browse(cast.analyst), f"/stocks/{stock.pk}/{way}/"
    assert "newest version" not in page.get(address).text
    for name in offered(page, address):
        use(page, address, name)
        version = stock.assessments.latest("version")
        assert version.files.get().content() == page.get(f"/examples/{name}").content
        assert version.label.startswith("Example file")
        assert version.notes or version.load().credit
    assert sorted(stock.assessments.values_list("kind", flat=True)) == sorted(kinds)
    assert "would become its newest version" in page.get(address).text


def test_the_example_members_add_up_to_the_councils_published_limits(cast):
    actions.save_complex(cast.analyst, group := Complex(council=cast.council, name="Flats"), [])
    page, address = browse(cast.analyst), f"/complexes/{group.pk}/members/"
    use(page, address, *offered(page, address))
    assert group.stocks.count() == 7
    group.refresh_from_db()
    queue.execute((run := add_up(cast.analyst, group)).pk)
    run.refresh_from_db()
    (year,) = run.load_result().tables["years"].rows
    assert (round(year["ofl"]), round(year["abc"])) == (7887, 4862)


@pytest.mark.parametrize("name", ["__init__.py", "..", "nothing.csv"])
def test_only_an_offered_file_is_served_or_used(cast, stock, name):
    page = browse(cast.analyst)
    assert page.get(f"/examples/{name}").status_code == 404
    address = f"/stocks/{stock.pk}/assessments/upload/"
    assert page.post(address, {"example": name}).status_code == 404
