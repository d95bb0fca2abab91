"""The page on which the columns of any uploaded table are checked and corrected."""

from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.db.models import Model
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html_join

from catchlimit import units
from catchlimit.errors import InputError
from stocks import access, actions
from stocks.access import Right
from stocks.forms import ungrouped
from stocks.importing import Import, Watch, is_slow_table
from stocks.models import PendingTable
from stocks.previews import Preview
from stocks.web.pages import Request, page

MOST_COLUMNS = 150

# Each takes the file by its name, its reader's settings, and a unit for amounts that have none.
Reading = Callable[[Mapping[str, bytes], dict[str, Any], str], Preview]
Saving = Callable[[Mapping[str, bytes], dict[str, Any], str], Import]


class Spending(Watch):
    """Deletes the upload behind a preview with what is made of it, so that it is used only once."""

    def __init__(self, pending: Model) -> None:
        self._pending = type(pending)._base_manager.filter(pk=pending.pk)

    def finish(self, address: str, **ids: object) -> None:
        if not self._pending.delete()[0]:
            raise actions.Conflict("This has already been saved.")
        self.address = address


class ChoicesForm(forms.Form):
    table_kind = forms.CharField(label="Read it as", required=False, widget=forms.Select)
    sheet = forms.CharField(required=False, widget=forms.Select)
    unit = forms.ChoiceField(
        required=False,
        choices=[("", "As the table states"), *units.CHOICES],
    )
    file = forms.FileField(label="A mended file, in place of this one", required=False)
    table = forms.CharField(
        label="The table as you pasted it",
        required=False,
        strip=False,
        widget=forms.Textarea(attrs={"rows": 8, "wrap": "off"}),
    )

    def offer(self, name: str, choices: Mapping[str, str], first: str) -> None:
        if choices:
            self.fields[name].widget.choices = [("", first), *choices.items()]
        else:
            del self.fields[name]


def corrections(request: Request, prefix: str) -> dict[str, str]:
    """The selections that differ from what the reader would choose by itself."""
    return {
        name.removeprefix(prefix): str(value)
        for name, value in request.POST.items()
        if name.startswith(prefix) and value != request.POST.get(f"auto|{name}", "")
    }


def fetch(request: Request, pk: int, for_stock: bool) -> PendingTable:
    own = {"user__pk": request.user.pk, "stock__isnull": not for_stock}
    return access.fetch(request.user, PendingTable, Right.ANALYSE, pk=pk, **own)


def preview_page(
    request: Request,
    pending: PendingTable,
    read: Reading,
    save: Saving,
    kinds: Mapping[str, str],
    asked: Mapping[str, forms.Field] | None = None,
    **context: object,
) -> HttpResponse:
    """`kinds` are the titles of the readers among which the user may choose, by name.

    `asked` are fields for the reader's own settings.
    """
    details, is_pasted = pending.details, pending.details.get("is_pasted")
    initial = {name: details.get(name, "") for name in ("table_kind", "unit", *(asked or ()))}
    initial["table"] = pending.files()[pending.name].decode() if is_pasted else ""
    form = ChoicesForm(request.POST or initial, request.FILES)
    del form.fields["file" if is_pasted else "table"]
    form.fields.update(asked or {})
    form.is_valid()
    given = form.cleaned_data
    try:
        if given.get("file"):
            pending.hold(*actions.read_uploads([given["file"]]).popitem())
        elif request.POST and given.get("table"):
            pending.hold(pending.name, ungrouped(given["table"]).encode())
    except InputError as error:
        form.add_error("file", error.for_a_page)
    settings = {name: given[name] for name in ("table_kind", "sheet") if given.get(name)}
    if not kinds:
        settings.pop("table_kind", None)
    layout, unit = repr(settings), given.get("unit", "")
    if request.POST.get("layout") == layout:  # the columns of another sheet or kind are others
        settings["columns"] = corrections(request, "role|")
    settings |= {name: given[name] for name in asked or () if given.get(name)}
    preview, is_asked = read(pending.files(), settings, unit), "save" in request.POST
    # What is stored must be what was last shown, and not the result of choices made since.
    is_seen = request.POST.get("shown") == preview.digest
    if is_asked and is_seen and not (preview.problems or form.errors):
        try:
            files, spending = pending.files(), Spending(pending)
            save(files, settings, unit).start(is_slow_table(files), spending)
            return redirect(spending.address)
        except InputError as error:
            preview.refuse(error)
    guide = preview.guide
    guess = kinds.get(guide.kind) if "table_kind" not in settings else None
    form.offer("table_kind", kinds, f"{guess}, it seems" if guess else "Work it out")
    form.offer("sheet", {name: name for name in guide.sheets}, "Work it out")
    columns = list(guide.columns.values())
    context |= {
        "pending": pending,
        "form": form,
        "preview": preview,
        "layout": layout,
        "changed": is_asked and not is_seen,
        "columns": [
            (column, options(guide.roles, column.role), "") for column in columns[:MOST_COLUMNS]
        ],
        "unlisted": len(columns[MOST_COLUMNS:]),
    }
    return page(request, pending.council, "stocks/table_preview.html", context)


def options(roles: Mapping[str, str], chosen: str) -> str:
    """Built here, since a template takes seconds over 150 columns of 200 options."""
    if chosen not in roles:  # as for an attribute's column, of which the kind is in doubt
        roles = {chosen: "Choose what it holds…", **roles}
    listed = ((role, " selected" * (role == chosen), label) for role, label in roles.items())
    return format_html_join("", '<option value="{}"{}>{}</option>', listed)
