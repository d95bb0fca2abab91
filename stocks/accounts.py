"""Finding an account by name, and the one-time links that stand in for a default password."""

import unicodedata
from collections import defaultdict

from django.contrib.auth.models import AbstractBaseUser, User
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.management.base import CommandError
from django.db import DatabaseError
from django.urls import reverse

from catchlimit.errors import SettingsError
from stocks.models import Membership


def folded(username: str) -> str:
    return unicodedata.normalize("NFKC", username).casefold()


def spellings() -> dict[str, list[str]]:
    """Every username, by its folded form. SQLite could fold only the letters A to Z."""
    usernames = defaultdict(list)
    for username in User.objects.order_by("pk").values_list("username", flat=True):
        usernames[folded(username)].append(username)
    return usernames


def named(username: str) -> User | None:
    """In any capitals. Where accounts differ only in those, each answers to its exact name."""
    if exact := User.objects.filter(username=username).first():
        return exact
    alike = spellings()[folded(username)]
    if len(alike) > 1:
        problem = "Several accounts have that name, in different capitals. Type it exactly."
        raise SettingsError({"username": problem})
    return User.objects.filter(username__in=alike).first()


def first_council(user: User) -> int | None:
    """The council that invited the account, whether or not it still belongs there."""
    joined = Membership.history.filter(user=user).order_by("history_id")
    council: int | None = joined.values_list("council", flat=True).first()
    return council


class _SignInTokens(PasswordResetTokenGenerator):
    """Void after three days, any sign-in, a new password, or removal from a council."""

    key_salt = "catchlimit.sign-in-link"

    def _make_hash_value(self, user: AbstractBaseUser, timestamp: int) -> str:
        assert isinstance(user, User)
        removals = Membership.history.filter(user=user, history_type="-").order_by("history_id")
        councils = [first_council(user), *removals.values_list("council", flat=True)]
        signed_in = user.last_login.timestamp() if user.last_login else ""
        return f"{user.pk}|{user.password}|{signed_in}|{councils}|{timestamp}"


def sign_in_path(user: User) -> str:
    return reverse("sign-in-link", args=[user.pk, _SignInTokens().make_token(user)])


def user_for_link(pk: int, token: str) -> User | None:
    user = User.objects.filter(pk=pk, is_active=True).first()
    return user if _SignInTokens().check_token(user, token) else None


def must_choose_password(user: User) -> bool:
    """An administrator need not, since `serve` and `sign_in_link` print another link."""
    return not (user.has_usable_password() or user.is_superuser)


def first_administrator() -> User | None:
    """A new site gets `admin`, with no password."""
    administrators = User.objects.filter(is_superuser=True).order_by("pk")
    if not administrators.exists() and "admin" not in spellings():
        return User.objects.create_superuser("admin", password=None)
    return administrators.filter(is_active=True).first()


def user_for_command(username: str) -> User:
    try:
        user = named(username)
    except SettingsError as error:
        raise CommandError(error.problems["username"], returncode=2) from None
    except DatabaseError:
        raise CommandError("The database is not set up. Run `serve` or `migrate` first.") from None
    if user is None or not user.is_active:
        raise CommandError(f"There is no user “{username}”.", returncode=2)
    return user
