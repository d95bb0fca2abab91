"""The one exception that means "the user can mend this"."""

from collections.abc import Mapping


class InputError(ValueError):
    """A file, table or setting that cannot be used. The message says where, and what to change.

    Pages, the API and the command line show the message as it is. Any other exception is a bug.
    """

    @property
    def for_a_page(self) -> str:
        """Without the names by which programs know each field."""
        return str(self)


class SettingsError(InputError):
    """Problems with named fields, so that a form can show each beside its input.

    `problems` maps a field's name to its message; the key "" holds what belongs to no one field.
    """

    def __init__(self, problems: Mapping[str, str]) -> None:
        self.problems = dict(problems)
        super().__init__(
            " ".join(f"{name}: {text}" if name else text for name, text in self.problems.items())
        )

    @property
    def for_a_page(self) -> str:
        return " ".join(self.problems.values())
