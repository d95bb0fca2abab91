"""Who may see and do what. An outsider gets 404, and a member without the right gets 403."""

from enum import Enum
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import Http404

from catchlimit.display import listing
from stocks.models import Council, Membership, Role

M = TypeVar("M", bound=Model)


class Right(Enum):
    VIEW = "view"
    ANALYSE = "analyse"  # edit stocks, add assessments, run methods
    DECIDE = "decide"  # record a finding about a stock
    ADOPT = "adopt"  # by law the SSC sets the ABC, and a council's managers cannot
    MANAGE = "manage"  # edit the council, its members and policy; set the ACL


ROLES_WITH = {
    Right.VIEW: list(Role),
    Right.ANALYSE: [Role.ANALYST, Role.SSC, Role.MANAGER],
    Right.DECIDE: [Role.SSC, Role.MANAGER],
    Right.ADOPT: [Role.SSC],
    Right.MANAGE: [Role.MANAGER],
}


def visible(user: User, source: type[M] | QuerySet[M]) -> QuerySet[M]:
    """The rows that belong to the user's councils. Site administrators get no more than that."""
    queryset = source._default_manager.all() if isinstance(source, type) else source
    councils = Membership.objects.filter(user=user.pk).order_by().values("council")
    model: Any = queryset.model
    return queryset.filter(**{f"{model.COUNCIL_PATH}__in": councils})


def fetch(user: User, source: type[M] | QuerySet[M], right: Right = Right.VIEW, **lookup: Any) -> M:
    found: Any = visible(user, source).filter(**lookup).first()
    if found is None:
        raise Http404("There is nothing here, or it belongs to a council that you are not in.")
    if right != Right.VIEW:
        require(user, found.council, right)
    return found


def role_in(user: User, council: Council) -> str | None:
    return council.memberships.filter(user=user.pk).values_list("role", flat=True).first()


def require(user: User, council: Council, right: Right) -> None:
    role = role_in(user, council)
    if role is None:
        raise Http404("You are not a member of this council.")
    if role not in ROLES_WITH[right]:
        needed = listing([allowed.label for allowed in ROLES_WITH[right]], "or")
        raise PermissionDenied(
            f"Your role in this council is {Role(role).label}, and this needs {needed}. "
            "A manager can change your role."
        )


def rights(role: str | None) -> dict[str, bool]:
    """For templates: `{% if can.analyse %}`."""
    return {right.value: role in roles for right, roles in ROLES_WITH.items()}
