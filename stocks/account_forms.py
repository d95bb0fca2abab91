"""The forms of people who are not signed in."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm, PasswordResetForm
from django.contrib.auth.models import User
from django.core import mail
from django.template.loader import render_to_string

from catchlimit.errors import SettingsError
from stocks import accounts


class SignInForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": "That username and password do not match. Capitals matter in a password.",
    }

    def clean_username(self) -> str:
        """As the account spells it, so that wrong passwords in any capitals count together."""
        typed: str = self.cleaned_data["username"]
        try:
            user = accounts.named(typed)
        except SettingsError as error:
            raise forms.ValidationError(error.problems["username"]) from None
        return user.username if user else accounts.folded(typed)


class ResetForm(PasswordResetForm):
    """Django's passes over an account with no password, and hides a failure to send."""

    def get_users(self, email: str) -> Iterator[User]:
        users = User.objects.filter(email__iexact=email, is_active=True)
        return (user for user in users if accounts.folded(user.email) == accounts.folded(email))

    def save(self, *args: Any, **kwargs: Any) -> None:
        # Opened for any address, so that a server that is down does not show which have accounts.
        with mail.get_connection() as self._connection:
            super().save(*args, **kwargs)

    def send_mail(
        self,
        subject_template_name: str,
        email_template_name: str,
        context: dict[str, Any],
        from_email: str | None,
        to_email: str,
        html_email_template_name: str | None = None,
    ) -> None:
        subject = render_to_string(subject_template_name, context).strip()
        body = render_to_string(email_template_name, context)
        mail.send_mail(subject, body, from_email, [to_email], connection=self._connection)
