"""One-time sign-in links, which stand in for a default password."""

from django.contrib.auth.models import AbstractBaseUser, User
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.management.base import CommandError
from django.db import DatabaseError
from django.urls import reverse


class _SignInTokens(PasswordResetTokenGenerator):
    """Void after three days, any sign-in, or a change in the councils that the account reaches."""

    key_salt = "catchlimit.sign-in-link"

    def _make_hash_value(self, user: AbstractBaseUser, timestamp: int) -> str:
        assert isinstance(user, User)
        councils = sorted(user.memberships.values_list("council", flat=True))
        signed_in = user.last_login.timestamp() if user.last_login else ""
        return f"{user.pk}|{user.password}|{signed_in}|{councils}|{timestamp}"


def sign_in_path(user: User) -> str:
    return reverse("sign-in-link", args=[user.pk, _SignInTokens().make_token(user)])


def user_for_link(pk: int, token: str) -> User | None:
    user = User.objects.filter(pk=pk, is_active=True).first()
    return user if _SignInTokens().check_token(user, token) else None


def first_administrator() -> User | None:
    """A new site gets `admin`, with no password."""
    administrators = User.objects.filter(is_superuser=True).order_by("pk")
    if not administrators.exists() and not User.objects.filter(username="admin").exists():
        return User.objects.create_superuser("admin", password=None)
    return administrators.filter(is_active=True).first()


def user_for_command(username: str) -> User:
    try:
        return User.objects.get(username=username, is_active=True)
    except User.DoesNotExist:
        raise CommandError(f"There is no user “{username}”.", returncode=2) from None
    except DatabaseError:
        raise CommandError("The database is not set up. Run `serve` or `migrate` first.") from None
