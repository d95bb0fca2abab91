"""Store a large upload or input a few megabytes at a time, so that other writers need not wait.

Its pieces are written first, last to first, each in its own transaction and pointing to the next.
They mean nothing until a record points to the first, so an import is still all or nothing. Only a
piece that nothing points to can be deleted, so a record never has part of a file.
"""

import json
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any

from django.db import models
from django.db.models.query_utils import DeferredAttribute
from django.utils import timezone

from stocks.documents import DocumentField, Encoded
from stocks.errors import Conflict

PIECE_BYTES = 4 * 2**20
SHORT_INPUT_BYTES = 2**15  # a longer one is not copied into each of its runs
UNCLAIMED = timedelta(minutes=15)  # for which a piece waits for its record


class InPieces(models.Model):
    """A record whose bytes are in its own column, or else in pieces."""

    next_piece = models.ForeignKey(
        "stocks.Piece", models.DO_NOTHING, null=True, editable=False, related_name="+"
    )

    class Meta:
        abstract = True

    def whole(self, own: bytes | memoryview) -> bytes:
        return _joined(self.next_piece_id) if self.next_piece_id else bytes(own)


class Piece(InPieces):
    created = models.DateTimeField(auto_now_add=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Piece {self.pk}"


def _joined(following: int | None) -> bytes:
    parts = []
    while following:
        piece = Piece.objects.filter(pk=following).first()
        if piece is None:
            raise Conflict("Someone has deleted this file since you opened it.")
        parts.append(piece.content)
        following = piece.next_piece_id
    return b"".join(parts)


def text_of_input(column: str) -> str | bytes:
    """The JSON of an `InputField`'s document, from that of its column."""
    return _joined(int(column)) if column.isdigit() else column


def _store(content: bytes) -> int | None:
    """The id of the first piece."""
    first = None
    for start in reversed(range(0, len(content), PIECE_BYTES)):
        piece = content[start : start + PIECE_BYTES]
        first = Piece.objects.create(content=piece, next_piece_id=first).pk
    return first


def set_aside(records: Iterable[InPieces], column: str) -> None:
    """Leave at most one piece's worth of bytes in these records, and store the rest now.

    Call this before the transaction that saves them.
    """
    room = PIECE_BYTES
    for record in records:
        content, record.next_piece_id = getattr(record, column), None
        if len(content) <= room:
            room -= len(content)
            continue
        record.next_piece_id = _store(content)
        setattr(record, column, b"")


class _Input(DeferredAttribute):
    """Gives the document, and leaves the record holding what its column does."""

    def __get__(self, record: Any, cls: Any = None) -> Any:
        stored = super().__get__(record, cls)
        if not isinstance(stored, int | Encoded):
            return stored
        if self._key not in vars(record):
            vars(record)[self._key] = json.loads(text_of_input(str(stored)))
        return vars(record)[self._key]

    def __set__(self, record: Any, value: Any) -> None:
        vars(record)[self.field.attname] = value
        vars(record).pop(self._key, None)

    @property
    def _key(self) -> str:
        return f"_{self.field.attname}_as_read"


class InputField(DocumentField):
    """A document that never changes. The column of a long one holds the id of its first piece.

    So read it from a record, and not with `values`. Some record must claim those pieces.
    """

    descriptor_class = _Input

    def pre_save(self, model_instance: Any, add: bool) -> Any:
        return vars(model_instance)[self.attname]


def set_aside_input(record: InPieces, column: str) -> None:
    """As `set_aside` does, for an `InputField`."""
    text = Encoded.of(getattr(record, column))
    record.next_piece_id = _store(text.encode()) if len(text) > SHORT_INPUT_BYTES else None
    setattr(record, column, record.next_piece_id or text)


def _claimed() -> Iterator[Any]:
    for relation in Piece._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel):
            holder: Any = relation.related_model
            yield holder._base_manager.filter(next_piece=models.OuterRef("pk"))


def discard_next() -> bool:
    """Delete one piece of a file that was deleted or never saved. Whether there was one."""
    loose = Piece.objects.filter(
        *(~models.Exists(rows) for rows in _claimed()), created__lt=timezone.now() - UNCLAIMED
    )
    if pk := loose.values_list("pk", flat=True).first():
        loose.filter(pk=pk).delete()
    return pk is not None
