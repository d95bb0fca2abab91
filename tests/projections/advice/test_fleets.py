"""Sectors and allocations through the pages and the API."""

import io
import json

import docx
import openpyxl
import pytest

from projections.advice import limits
from projections.models import Run
from stocks import actions
from tests.catchlimit.builders import made_up
from tests.catchlimit.fleets import HALVES, STOCK
from tests.conftest import api, browse
from tests.projections.advice.conftest import adopt, as_opened

pytestmark = pytest.mark.one_database

GRID = {
    "fleet_sectors_0": "Commercial",
    "fleet_sectors_1": " Commercial",
    "fleet_sectors_2": "Recreational",
    "allocation_1": "50",
    "allocation_2": "50%",
}


@pytest.fixture
def fleets(cast, stock):
    content = json.dumps(STOCK.model_dump()).encode()
    return actions.add_assessment(cast.analyst, stock, {"fleets.json": content})


@pytest.fixture
def made(cast, fleets, policy, finish):
    run = finish(fleets, years=2, sweep=False, **HALVES)
    return adopt(cast, run, departure_reason="For the test.")


def submit(cast, fleets, method="pascl", **typed):
    page, address = browse(cast.analyst), f"/assessments/{fleets.pk}/run/{method}/"
    return page.post(address, as_opened(page, address) | typed)


@pytest.mark.parametrize("method", ["pascl", "reference-points", "projection"])
def test_the_grid_gives_settings_by_name(cast, fleets, method):
    assert submit(cast, fleets, method, **GRID).status_code == 302
    assert HALVES.items() <= Run.objects.get().settings.items()


def test_a_copied_run_opens_with_its_grid(cast, fleets, finish):
    settings = {
        "fleet_sectors": {"Trawl": "Nets"},
        "allocation": {"Nets": 0.995, "Line": 0.005},
        "bycatch_f": {"Anglers": 0.05},
        "bycatch_in_limits": {"Anglers": False},
        "interim_by_fleet": {"Trawl": [100, 50.5], "Line": [20, 0]},
    }
    run, page = finish(fleets, sweep=False, **settings), browse(cast.analyst)
    address = f"/assessments/{fleets.pk}/run/pascl/?copy={run.pk}"
    assert '<option value="False" selected>' in page.get(address).text
    typed = as_opened(page, address) | {"bycatch_in_limits_2": "False"}
    assert page.post(address, typed).status_code == 302
    assert settings.items() <= Run.objects.exclude(pk=run.pk).get().settings.items()
    assert "Nets: 0.995; Line: 0.005" in page.get(run.get_absolute_url()).text


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"allocation_2": "40"}, "add up to 90%"),
        ({"allocation_0": "30"}, "Commercial has another share above"),
        ({"allocation_2": "0.5"}, "If you mean 50%, type 50"),
        ({"bycatch_f_2": "much"}, "“much”"),
        ({"bycatch_in_limits_0": "False"}, "Only a bycatch fleet"),
        ({"interim_by_fleet_0": "10 20"}, "Line and Anglers too"),
    ],
)
def test_a_fault_in_the_grid_is_shown_and_empties_nothing(cast, fleets, typed, message):
    answer = submit(cast, fleets, **GRID | typed)
    assert message in answer.text
    assert 'value="Recreational"' in answer.text
    groups = answer.context["form"].groups()
    assert next(group for group in groups if group.title == "Fleets and sectors").open


def test_an_assessment_with_one_fleet_has_no_grid(cast, stock):
    content = json.dumps(made_up().model_dump()).encode()
    assessment = actions.add_assessment(cast.analyst, stock, {"one.json": content})
    page = browse(cast.analyst).get(f"/assessments/{assessment.pk}/run/pascl/")
    assert "Fleets and sectors" not in page.text


def test_the_limits_form_opens_with_the_runs_allocation(cast, made):
    page, address = browse(cast.manager), f"/recommendations/{made.pk}/limits/"
    opened = as_opened(page, address) | {"from_year": 2025, "phase_in_years": 1}
    assert [opened[key] for key in ("shares_of", "sector_name_1", "sector_share_1")] == [
        *("landings", "Recreational", "50")
    ]
    assert "ACLs in pounds and in fish" in page.post(address, opened).text
    limits.set_limits(cast.manager, made, {"sectors": [{"name": "Tribal", "share": 0.1}]})
    assert as_opened(page, address)["sector_name_0"] == "Tribal"
    assert as_opened(page, f"{address}?sectors=run")["sector_name_0"] == "Commercial"


def test_the_api_and_the_documents_give_the_parts(cast, made):
    client = api(cast.manager)
    sectors = [{"name": name, "share": share} for name, share in HALVES["allocation"].items()]
    body = {"recommendation": made.pk, "settings": {"sectors": sectors, "shares_of": "landings"}}
    anglers = client.post("/api/v1/specifications/", body).json()["years"][0]["sectors"][1]
    parts = anglers["acl_parts"]
    assert parts["landings"] + parts["discards"] == pytest.approx(anglers["acl"])
    assert parts["landings_lb"] == pytest.approx(parts["landings"] * 2204.6226218)

    address = f"/api/v1/recommendations/{made.pk}/"
    advice = client.get(address).json()["advice"]
    abc = advice["split"]["years"][0]["limits"]["abc"]
    assert sum(p["landings"] + p["discards"] for p in abc) == pytest.approx(
        advice["years"][0]["abc"]
    )

    word = docx.Document(io.BytesIO(client.get(f"{address}report/?format=docx").content))
    cells = {cell.text for table in word.tables for row in table.rows for cell in row.cells}
    assert f"{1000 * parts['landings_numbers']:,.0f}" in cells
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{address}report/?format=xlsx").content))
    values = [cell for sheet in book for row in sheet.values for cell in row]
    assert pytest.approx(parts["landings_lb"]) in [v for v in values if isinstance(v, float)]
