"""Life behind a reverse proxy, which all follows from one setting: the site's public address."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest, HttpResponse

_YEAR_SECONDS = 365 * 24 * 3600


def public_address(given: str) -> str:
    """CATCHLIMIT_URL as a browser writes an origin: no closing slash, and no default port."""
    if not given:
        return ""
    try:
        parts = urlsplit(given.strip().lower().rstrip("/"))
        usual_port, port = {"http": 80, "https": 443}[parts.scheme], parts.port
        if not parts.hostname or parts.path or parts.query or parts.fragment or "@" in parts.netloc:
            raise ValueError
    except (KeyError, ValueError):
        raise ImproperlyConfigured(
            "CATCHLIMIT_URL must be an address with no path, such as https://limits.example.org."
        ) from None
    return parts.geturl().removesuffix(f":{port}" if port == usual_port else "")


def hosts(address: str) -> list[str]:
    name = urlsplit(address).hostname
    return [f"[{name}]" if ":" in name else name] if name else []


def tls_settings(address: str) -> dict[str, Any]:
    if not address.startswith("https://"):
        return {}
    return {
        "SECURE_PROXY_SSL_HEADER": ("HTTP_X_FORWARDED_PROTO", "https"),
        "SECURE_SSL_REDIRECT": True,
        "SECURE_SSL_HOST": urlsplit(address).netloc,
        "SECURE_REDIRECT_EXEMPT": [r"^healthz$"],  # health checks do not come through the proxy
        "SECURE_HSTS_SECONDS": _YEAR_SECONDS,
        "SECURE_HSTS_INCLUDE_SUBDOMAINS": True,
        "SESSION_COOKIE_SECURE": True,
        "CSRF_COOKIE_SECURE": True,
        "CSRF_TRUSTED_ORIGINS": [address],
    }


def waitress_options() -> dict[str, Any]:
    """Waitress drops every X-Forwarded header that it is not told to trust."""
    if not settings.SECURE_PROXY_SSL_HEADER:
        return {}
    # A container cannot know the proxy's address, so nothing else may be able to reach the port.
    return {"trusted_proxy": "*", "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for"}


def public_host(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    """Links in reports and emails outlive a request, so must not name what the proxy dialled."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.SECURE_SSL_HOST and request.is_secure():
            request.META["HTTP_HOST"] = settings.SECURE_SSL_HOST
        return get_response(request)

    return middleware
