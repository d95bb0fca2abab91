"""Store a large upload a few megabytes at a time, so that no other writer waits for all of it.

Its pieces are written first, last to first, each in its own transaction and pointing to the next.
They mean nothing until a record points to the first, so an import is still all or nothing. Only a
piece that nothing points to can be deleted, so a record never has part of a file.
"""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any

from django.db import models
from django.utils import timezone

from stocks.errors import Conflict

PIECE_BYTES = 4 * 2**20
UNCLAIMED = timedelta(minutes=15)  # for which a piece waits for its record


class InPieces(models.Model):
    """A record whose bytes are in its own column, or else in pieces."""

    next_piece = models.ForeignKey(
        "stocks.Piece", models.DO_NOTHING, null=True, editable=False, related_name="+"
    )

    class Meta:
        abstract = True

    def whole(self, own: bytes | memoryview) -> bytes:
        parts, following = [own], self.next_piece_id
        while following:
            piece = Piece.objects.filter(pk=following).first()
            if piece is None:
                raise Conflict("Someone has deleted this file since you opened it.")
            parts.append(piece.content)
            following = piece.next_piece_id
        return b"".join(parts)


class Piece(InPieces):
    created = models.DateTimeField(auto_now_add=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Piece {self.pk}"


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
        for start in reversed(range(0, len(content), PIECE_BYTES)):
            record.next_piece_id = Piece.objects.create(
                content=content[start : start + PIECE_BYTES], next_piece_id=record.next_piece_id
            ).pk
        setattr(record, column, b"")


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
