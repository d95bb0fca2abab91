"""A manager's changes to a council's membership."""

from typing import NamedTuple

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from catchlimit.errors import SettingsError
from stocks import access, accounts
from stocks.access import Right
from stocks.actions import Conflict, lock, validate, write
from stocks.models import Council, Membership, Role


class Standing(NamedTuple):
    """A member, with whatever may keep them from signing in."""

    membership: Membership
    needs_link: bool  # has no password
    why_no_link: str
    namesakes: list[str]  # accounts whose names differ only in capitals


@transaction.atomic
def add(
    manager: User, council: Council, username: str, role: str, new_account: bool, email: str = ""
) -> Membership:
    """The manager says whether the account is new, so that no namesake is let in by mistake."""
    access.require(manager, council, Right.MANAGE)
    user = accounts.named(username)
    if user and council.memberships.filter(user=user).exists():
        raise SettingsError({"username": f"{user.username} is already a member."})
    if new_account and user:
        problem = "That username is taken. Choose another, or say that they have an account."
        raise SettingsError({"username": problem})
    if not new_account and not user:
        problem = "No account has that username. Check it with them, or make a new account."
        raise SettingsError({"username": problem})
    if user is None:
        user = User(username=username, email=email)
        user.set_unusable_password()
        validate(user)
        user.save()
    membership = Membership(council=council, user=user, role=role)
    validate(membership)
    write(manager, membership)
    return membership


def invitable(memberships: QuerySet[Membership], manager: User | None = None) -> set[int]:
    """Those for whom a new link can be made."""
    waiting = memberships.filter(user__password__startswith=UNUSABLE_PASSWORD_PREFIX)
    return {one.pk for one in waiting.select_related("user") if not why_no_link(one, manager)}


def can_be_invited(membership: Membership, manager: User | None = None) -> bool:
    return not why_no_link(membership, manager)


def why_no_link(membership: Membership, manager: User | None = None) -> str:
    """A link opens all of an account's councils, so it must not let a manager into another's.

    The council that made an account says whose it is, until someone has signed in to it.
    """
    user = membership.user
    otherwise = "by email from the sign-in page, or with a link from the site's administrator."
    if user.has_usable_password() or user.is_superuser:
        return f"This account is in use. Its owner can choose a new password {otherwise}"
    if user == manager:  # a new link would end this very sign-in
        return "This is your own account. Choose a password on your account page."
    managed = Membership.objects.filter(user=manager, role=Role.MANAGER).values("council")
    if not user.memberships.exclude(pk=membership.pk).exclude(council__in=managed).exists():
        return ""
    if user.last_login:
        return (
            "This account is in use in another council too, so only a manager of all its councils "
            f"can make a link. Its owner can also choose a password {otherwise}"
        )
    if accounts.first_council(user) == membership.council_id:
        return ""
    return (
        "Another council invited this account. Its link opens this council too, and its manager "
        f"can make a new one. The owner can also choose a password {otherwise}"
    )


@transaction.atomic
def invitation_path(manager: User, membership: Membership) -> str:
    """A link that voids all earlier ones, which may have gone to the wrong person."""
    access.require(manager, membership.council, Right.MANAGE)
    membership.user = user = lock(membership.user)
    if reason := why_no_link(membership, manager):
        raise Conflict(reason)
    user.set_unusable_password()  # a new random mark, from which links and sessions are signed
    user.save(update_fields=["password"])
    return accounts.sign_in_path(user)


def roster(council: Council, viewer: User) -> list[Standing]:
    usernames = accounts.spellings()
    rows = []
    for membership in council.memberships.select_related("user"):
        user = membership.user
        needs_link = accounts.must_choose_password(user)
        refusal = why_no_link(membership, viewer) if needs_link else ""
        namesakes = [n for n in usernames[accounts.folded(user.username)] if n != user.username]
        rows.append(Standing(membership, needs_link, refusal, namesakes))
    return rows


@transaction.atomic
def change_role(manager: User, membership: Membership, role: str) -> None:
    access.require(manager, membership.council, Right.MANAGE)
    if role != Role.MANAGER:
        _keep_a_manager(membership)
    membership.role = role
    validate(membership)
    write(manager, membership)


@transaction.atomic
def remove(manager: User, membership: Membership) -> None:
    access.require(manager, membership.council, Right.MANAGE)
    _keep_a_manager(membership)
    membership._history_user = manager  # type: ignore[attr-defined]
    membership.delete()


def _keep_a_manager(leaving: Membership) -> None:
    managers = lock(leaving.council).memberships.filter(role=Role.MANAGER)
    if not managers.exclude(pk=leaving.pk).exists():
        raise Conflict("A council needs a manager. Make someone else one first.")
