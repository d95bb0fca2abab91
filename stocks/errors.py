"""Refusals of a request that was sound in itself."""

from catchlimit.errors import InputError


class Conflict(InputError):
    """The request was sound, but the record's present state does not allow it."""


class Outrun(Conflict):
    """What an import was prepared from changed before it could be written."""

    def __init__(self) -> None:
        super().__init__(
            "Someone changed the same records while this was being prepared, so nothing was "
            "saved. Try again."
        )


class Busy(Exception):
    """There is no room for another import just now. Pages and the API answer 503."""

    RETRY_SECONDS = 30

    def __init__(self) -> None:
        super().__init__(
            "The site is busy reading other files, so nothing was saved. Send this again in "
            f"{self.RETRY_SECONDS} seconds."
        )
