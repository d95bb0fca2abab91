"""Uploading score sheets, and the preview in which their columns are checked."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from catchlimit.errors import InputError
from catchlimit.formats.score_sheets import ImportSettings, Reading
from catchlimit.tables import bundles
from catchlimit.vulnerability import report
from catchlimit.vulnerability.frameworks import SCORES
from catchlimit.vulnerability.scoring import Scored
from psa import importing
from psa.framework_forms import framework_choices, framework_named
from psa.merging import Merge
from psa.models import Analysis, PendingImport
from psa.reframing import Consent, Unconfirmed, fingerprint
from stocks import access, actions, pieces, places
from stocks.access import Right
from stocks.importing import is_slow_table
from stocks.models import Council
from stocks.web.pages import Request, page
from stocks.web.table_preview import Spending, corrections, options

KEPT = timedelta(days=2)
STOCKS_PREVIEWED = 8


class ChoicesForm(forms.Form):
    into = forms.ModelChoiceField(
        Analysis.objects.none(),
        label="Import into",
        required=False,
        empty_label="A new analysis for each fishery",
    )
    framework = forms.ChoiceField(required=False)
    layout = forms.ChoiceField(
        label="Stocks are in",
        required=False,
        choices=[("auto", "Work it out"), ("rows", "Rows"), ("columns", "Columns")],
    )
    fishery = forms.CharField(
        label="Fishery, if the file names none", max_length=200, required=False
    )
    stock = forms.CharField(label="The stock's name", max_length=200, required=False)
    high_productivity_score = forms.TypedChoiceField(
        label="In the file, high productivity scores",
        coerce=int,
        empty_value=None,
        required=False,
        choices=[("", "Work it out"), (3, "3"), (1, "1")],
    )
    add_stocks = forms.BooleanField(label="Add new names to the council's stocks", required=False)
    replace = forms.BooleanField(
        label="Replace scores and details that differ from the file's", required=False
    )

    def __init__(self, data: Any, council: Council) -> None:
        super().__init__(data)
        fields: Any = self.fields
        fields["into"].queryset = council.analyses.all()
        fields["framework"].choices = [("", "Work it out"), *framework_choices(council)]


def upload(request: Request, slug: str) -> HttpResponse:
    council, problem = access.fetch(request.user, Council, Right.ANALYSE, slug=slug), ""
    if request.method == "POST":
        try:
            uploads = actions.read_uploads(request.FILES.getlist("files"))
            with places.place_for(uploads):
                importing.read(files := bundles.unpack(uploads), ImportSettings())
                zipped = bundles.pack(files)
            PendingImport.objects.filter(created__lt=timezone.now() - KEPT).delete()
            pending = PendingImport(council=council, user=request.user, zipped=zipped)
            pieces.set_aside([pending], "zipped")
            pending.save()
            return redirect("psa-preview", pending.pk)
        except InputError as error:
            problem = str(error).removeprefix("file: ")
    return page(request, council, "psa/upload.html", {"problem": problem})


def preview(request: Request, pk: int) -> HttpResponse:
    pending = access.fetch(
        request.user, PendingImport, Right.ANALYSE, pk=pk, user__pk=request.user.pk
    )
    with places.place_for(uploads := {"upload": pending.whole(pending.zipped)}):
        return _preview(request, pending, bundles.unpack(uploads))


def _preview(request: Request, pending: PendingImport, files: dict[str, bytes]) -> HttpResponse:
    council = pending.council
    form = ChoicesForm(request.POST or {"add_stocks": "on"}, council)
    form.is_valid()
    given = form.cleaned_data
    corrected, words = corrections(request, "role|"), corrections(request, "word|")
    chosen = given["into"].framework() if given.get("into") else None
    chosen = chosen or (
        framework_named(council, given["framework"]) if given.get("framework") else None
    )
    values = {
        name: given[name]
        for name in ("layout", "fishery", "stock", "high_productivity_score")
        if given.get(name)
    }
    reading, merge, problems = None, None, []
    try:
        values |= importing.framework_setting(chosen) | {"columns": corrected, "words": words}
        reading = importing.read(files, ImportSettings.parse(values), forgiving=True)
        reading.problems.raise_any()
        if given.get("into"):
            merge = Merge(request.user, given["into"], reading.analyses, given["replace"])
            reading.warnings += merge.warnings
            merge.problems.raise_any()
        reading.warnings += importing.unmatched_names(council, reading, merge, given["add_stocks"])
        # The import must be of what was last shown, not of choices made since.
        if (
            "import" in request.POST
            and not form.errors
            and request.POST.get("shown") == reading.fingerprint()
        ):
            choices = {name: given[name] for name in ("add_stocks", "into", "replace")}
            choices |= {"shown": request.POST.get("replacing", "")}
            spending, source = Spending(pending), ", ".join(files)
            if is_slow_table(files):
                Consent(choices["shown"]).require(merge.replaced if merge else [])
                importing.scores_import(
                    request.user, council, files, values, forgiving=True, **choices
                ).queue(spending)
            else:
                importing.store(request.user, council, reading, source, watch=spending, **choices)
                messages.success(request, f"Imported {source}.")
            return redirect(spending.address)
    except Unconfirmed:
        pass  # the page shows what would be replaced, and asks again
    except InputError as error:
        problems = str(error).splitlines()
    context = {
        "form": form,
        "files": ", ".join(files),
        "problems": problems,
        "merge": None if problems else merge,
        "replacing": fingerprint(merge.replaced) if merge and not problems else "",
        "changed": "import" in request.POST and not problems,
        "scores": [f"{score:g}" for score in SCORES],
    }
    return page(
        request, council, "psa/preview.html", context | (_shown(reading, words) if reading else {})
    )


def _expected(reading: Reading, role: str) -> str:
    name, _, field = role.partition(".")
    attribute = reading.framework.by_key().get(name)
    if attribute and field == "value":
        return attribute.unit or "a plain number"
    return {
        "score": "1 to 3",
        "fraction": "0.5 for 50%",
        "quality": "1 to 5",
        "weight": "0 to 4",
    }.get(field, "")


def _shown(reading: Reading, words: dict[str, str]) -> dict[str, Any]:
    asked = {word: word.replace(".", ": ") for word in words} | reading.unknown_words
    found = []
    for analysis in [] if reading.problems.found else reading.analyses:
        rows = Scored(analysis).rows()
        found.append(
            {
                "analysis": analysis,
                "headline": report.headline(analysis, rows),
                "rows": rows[:STOCKS_PREVIEWED],
            }
        )
    return {
        "reading": reading,
        "columns": [
            (column, options(reading.roles, column.role), _expected(reading, column.role))
            for column in reading.columns
        ],
        "words": [
            (word, question, words.get(word, "")) for word, question in list(asked.items())[:50]
        ],
        "found": found,
    }
