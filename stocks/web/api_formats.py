"""What the API reads and writes besides plain JSON: CSV, files, and JSON that is safe to store."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from rest_framework import exceptions, negotiation, parsers
from rest_framework.renderers import JSONRenderer

from catchlimit import characters
from catchlimit.display import listing
from catchlimit.render import export
from catchlimit.tables.sizes import MAX_DEPTH
from stocks.web import pages


class JsonParser(parsers.JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return storable(super().parse(*args, **kwargs))
        except RecursionError:
            raise exceptions.ParseError(f"The JSON is nested over {MAX_DEPTH} deep.") from None


def storable(value: Any, depth: int = 0) -> Any:
    """Refuse what JSON allows and a database does not."""
    if depth > MAX_DEPTH:
        raise RecursionError
    if isinstance(value, str):
        if not characters.is_storable(value):
            raise exceptions.ParseError("The JSON holds a NUL or half of a character. Remove it.")
    elif isinstance(value, float) and value - value:
        raise exceptions.ParseError("The JSON holds a number too large to be stored.")
    elif isinstance(value, dict | list):
        for part in (*value, *value.values()) if isinstance(value, dict) else value:
            storable(part, depth + 1)
    return value


class Negotiation(negotiation.DefaultContentNegotiation):
    def filter_renderers(self, renderers: Iterable[Any], format: str) -> Any:
        offered = [renderer.format for renderer in renderers]
        if format not in offered:
            raise exceptions.NotFound(f"The format of this route is {listing(offered, 'or')}.")
        return super().filter_renderers(renderers, format)


class _FileRequest(JSONRenderer):
    """Lets a client ask for a file. The view writes that itself, so only errors pass here."""

    def render(self, data: Any, media_type: str | None = None, context: Any = None) -> bytes:
        context["response"]["Content-Type"] = "application/json"
        return super().render(data)


def file_renderer(kind: str) -> type[JSONRenderer]:
    media_type = pages.CONTENT_TYPES[kind].partition(";")[0]
    return type(kind, (_FileRequest,), {"media_type": media_type, "format": kind})


TABLE_RENDERERS: list[type[JSONRenderer]] = [JSONRenderer, file_renderer("csv")]


def list_as_csv(names: list[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """What is not a single value goes in its cell as JSON."""

    def cell(value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value

    return export.to_csv([names, *([cell(row.get(name)) for name in names] for row in rows)])
