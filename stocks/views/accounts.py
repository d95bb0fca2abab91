"""Signing in by link, the account page, passwords and API tokens."""

from axes.utils import reset as reset_lockout
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_POST

from stocks import accounts, tokens
from stocks.forms import ProfileForm, TokenForm
from stocks.pages import Request, posted


@login_not_required
@require_GET
def sign_in_link(request: HttpRequest, pk: int, token: str) -> HttpResponse:
    user = accounts.user_for_link(pk, token)
    if user is None:
        if request.user.pk == pk:
            return redirect("home")
        messages.error(request, "That link has expired or has been used. Ask for a new one.")
        return redirect("sign-in")
    login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    reset_lockout(username=user.username)
    request.session["signed_in_by_link"] = True  # so may set a password without the old one
    return redirect("home")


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


class ResetPassword(auth_views.PasswordResetConfirmView):
    template_name = "accounts/reset_confirm.html"
    success_url = reverse_lazy("sign-in")

    def form_valid(self, form: "SetPasswordForm[User]") -> HttpResponse:
        reset_lockout(username=form.user.username)
        messages.success(self.request, "Your password is saved. Sign in with it.")
        return super().form_valid(form)
