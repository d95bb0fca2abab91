import re

import pytest
from django.contrib.auth.models import User

from stocks import access
from tests.conftest import api, browse

MEMBERS = "/councils/ours/members/"


def add(client, username, new_account, address=MEMBERS):
    body = {"username": username, "new_account": new_account, "role": "ssc"}
    return client.post(address, body, follow=True).text


def change(user, member, **body):
    address = f"/members/{member.memberships.get(council__slug='ours').pk}/"
    return browse(user).post(address, body, follow=True).text


def link_in(page):
    return re.search(r"/account/sign-in/\d+/[\w-]+/", page)[0]


def test_an_existing_account_is_added_with_no_link(cast):
    page = add(browse(cast.manager), "Outsider", "no")
    assert access.role_in(cast.outsider, cast.council) == "ssc"
    assert "/account/sign-in/" not in page + change(cast.manager, cast.outsider, invite="")


@pytest.mark.parametrize(
    ("username", "new_account", "message"),
    [
        ("outsider", "yes", "That username is taken"),
        ("nobody", "no", "No account has that username"),
        ("viewer", "no", "already a member"),
        ("two words", "yes", "Enter a valid username"),
    ],
)
def test_a_refused_member_changes_nothing(cast, username, new_account, message):
    assert message in add(browse(cast.manager), username, new_account)
    assert (cast.council.memberships.count(), User.objects.count()) == (4, 5)


def test_a_removed_member_loses_access_and_the_history_says_who_did_it(cast):
    page = change(cast.manager, cast.analyst, remove="")
    assert browse(cast.analyst).get("/councils/ours/").status_code == 404
    assert re.search(r"<td>manager</td>\s*<td>Membership “analyst as Analyst” deleted", page)


def test_the_last_manager_stays(cast):
    assert "needs a manager" in change(cast.manager, cast.manager, remove="")
    assert "needs a manager" in change(cast.manager, cast.manager, role="viewer")
    change(cast.manager, cast.ssc, role="manager")
    assert "not in a council" in change(cast.manager, cast.manager, remove="")


def test_members_through_the_api(cast):
    client = api(cast.manager)
    body = {"council": "ours", "username": "chair", "role": "viewer", "new_account": True}
    added = client.post("/api/v1/members/", body).json()
    address = f"/api/v1/members/{added['id']}/"
    assert link_in(added["sign_in_link"])
    assert client.get(address).json()["sign_in_link"] is None
    assert client.patch(address, {"role": "analyst"}).json()["role"] == "analyst"
    assert client.delete(address).status_code == 204


def test_only_an_administrator_adds_a_council_and_sees_no_other(cast):
    body = {"name": "New", "slug": "fresh"}
    assert api(cast.manager).post("/api/v1/councils/", body).status_code == 403
    administrator = browse(User.objects.create_superuser("admin"))
    assert "no stocks yet" in administrator.post("/councils/new/", body, follow=True).text
    assert administrator.get("/councils/ours/").status_code == 404
