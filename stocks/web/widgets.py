"""Choices among thousands of records. Django's own widgets render a template for each one."""

from collections.abc import Iterable
from html import escape
from itertools import groupby
from operator import itemgetter
from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

FILTER_FROM = 15  # choices


def _choices(widget: Any, value: Any, mark: str) -> list[tuple[int, str, str]]:
    """The id, escaped name and mark of each record that the widget's field offers."""
    chosen = set(widget.format_value(value))
    names = widget.choices.queryset.values_list("pk", "name")
    return [(pk, escape(name), mark * (str(pk) in chosen)) for pk, name in names]


def grouped_options(records: Iterable[tuple[int, str, str]]) -> SafeString:
    """From the id, name and group of each, in the order of their groups."""
    return mark_safe(
        "".join(
            f'<optgroup label="{escape(group)}">'
            + "".join(f'<option value="{pk}">{escape(name)}</option>' for pk, name, _ in own)
            + "</optgroup>"
            for group, own in groupby(records, key=itemgetter(2))
        )
    )


class NameSelect(forms.Select):
    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        choices: Any = self.choices
        options = "".join(
            f'<option value="{pk}"{mark}>{text}</option>'
            for pk, text, mark in _choices(self, value, " selected")
        )
        return format_html(
            '<select name="{}"{}><option value="">{}</option>{}</select>',
            name,
            flatatt(self.build_attrs(self.attrs, attrs)),
            choices.field.empty_label,
            mark_safe(options),
        )


class NameBoxes(forms.SelectMultiple):
    """Tick boxes, with a box to find one by its name."""

    use_fieldset = True

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        choices, field = _choices(self, value, " checked"), escape(name)
        boxes = "".join(
            f'<label><input type="checkbox" name="{field}" value="{pk}"{mark}> {text}</label>'
            for pk, text, mark in choices
        )
        find = '<input type="search" class="form-control form-control-sm mb-2" data-find '
        find += 'placeholder="Find by name" aria-label="Find by name">'
        body = find * (len(choices) >= FILTER_FROM) + f'<div class="boxes">{boxes or "None."}</div>'
        return format_html('<div id="{}">{}</div>', (attrs or {}).get("id", ""), mark_safe(body))
