"""Adding and editing a council, and managing its members."""

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from stocks import access, actions, history, members
from stocks.access import Right
from stocks.forms import CouncilForm, MemberForm
from stocks.models import Council, Membership, Role
from stocks.web.pages import Request, attempt, edit_page, page, posted, try_or_say


def add(request: Request) -> HttpResponse:
    if not request.user.is_superuser:
        raise PermissionDenied("Only a site administrator can add a council.")
    form = CouncilForm(posted(request))
    if attempt(form, lambda: actions.create_council(request.user, form.instance)):
        return redirect(form.instance)
    return render(request, "form.html", {"form": form, "title": "Add a council"})


def edit(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, Right.MANAGE, slug=slug)
    return edit_page(request, CouncilForm, council, "Edit the council")


@never_cache
def member_list(request: Request, slug: str) -> HttpResponse:
    right = Right.MANAGE if request.method == "POST" else Right.VIEW
    council = access.fetch(request.user, Council, right, slug=slug)
    form = MemberForm(posted(request))

    def add_member() -> None:
        membership = members.add(request.user, council, **form.cleaned_data)
        if form.cleaned_data["new_account"]:
            _hold_invitation(request, membership)

    if attempt(form, add_member):
        return redirect("members", slug)
    context = {
        "form": form,
        "roster": members.roster(council, request.user),
        "roles": Role.choices,
        "invitation": request.session.pop("invitation", None),
        "edits": history.edits(Membership.history.filter(council=council).select_related("user")),
    }
    return page(request, council, "stocks/members.html", context)


def _hold_invitation(request: Request, membership: Membership) -> None:
    """For the members page to show once."""
    link = request.build_absolute_uri(members.invitation_path(request.user, membership))
    request.session["invitation"] = {"username": membership.user.username, "link": link}


@require_POST
def change_member(request: Request, pk: int) -> HttpResponse:
    user = request.user
    membership = access.fetch(user, Membership, Right.MANAGE, pk=pk)
    name, council = membership.user.username, membership.council
    if "remove" in request.POST:
        try_or_say(request, lambda: members.remove(user, membership), f"Removed {name}.")
    elif "invite" in request.POST:
        done = "Made a new link. Earlier ones no longer work."
        try_or_say(request, lambda: _hold_invitation(request, membership), done)
    else:
        role = request.POST.get("role", "")
        done = f"Saved the role of {name}."
        try_or_say(request, lambda: members.change_role(user, membership, role), done)
    return redirect("members", council.slug) if access.role_in(user, council) else redirect("home")
