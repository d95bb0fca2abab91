"""What a request gets once its sign-in has expired. `session.js` is the page's half of this."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, JsonResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers

_TOKEN = "csrfmiddlewaretoken"


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    """Redirects only where nothing is lost by it.

    A script would follow a redirect and draw the sign-in page within its own. A form's fields
    would be dropped.
    """

    def handle_no_permission(self, request: HttpRequest, view_func: Callable[..., Any]) -> Any:
        if "HX-Request" in request.headers or "X-Requested-With" in request.headers:
            detail = "You are signed out. Sign in again."
            return JsonResponse({"detail": detail, "errors": {}}, status=401)
        if _TOKEN not in request.POST:
            return super().handle_no_permission(request, view_func)
        # The CSRF check has passed by now, so these came from a form of this site.
        fields = [
            (name, value)
            for name, values in request.POST.lists()
            if name != _TOKEN and "password" not in name
            for value in values
        ]
        context = {"held": True, "fields": fields, "had_files": bool(request.FILES)}
        response = render(request, "accounts/held.html", context, status=401)
        add_never_cache_headers(response)
        return response
