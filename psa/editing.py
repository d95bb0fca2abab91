"""The forms that two people may have open at once, and those that must ask before they save."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from django import forms
from django.core import signing
from django.http import HttpRequest

from catchlimit.display import listing
from psa.reframing import Consent, Unconfirmed, fingerprint
from stocks.web.pages import attempt, posted

Form = TypeVar("Form", bound="Shared")
_SALT = "psa.editing"


class Shared(forms.BaseForm):
    def inputs(self) -> Iterator[tuple[str, str, forms.BoundField]]:
        """Each input, after what it stands for and what to call it. What it stands for stays the
        same when another editor's change gives the input another place, and so another name."""
        for field in self:
            yield field.name, str(field.label), field

    def last_editor(self) -> str:
        history = getattr(getattr(self, "instance", None), "history", None)
        last = history.first() if history else None
        return str((last and last.history_user) or "Someone")


def _text(field: forms.BoundField) -> str:
    """What a browser sends for an input that is left alone."""
    value = field.value()
    if field.widget_type == "checkbox":
        return "on" if value else ""
    value = field.field.widget.format_value(value)
    return _plain("".join(value) if isinstance(value, list) else value)


def _plain(text: object) -> str:
    return str(text or "").replace("\r\n", "\n").strip()


def bind(request: HttpRequest, build: Callable[[Any], Form]) -> Form:
    """The form for this request; `build` makes one from its data, or from None.

    It carries what each input held when it was opened. If the record has changed since, the form
    comes back unsaved, with the user's own edits laid over the other person's.
    """
    fresh, data = build(None), posted(request)
    now = {key: [field.html_name, label, _text(field)] for key, label, field in fresh.inputs()}
    token = signing.dumps(now, salt=_SALT, compress=True)
    try:
        opened = signing.loads(data.get("opened", ""), salt=_SALT) if data else now
    except signing.BadSignature:
        opened = now  # the revision still guards the record
    if opened == now:
        form = fresh if data is None else build(data)
    else:
        edits = {
            key: typed
            for key, (name, _, was) in opened.items()
            if (typed := _plain(data.get(name))) != was and key != "revision"
        }
        merged = {name: edits.get(key, text) for key, (name, _, text) in now.items()}
        form = build(merged | {"opened": token})
        _report(form, opened, now, edits)
    form.fields["opened"] = forms.CharField(widget=forms.HiddenInput, required=False, initial=token)
    return form


def _report(
    form: Shared, opened: dict[str, list[str]], now: dict[str, list[str]], edits: dict[str, str]
) -> None:
    hidden = {key for key, _, field in form.inputs() if field.is_hidden}
    theirs = [key for key in now if key in opened and now[key][2] != opened[key][2]]
    changed = [now[key][1] for key in theirs if key not in hidden]
    form.add_error(
        None,
        f"{form.last_editor()} saved this while you were editing{_aside(changed)}. Your changes "
        "were not saved. They are below, with theirs: look them over and save again.",
    )
    for key, typed in edits.items():
        label = opened[key][1]
        if key not in now:
            form.add_error(None, f"{label} is gone, so your “{typed}” has no place.")
        elif key in theirs and typed != now[key][2]:
            field = next(field for own, _, field in form.inputs() if own == key)
            choices = {str(k): str(v) for k, v in getattr(field.field.widget, "choices", ())}
            text = choices.get(now[key][2], now[key][2])
            form.add_error(None, f"{label}: they saved “{text}”. Saving again replaces that.")


def _aside(labels: list[str]) -> str:
    return f", and changed {listing(labels, most=5)}" if labels else ""


def attempt_with_consent(
    request: HttpRequest, form: forms.BaseForm, action: Callable[[Consent], object]
) -> tuple[bool, dict[str, Any]]:
    """Whether it was saved, and the context for psa/consent.html."""
    consent = Consent(request.POST.get("confirm", ""), "keep_values" in request.POST)
    question: dict[str, Any] = {"keep_values": consent.keep_values}

    def ask_or_save() -> bool:
        try:
            action(consent)
        except Unconfirmed as error:
            question["consequences"] = error.consequences
            question["fingerprint"] = fingerprint(error.consequences)
            question["converts"] = error.converts
            return False
        return True

    done = attempt(form, ask_or_save)
    return bool(done and done.value), question
