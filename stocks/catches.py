"""What is particular to data-poor stocks: pooled catches, and limits set with no data at all."""

from django.contrib.auth.models import User

from stocks import access, actions, complexes
from stocks.access import Right
from stocks.models import CautiousLimit, Complex, Stock


def pool_of(user: User, group: Complex) -> Stock:
    """The record that holds the complex's pooled catches and their runs, made on first use."""
    return complexes.holder_of(user, group, f"{group.name[:185]} (pooled)")


def set_cautious_limit(user: User, limit: CautiousLimit) -> None:
    """A later limit for the same year supersedes it. None is changed or deleted."""
    access.require(user, limit.council, Right.DECIDE)
    limit.created_by = user
    actions.validate(limit)
    limit.save()
