import re

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from rest_framework.test import APIClient

from stocks import accounts
from stocks.models import ApiToken
from tests.conftest import PASSWORD, browse

NEW = {"new_password1": "another long phrase", "new_password2": "another long phrase"}


def sign_in(password, username="analyst"):
    return browse(None).post("/account/sign-in/", {"username": username, "password": password})


def signed_in_as(username, password):
    client = browse(None)
    client.post("/account/sign-in/", {"username": username, "password": password})
    return client.get("/account/session/").json()["username"]


def test_five_wrong_passwords_lock_that_account_alone(cast):
    for _ in range(5):
        sign_in("wrong")
    refused = sign_in(PASSWORD)
    assert refused.status_code == 429
    assert "locked for 15 minutes" in refused.text
    assert sign_in(PASSWORD, "viewer").status_code == 302


def test_a_sign_in_link_works_once(cast):
    path, client, latecomer = accounts.sign_in_path(cast.analyst), browse(None), browse(None)
    assert "Our council" in client.post(path, follow=True).text
    assert "has expired or has been used" in latecomer.post(path, follow=True).text


def test_a_link_lifts_a_lockout_and_lets_a_new_password_be_chosen(cast):
    for _ in range(5):
        sign_in("wrong")
    client = browse(None)
    client.post(accounts.sign_in_path(cast.analyst))
    client.post("/account/password/", NEW)
    assert sign_in(NEW["new_password1"]).status_code == 302


def test_changing_a_password_needs_the_old_one(cast):
    client = browse(cast.analyst)
    assert client.post("/account/password/", NEW | {"old_password": "wrong"}).status_code == 200
    assert client.post("/account/password/", NEW | {"old_password": PASSWORD}).status_code == 302
    assert sign_in(NEW["new_password1"]).status_code == 302


@pytest.mark.parametrize(
    ("stored", "typed"), [("vic", "VIC"), ("Vic", "vic"), ("émile", "ÉMILE"), ("vic", " Vic ")]
)
def test_a_username_signs_in_in_any_capitals(db, stored, typed):
    user = User.objects.create_user(stored, password=PASSWORD)
    assert signed_in_as(typed, PASSWORD) == stored
    assert accounts.user_for_command(typed.strip()) == user


def test_wrong_passwords_in_any_capitals_count_towards_one_lockout(cast):
    for spelling in ("analyst", "Analyst", "ANALYST", "aNalyst", "anAlyst"):
        sign_in("wrong", spelling)
    assert sign_in(PASSWORD, "analysT").status_code == 429


def test_accounts_that_differ_only_in_capitals_each_keep_their_own_name(cast):
    for name in ("vic", "VIC"):
        User.objects.create_user(name, password=PASSWORD)
    assert [signed_in_as(name, PASSWORD) for name in ("vic", "VIC", "Vic")] == ["vic", "VIC", ""]
    assert "Type it exactly" in sign_in(PASSWORD, "Vic").text
    with pytest.raises(CommandError, match="Type it exactly"):
        call_command("sign_in_link", "Vic")
    manager, body = browse(cast.manager), {"new_account": "no", "role": "viewer"}
    address = "/councils/ours/members/"
    assert "Type it exactly" in manager.post(address, body | {"username": "Vic"}).text
    page = manager.post(address, body | {"username": "VIC"}, follow=True).text
    assert "Check that this is the right account.</strong> The site also has vic" in page
    assert cast.council.memberships.latest("pk").user.username == "VIC"


def test_a_token_is_shown_once_stored_hashed_and_can_be_revoked(cast):
    client, script = browse(cast.analyst), APIClient()
    page = client.post("/account/", {"make_token": "", "name": "R"}).text
    secret = re.search(r"cl_[0-9a-f]{48}", page)[0]
    script.credentials(HTTP_AUTHORIZATION=f"Token {secret}")
    assert script.get("/api/v1/stocks/").status_code == 200
    assert secret not in str(list(ApiToken.objects.values())) + client.get("/account/").text
    revoke = f"/account/tokens/{ApiToken.objects.get().pk}/revoke/"
    assert browse(cast.manager).post(revoke).status_code == 404
    client.post(revoke)
    assert script.get("/api/v1/stocks/").status_code == 401


def test_a_deactivated_users_token_stops_working(cast, capsys):
    script = APIClient()
    script.credentials(HTTP_AUTHORIZATION=f"Token {call_command('create_token', 'analyst')}")
    assert script.get("/api/v1/stocks/").status_code == 200
    User.objects.filter(username="analyst").update(is_active=False)
    assert script.get("/api/v1/stocks/").status_code == 401


def test_the_first_administrator_has_no_password(db):
    assert not accounts.first_administrator().has_usable_password()
