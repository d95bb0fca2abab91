"""Signing in, the account page, passwords and API tokens."""

import logging

from axes.utils import reset as reset_lockout
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm, PasswordResetForm, SetPasswordForm
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from stocks import accounts, tokens
from stocks.account_forms import ResetForm
from stocks.forms import ProfileForm, TokenForm
from stocks.web.pages import Request, posted

logger = logging.getLogger(__name__)


@login_not_required
@never_cache
@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
def sign_in_link(request: HttpRequest, pk: int, token: str) -> HttpResponse:
    """Only a POST spends the link, since mail scanners and chat previews fetch it first."""
    user = accounts.user_for_link(pk, token)
    if user is None:
        if request.user.pk == pk:
            return redirect("home")
        messages.error(
            request,
            "That link has expired or has been used. Sign in with your password, or ask your "
            "council's manager for a new link.",
        )
        return redirect("sign-in")
    form = SetPasswordForm(user, posted(request)) if accounts.must_choose_password(user) else None
    if request.method != "POST" or (form and not form.is_valid()):
        return render(request, "accounts/link.html", {"account": user, "form": form})
    if form:
        form.save()
        messages.success(request, f"Your password is saved. Your username is {user.username}.")
    login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    reset_lockout(username=user.username)
    request.session["signed_in_by_link"] = not form  # so may set a password without the old one
    return redirect("home")


@login_not_required
@never_cache
@require_GET
def session(request: HttpRequest) -> HttpResponse:
    """For a page that was open before the last sign-in, which changed the token for its forms."""
    username, token = request.user.get_username(), get_token(request)
    return JsonResponse({"username": username, "token": token, "sign_in": reverse("sign-in")})


@never_cache
def account(request: Request) -> HttpResponse:
    making_token = "make_token" in request.POST
    # On a copy, so that the page's own heading does not show input that was refused.
    user = User.objects.get(pk=request.user.pk)
    profile = ProfileForm(None if making_token else posted(request), instance=user)
    token_form, secret = TokenForm(request.POST if making_token else None), None
    if profile.is_valid():
        profile.save()
        messages.success(request, "Your details are saved.")
        return redirect("account")
    if token_form.is_valid() and user.api_tokens.filter(**token_form.cleaned_data).exists():
        token_form.add_error("name", "You have a token of that name.")  # as after a reload
    elif token_form.is_valid():
        secret = tokens.create(user, token_form.cleaned_data["name"])
        token_form = TokenForm()
    context = {"profile": profile, "token_form": token_form, "secret": secret}
    return render(request, "accounts/account.html", context)


@require_POST
def revoke_token(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(request.user.api_tokens, pk=pk)
    token.delete()
    messages.success(request, f"The token “{token}” no longer works.")
    return redirect("account")


def password(request: Request) -> HttpResponse:
    user = request.user
    knows_old = user.has_usable_password() and not request.session.get("signed_in_by_link")
    form = (PasswordChangeForm if knows_old else SetPasswordForm)(user, posted(request))
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        request.session.pop("signed_in_by_link", None)
        messages.success(request, f"Your password is saved. Your username is {user.username}.")
        return redirect("home")
    title = "Change your password" if knows_old else "Choose a password"
    return render(request, "form.html", {"form": form, "title": title})


class AskForReset(auth_views.PasswordResetView):
    form_class = ResetForm
    template_name = "accounts/reset.html"
    email_template_name = "accounts/reset_email.txt"
    subject_template_name = "accounts/reset_subject.txt"
    success_url = reverse_lazy("reset-sent")

    def form_valid(self, form: PasswordResetForm) -> HttpResponse:
        try:
            return super().form_valid(form)
        except OSError:  # which every SMTP error is
            logger.exception("A password reset could not be sent. Check EMAIL_URL.")
            form.add_error(
                None,
                "No link was sent, because the site's mail server did not take the message. Try "
                "again later, or ask the site's administrator for a sign-in link.",
            )
            return self.form_invalid(form)


class ResetPassword(auth_views.PasswordResetConfirmView):
    template_name = "accounts/reset_confirm.html"
    success_url = reverse_lazy("sign-in")

    def form_valid(self, form: "SetPasswordForm[User]") -> HttpResponse:
        reset_lockout(username=form.user.username)
        messages.success(self.request, f"Your password is saved. Sign in as {form.user.username}.")
        return super().form_valid(form)
