"""API tokens. Only a hash is stored, so a copy of the database gives no way in."""

import hashlib
import secrets
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.utils import timezone
from drf_spectacular.authentication import TokenScheme
from rest_framework import authentication, exceptions

from stocks import outages
from stocks.models import ApiToken


def create(user: User, name: str) -> str:
    secret = f"cl_{secrets.token_hex(24)}"
    ApiToken.objects.create(user=user, name=name, digest=_digest(secret), prefix=secret[:9])
    return secret


def _digest(secret: str) -> str:
    # A token is 192 random bits, so it needs none of the slow hashing that passwords do.
    return hashlib.sha256(secret.encode()).hexdigest()


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Any]:
        matching = ApiToken.objects.filter(digest=_digest(key), user__is_active=True)
        token = matching.select_related("user").first()
        if token is None:
            raise exceptions.AuthenticationFailed("This token is not valid, or has been revoked.")
        now = timezone.now()
        if not token.last_used or now - token.last_used > timedelta(minutes=1):
            row = ApiToken.objects.filter(pk=token.pk)
            outages.write_in_passing(lambda: row.update(last_used=now))
        return token.user, token


class _Scheme(TokenScheme):
    """Tells the OpenAPI schema how to authenticate."""

    target_class = "stocks.tokens.TokenAuthentication"
    priority = 1
