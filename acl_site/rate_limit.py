"""Stop a runaway script from starving everyone else. Each web process keeps its own count."""

import hashlib
import threading
import time
from collections import Counter
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from acl_site.errors import refusal

SHARE_FOR_CHANGES = 5  # one in this many
SHARE_FOR_VISITORS = 20


class RateLimitMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response
        self._lock, self._minute, self._counts = threading.Lock(), 0, Counter[tuple[str, str]]()

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not settings.REQUESTS_PER_MINUTE or request.path == "/healthz":
            return self._get_response(request)
        who, kind, most = _allowance(request)
        minute, second = divmod(int(time.time()), 60)
        with self._lock:
            if minute != self._minute:
                self._minute, self._counts = minute, Counter()
            self._counts[who, kind] += 1
            count = self._counts[who, kind]
        if count <= most:
            return self._get_response(request)
        detail = (
            f"That is more than {most:,} {kind} in a minute. Nothing was saved. Try again in "
            f"{60 - second} seconds."
        )
        response = refusal(request, 429, "Too many requests", detail)
        response["Retry-After"] = str(60 - second)
        return response


def _allowance(request: HttpRequest) -> tuple[str, str, int]:
    most, token = settings.REQUESTS_PER_MINUTE, request.headers.get("Authorization", "")
    if token and request.path.startswith("/api/"):
        who = hashlib.sha256(token.encode(errors="replace")).hexdigest()
    elif request.user.is_authenticated:
        who = f"user {request.user.pk}"
    else:
        return request.META.get("REMOTE_ADDR", ""), "requests", max(1, most // SHARE_FOR_VISITORS)
    if request.method in ("GET", "HEAD", "OPTIONS"):
        return who, "requests", most
    return who, "changes", max(1, most // SHARE_FOR_CHANGES)
