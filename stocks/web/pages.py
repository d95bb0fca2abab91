"""What the views of every app share."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import User
from django.core.paginator import Page
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.urls.converters import IntConverter
from django.utils.functional import SimpleLazyObject
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from catchlimit import characters
from catchlimit.errors import InputError, SettingsError
from catchlimit.render import export, word
from catchlimit.results import Result, Table
from stocks import access, actions
from stocks.models import Council
from stocks.web.pagination import Paginator

T = TypeVar("T")

PAGE_SIZE = 50
COUNCIL_COOKIE = "catchlimit_council"  # not in the session, so that opening a page writes nothing
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "json": "application/json",
    "png": "image/png",
    "svg": "image/svg+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}
WRITERS = {"docx": word.to_docx, "xlsx": export.result_to_xlsx}


class Request(HttpRequest):
    """A request that has passed LoginRequiredMiddleware."""

    user: User


class IdConverter(IntConverter):
    regex = "[0-9]{1,18}"  # more digits would overflow the database's integers


def is_id(text: object) -> bool:
    return re.fullmatch(IdConverter.regex, str(text)) is not None


def usual_council(request: HttpRequest) -> Council | None:
    """The one last visited, or else the first."""
    if not request.user.is_authenticated:
        return None
    councils = access.visible(request.user, Council)
    last = request.COOKIES.get(COUNCIL_COOKIE, "")
    return councils.filter(pk=last if is_id(last) else 0).first() or councils.first()


def navigation(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    if user is None or not user.is_authenticated:
        return {}
    return {
        "councils": access.visible(user, Council),
        "council": SimpleLazyObject(lambda: usual_council(request)),
    }


def page(
    request: Request, council: Council, template: str, context: Mapping[str, Any]
) -> HttpResponse:
    """Render a page of a council, with its navigation and the user's rights in it."""
    can = access.rights(access.role_in(request.user, council))
    response = render(request, template, {"council": council, "can": can, **context})
    if request.COOKIES.get(COUNCIL_COOKIE) != str(council.pk):
        response.set_cookie(
            COUNCIL_COOKIE,
            str(council.pk),
            max_age=settings.SESSION_COOKIE_AGE,
            secure=settings.SESSION_COOKIE_SECURE,
            httponly=True,
            samesite="Lax",
        )
    return response


def paginate(request: HttpRequest, rows: Any, size: int = PAGE_SIZE) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def asked(request: HttpRequest, name: str) -> str:
    """Text from the query string, fit to search the database for."""
    return characters.storable(request.GET.get(name, "")).strip()


def posted(request: HttpRequest) -> Any:
    """The data to bind a form to: None on a GET."""
    return request.POST if request.method == "POST" else None


@dataclass
class Done(Generic[T]):
    value: T


def attempt(form: forms.BaseForm, action: Callable[[], T]) -> Done[T] | None:
    """Run the action if the form is valid. Its complaints go on the form, which keeps its input."""
    if not form.is_valid():
        return None
    try:
        return Done(action())
    except InputError as error:
        add_errors(form, error)
        return None


def edit_page(
    request: Request,
    form_class: Any,
    record: Any,
    title: str,
    deleter: str = "",
    save: Callable[[Any], object] | None = None,
) -> HttpResponse:
    """The form for an Edited record, new or old. `deleter` names the URL that deletes it."""
    council = Council.objects.get(pk=record.council.pk)  # untouched by input that is refused
    context = {"title": title, "back": (record if record.pk else council).get_absolute_url()}
    if record.pk and deleter:
        context["delete"] = reverse(deleter, args=[record.pk])
    form = form_class(posted(request), instance=record)

    def plain_save(form: Any) -> None:
        actions.save(request.user, record, form.cleaned_data["revision"])

    if attempt(form, lambda: (save or plain_save)(form)):
        return redirect(record)
    return page(request, council, "form.html", {"form": form, **context})


def add_errors(form: forms.BaseForm, error: InputError) -> None:
    if isinstance(error, actions.StaleEdit):
        _catch_up(form, error.current)
    if isinstance(error, actions.Overtaken):
        _amend(form, replaces=error.newest)
    problems = error.problems if isinstance(error, SettingsError) else {"": str(error)}
    for name, text in problems.items():
        for line in text.splitlines():
            form.add_error(name if name in form.fields else None, line)


def _amend(form: Any, **values: object) -> None:
    form.data = form.data.copy()
    for name, value in values.items():
        form.data[name] = value


def _catch_up(form: Any, current: Any) -> None:
    """Bring in the other editor's changes, so that saving again undoes none by accident."""
    started = current.history.filter(revision=form.cleaned_data.get("revision")).first()
    _amend(form, revision=current.revision)
    for field in current._meta.fields if started else ():
        if field.name in form.fields and field.name != "revision":
            typed = form.cleaned_data.get(field.name)
            if getattr(typed, "pk", typed) == getattr(started, field.attname):
                theirs = getattr(current, field.attname)
                form.data[field.name] = "" if theirs is None else theirs


def try_or_say(request: HttpRequest, action: Callable[[], object], done: str) -> bool:
    """For a button with no form of its own: report the outcome as a message."""
    try:
        action()
    except InputError as error:
        messages.error(request, error.for_a_page)
        return False
    messages.success(request, done)
    return True


def confirm_delete(
    request: Request,
    record: Any,
    afterwards: str,
    delete: Callable[[User, Any], None] = actions.delete,
    consequence: str = "",
) -> HttpResponse:
    if request.method != "POST":
        context = {"record": record, "kind": record._meta.verbose_name, "consequence": consequence}
        context["reason"] = actions.why_undeletable(record)
        return page(request, record.council, "confirm_delete.html", context)
    address = record.get_absolute_url()
    deleted = try_or_say(request, lambda: delete(request.user, record), f"Deleted {record}.")
    return redirect(afterwards if deleted else address)


def download(content: bytes | str, name: str) -> HttpResponse:
    kind = CONTENT_TYPES.get(name.rpartition(".")[2].lower(), "application/octet-stream")
    disposition = str(content_disposition_header(True, name))
    return HttpResponse(content, content_type=kind, headers={"Content-Disposition": disposition})


def download_json(document: object, name: str) -> HttpResponse:
    return download(json.dumps(document, indent=2), name)


def download_result(
    request: HttpRequest, title: str, subtitle: str, result: Result, name: str
) -> HttpResponse:
    """As a document of the kind that `name` ends in, one of WRITERS."""
    write = WRITERS[name.rpartition(".")[2]]
    return download(write(title, subtitle, result, request.build_absolute_uri("/")), name)


def named_table(tables: Mapping[str, Table], name: str) -> Table:
    if name not in tables:
        raise Http404(f"There is no table “{name}”. There are: {', '.join(tables)}.")
    return tables[name]


def download_table(tables: Mapping[str, Table], name: str, subject: str) -> HttpResponse:
    content = export.to_csv(export.grid(named_table(tables, name)))
    return download(content, f"{slugify(subject)}-{name}.csv")
