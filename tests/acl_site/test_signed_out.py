"""What a request gets when its sign-in has expired."""

import pytest
from django.test import Client

from tests.conftest import browse

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize("header", [{"HX-Request": "true"}, {"X-Requested-With": "fetch"}])
@pytest.mark.parametrize(
    "address", ["/runs/1/progress/?row", "/buffer-studies/1/?waiting=1", "/psa/calculators/x/"]
)
def test_a_script_is_refused_and_not_sent_to_the_sign_in_page(db, header, address):
    assert browse(None).get(address, headers=header).status_code == 401
    assert browse(None).get(address).url.startswith("/account/sign-in/")


def test_a_form_is_held_without_its_passwords(db):
    typed = {"csrfmiddlewaretoken": "x", "stocks": ["1", "2"], "old_password": "a secret"}
    response = browse(None).post("/account/password/", typed)
    assert (response.status_code, response.context["fields"]) == (
        401,
        [("stocks", "1"), ("stocks", "2")],
    )
    assert "no-store" in response["Cache-Control"]


def test_a_form_from_another_site_is_not_held(db):
    client = Client(enforce_csrf_checks=True)
    response = client.post("/councils/new/", {"csrfmiddlewaretoken": "x" * 64, "name": "Planted"})
    assert (response.status_code, "Planted" in response.text) == (403, False)


def test_signing_out_when_already_signed_out_just_ends_at_the_sign_in_page(db):
    response = browse(None).post("/account/sign-out/", {"csrfmiddlewaretoken": "x"})
    assert response.url == "/account/sign-in/"
