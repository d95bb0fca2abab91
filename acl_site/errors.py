"""What is said when a request fails before or outside a view, as a page or in the API's shape."""

import sys
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core import exceptions
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from stocks import outages

RETRY_SECONDS = 10
_TOO_MUCH = {
    exceptions.RequestDataTooBig: (
        f"What was sent is over {settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20} MB. "
        "Upload it as a file instead."
    ),
    exceptions.TooManyFilesSent: (
        f"At most {settings.DATA_UPLOAD_MAX_NUMBER_FILES:,} files can be sent at once."
    ),
    exceptions.TooManyFieldsSent: (
        f"At most {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields can be sent at once."
    ),
    exceptions.DisallowedHost: (
        "The site is not set up for this host name. Its administrator can add it to "
        "CATCHLIMIT_HOSTS."
    ),
}


def refusal(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    """Rendered without the request, so that it needs no session or database."""
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": detail, "errors": {}}, status=status)
    page = render_to_string("refusal.html", {"title": title, "detail": detail})
    return HttpResponse(page, status=status)


def too_large(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    """Middleware that goes before any which reads the body, since `serve` has not kept it."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if not length.isdecimal() or int(length) <= settings.MAX_REQUEST_BYTES:
            return get_response(request)
        detail = (
            f"The upload is {int(length) // 2**20:,} MB, and the limit is "
            f"{settings.MAX_UPLOAD_BYTES // 2**20} MB. Nothing was saved. Send only the files "
            "that are needed, or zip them."
        )
        return refusal(request, 413, "That upload is too large", detail)

    return middleware


def _unavailable(request: HttpRequest, outage: outages.Outage) -> HttpResponse:
    detail = (
        f"The site's database {outage.value}. Try again in {RETRY_SECONDS} seconds; in a browser, "
        "reload this page. If it lasts, tell the site's administrator."
    )
    response = refusal(request, 503, "CatchLimit cannot do that just now", detail)
    response["Retry-After"] = str(RETRY_SECONDS)
    return response


def bad_request(request: HttpRequest, exception: Any) -> HttpResponse:
    if outage := outages.behind(exception):  # as Django reports a session that it could not save
        return _unavailable(request, outage)
    detail = _TOO_MUCH.get(type(exception), "The request is damaged. Go back and try again.")
    return refusal(request, 400, "That could not be read", detail)


def server_error(request: HttpRequest) -> HttpResponse:
    if outage := outages.behind(sys.exception()):
        return _unavailable(request, outage)
    detail = (
        "Go back and try again. If it happens again, tell the site's administrator: the details "
        "are in the log."
    )
    return refusal(request, 500, "CatchLimit met a fault of its own", detail)


def add_error_shape(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Put the one shape of every error in the OpenAPI schema."""
    sentences = {"type": "array", "items": {"type": "string"}}
    result["components"]["schemas"]["Error"] = {
        "type": "object",
        "required": ["detail", "errors"],
        "properties": {
            "detail": {"type": "string", "description": "What is wrong, and how to mend it."},
            "errors": {"type": "object", "additionalProperties": sentences},
        },
    }
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"]["4XX"] = {
                "description": "Nothing was saved.",
                "content": content,
            }
    return result
