"""A manager's changes to a council's membership."""

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Count, QuerySet

from catchlimit.errors import SettingsError
from stocks import access, accounts
from stocks.access import Right
from stocks.actions import Conflict, lock, validate, write
from stocks.models import Council, Membership, Role


@transaction.atomic
def add(
    manager: User, council: Council, username: str, role: str, new_account: bool, email: str = ""
) -> Membership:
    """The manager says whether the account is new, so that no namesake is let in by mistake."""
    access.require(manager, council, Right.MANAGE)
    user = User.objects.filter(username__iexact=username).first()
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


def invitable(memberships: QuerySet[Membership]) -> set[int]:
    """A manager must never hold a link to an account that is in use, or that reaches further."""
    unused = memberships.filter(user__last_login=None, user__is_superuser=False)
    alone = unused.annotate(councils=Count("user__memberships")).filter(councils=1)
    return {one.pk for one in alone.select_related("user") if not one.user.has_usable_password()}


def can_be_invited(membership: Membership) -> bool:
    return bool(invitable(Membership.objects.filter(pk=membership.pk)))


def invitation_path(manager: User, membership: Membership) -> str:
    access.require(manager, membership.council, Right.MANAGE)
    if not can_be_invited(membership):
        raise Conflict("This account is in use. Its owner can reset the password when signing in.")
    return accounts.sign_in_path(membership.user)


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
