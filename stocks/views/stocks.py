"""Adding, editing and deleting stocks and complexes."""

from django.db.models import Count
from django.http import HttpResponse
from django.urls import reverse

from stocks import access, actions, history
from stocks.access import Right
from stocks.forms import ComplexForm, StockForm
from stocks.models import Assessment, Complex, Council, Stock
from stocks.web.pages import Request, confirm_delete, edit_page, page, paginate


def add(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, Right.ANALYSE, slug=slug)
    return edit_page(request, StockForm, Stock(council=council), "Add a stock")


def edit(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.ANALYSE, pk=pk)
    return edit_page(request, StockForm, stock, f"Edit {stock}", deleter="stock-delete")


def delete(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.ANALYSE, pk=pk)
    return confirm_delete(request, stock, stock.council.get_absolute_url())


def edits(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, pk=pk)
    found = history.edits(stock.history, Assessment.history.filter(stock=stock))
    return page(request, stock.council, "stocks/history.html", {"stock": stock, "edits": found})


def complex_list(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    complexes = council.complexes.annotate(size=Count("stocks")).order_by("name")
    context = {"complexes": paginate(request, complexes)}
    return page(request, council, "stocks/complexes.html", context)


def complex_add(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, Right.ANALYSE, slug=slug)
    return _complex_page(request, Complex(council=council), "Add a complex")


def complex_edit(request: Request, pk: int) -> HttpResponse:
    group = access.fetch(request.user, Complex, Right.ANALYSE, pk=pk)
    return _complex_page(request, group, f"Edit {group}")


def _complex_page(request: Request, group: Complex, title: str) -> HttpResponse:
    def save(form: ComplexForm) -> None:
        given = form.cleaned_data
        actions.save_complex(request.user, group, given["stocks"], given["revision"])

    return edit_page(request, ComplexForm, group, title, "complex-delete", save)


def complex_delete(request: Request, pk: int) -> HttpResponse:
    group = access.fetch(request.user, Complex, Right.ANALYSE, pk=pk)
    return confirm_delete(request, group, reverse("complexes", args=[group.council.slug]))
