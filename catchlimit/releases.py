"""Compute as an earlier release did, so that its bundles still replay to their numbers.

A correction that changes a result keeps the former calculation behind `replaying_before`. Only
`replay` turns that on: no page, route or setting can reach it.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_replayed: ContextVar[str] = ContextVar("replayed", default="")


def _numbers(software: str) -> tuple[int, ...] | None:
    found = re.match(r"(?:CatchLimit )?(\d{1,6})\.(\d{1,6})\.(\d{1,6})", software)
    return tuple(map(int, found.groups())) if found else None


def is_before(software: str, release: str) -> bool:
    """`software` is a version, or a run's record of one: "CatchLimit 0.1.0, NumPy 2.4.6"."""
    version = _numbers(software)
    return version is not None and version < (_numbers(release) or ())


def replaying_before(release: str) -> bool:
    return is_before(_replayed.get(), release)


@contextmanager
def computing_as(software: str) -> Iterator[None]:
    token = _replayed.set(software)
    try:
        yield
    finally:
        _replayed.reset(token)
