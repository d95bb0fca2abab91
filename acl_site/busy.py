"""Answer 503 when there is no room for another import."""

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from acl_site.errors import refusal
from stocks.errors import Busy


class BusyMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Busy):
            return None
        response = refusal(request, 503, "The site is busy", str(error))
        response["Retry-After"] = str(Busy.RETRY_SECONDS)
        return response
