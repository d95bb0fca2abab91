"""A JSON column that gives back exactly what was stored, on SQLite and PostgreSQL alike.

PostgreSQL's jsonb sorts an object's keys, which would shuffle a result's tables. It also turns a
large float into an integer, and refuses a NUL. So a document is text there too, as it is in SQLite.
"""

import base64
import json
import zlib
from typing import Any

from django.db import models
from django.db.models.fields.json import KeyTransform


class _AsJsonb(models.Func):
    """The document in the form that PostgreSQL can look into."""

    template = "%(expressions)s"
    output_field = models.JSONField()

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        template = r"replace(%(expressions)s::text, '\u0000', '\ufffd')::jsonb"
        return self.as_sql(compiler, connection, template=template)


class Encoded(str):
    """A long document as its text, made before the transaction that stores it."""

    @classmethod
    def of(cls, document: Any) -> "Encoded":
        return cls(json.dumps(document, allow_nan=False))

    @classmethod
    def packed(cls, document: Any) -> "Encoded":
        """For a `PackedField`."""
        return cls.of(base64.b64encode(zlib.compress(cls.of(document).encode(), 3)).decode())


class DocumentField(models.JSONField):
    """Filter on its keys, as in `summary__p_star__lt`. Lookups on the whole are not supported."""

    def db_type(self, connection: Any) -> str:
        return "text"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return str(value) if isinstance(value, Encoded) else json.dumps(value, allow_nan=False)

    def get_transform(self, name: str) -> Any:
        return lambda document: KeyTransform(name, _AsJsonb(document))


class PackedField(DocumentField):
    """An object that may be stored compressed, as a JSON string. Its keys cannot be filtered on."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        document = super().from_db_value(value, expression, connection)
        if isinstance(document, str):
            return json.loads(zlib.decompress(base64.b64decode(document)))
        return document
