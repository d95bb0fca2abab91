"""No invitee is locked out, and no manager gets a link into another council."""

import pytest
from django.contrib.auth.models import User
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.utils import timezone

from stocks import members
from stocks.models import Membership
from tests.conftest import api, browse
from tests.stocks.test_accounts import NEW, signed_in_as
from tests.stocks.test_members import MEMBERS, add, change, link_in

THEIRS = "/councils/theirs/members/"


@pytest.fixture
def link(cast):
    return link_in(add(browse(cast.manager), "chair", "yes"))


def chair():
    return User.objects.get(username="chair")


def opens(link):
    return browse(None).get(link).status_code == 200


def accepts(link):
    browse(None).post(link, NEW)
    return signed_in_as("chair", NEW["new_password1"]) == "chair"


def invite(manager, slug):
    membership = chair().memberships.get(council__slug=slug)
    return api(manager).post(f"/api/v1/members/{membership.pk}/invite/")


def test_fetching_a_link_neither_spends_it_nor_signs_in(link):
    scanner = browse(None)
    assert [scanner.get(link).status_code, scanner.head(link).status_code] == [200, 200]
    assert scanner.get("/account/session/").json()["username"] == ""
    assert accepts(link)
    assert not opens(link)


@pytest.mark.parametrize(
    "typed", [{}, dict.fromkeys(NEW, "short"), NEW | {"new_password2": "another phrase entirely"}]
)
def test_a_link_is_not_spent_without_a_good_password(link, typed):
    client = browse(None)
    assert client.post(link, typed).context["form"].errors
    assert client.get("/account/session/").json()["username"] == ""
    assert "Our council" in client.post(link, NEW, follow=True).text


def test_an_invitee_needs_the_chosen_password_to_change_it(link):
    client = browse(None)
    client.post(link, NEW)
    assert "old_password" in client.get("/account/password/").context["form"].fields


def test_a_link_outlasts_joining_a_second_council(cast, link):
    add(browse(cast.outsider), "chair", "no", THEIRS)
    assert accepts(link)


def test_only_the_council_that_invited_can_make_a_link_for_two(cast, link):
    assert "Another council invited" in add(browse(cast.outsider), "chair", "no", THEIRS)
    assert invite(cast.outsider, "theirs").status_code == 409
    assert members.invitable(Membership.objects.all()) == {
        chair().memberships.get(council=cast.council).pk
    }
    assert accepts(invite(cast.manager, "ours").json()["sign_in_link"])


def test_a_new_link_voids_the_last(cast, link):
    newer = link_in(change(cast.manager, chair(), invite=""))
    assert (opens(link), opens(newer)) == (False, True)


def test_removal_voids_a_link(cast, link):
    add(browse(cast.outsider), "chair", "no", THEIRS)
    change(cast.manager, chair(), remove="")
    assert not opens(link)
    assert accepts(invite(cast.outsider, "theirs").json()["sign_in_link"])


def test_no_link_is_made_once_there_is_a_password(cast, link):
    assert accepts(link)
    assert "New link" not in browse(cast.manager).get(MEMBERS).text
    assert invite(cast.manager, "ours").status_code == 409
    assert not members.can_be_invited(chair().memberships.get())


def test_an_invitee_who_spent_a_link_and_has_no_password_gets_another(cast, link):
    User.objects.filter(username="chair").update(last_login=timezone.now())  # as 0.1.0 left them
    assert "may be locked out" in browse(cast.manager).get(MEMBERS).text
    assert accepts(link_in(change(cast.manager, chair(), invite="")))


def test_an_account_in_use_in_two_councils_needs_a_manager_of_both(cast, link):
    add(browse(cast.outsider), "chair", "no", THEIRS)
    User.objects.filter(username="chair").update(last_login=timezone.now())
    assert "only a manager of all its councils" in browse(cast.manager).get(MEMBERS).text
    assert invite(cast.manager, "ours").status_code == 409
    Membership.objects.create(council=cast.other, user=cast.manager, role="manager")
    assert accepts(invite(cast.manager, "ours").json()["sign_in_link"])


def test_no_manager_gets_a_link_to_an_administrator(cast):
    administrator = User.objects.create_superuser("admin")
    add(browse(cast.manager), "admin", "no")
    assert "/account/sign-in/" not in change(cast.manager, administrator, invite="")


def test_an_invitation_from_the_first_release_still_works(cast, link):
    class FirstRelease(PasswordResetTokenGenerator):
        key_salt = "catchlimit.sign-in-link"

        def _make_hash_value(self, user, timestamp):
            return f"{user.pk}|{user.password}||{[cast.council.pk]}|{timestamp}"

    assert accepts(f"/account/sign-in/{chair().pk}/{FirstRelease().make_token(chair())}/")


def test_a_manager_with_no_password_cannot_lock_themselves_out(cast):
    cast.manager.set_unusable_password()
    cast.manager.save()
    page = change(cast.manager, cast.manager, invite="")
    assert "This is your own account" in page
    assert "New link" not in page
