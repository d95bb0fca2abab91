"""One demo stock taken through the five steps. Its decisions and catches are examples."""

from django.contrib.auth.models import User

from projections import actions as runs
from projections.advice import limits, policies, recommendations
from projections.advice.models import Catch, Recommendation
from projections.advice.situation import situation_of
from projections.jobs import queue
from stocks import members
from stocks.models import Assessment, Council, Role

_EXAMPLE = "An example, not any council's decision."
_SECTORS = {"Commercial": 0.5, "Recreational": 0.5}
# Each year's catch as a share of the sector's ACL.
_CAUGHT = {"Commercial": (0.93, 0.97), "Recreational": (0.88, 1.12)}


def _account(admin: User, council: Council, role: Role) -> User:
    """Always a new one, with no password: a namesake must not be let in."""
    name = f"demo-{role}"
    while User.objects.filter(username__iexact=name).exists():
        name += "-2"
    return members.add(admin, council, name, role, new_account=True).user


def load(admin: User, council: Council, assessment: Assessment) -> tuple[User, User]:
    """Returns the accounts that it makes: the analyst's and the SSC member's."""
    analyst, member = (_account(admin, council, role) for role in (Role.ANALYST, Role.SSC))
    policy = policies.set_policy(admin, council, {"control_rules": "any"}, _EXAMPLE).rules
    ruling = situation_of(assessment.stock).ruling()
    assert ruling
    settings = {"p_star": ruling.p_star, "years": 3, "sigma_floor": policy.sigma_floor}
    run = runs.submit(analyst, assessment, "pascl", settings, "Example: at the policy's P*")
    queue.execute(run.pk)  # here and now, since the rest depends on it
    run.refresh_from_db()
    made = Recommendation(run=run, settings={}, is_example=True)
    recommendations.save(analyst, made)
    recommendations.submit(analyst, made)
    recommendations.adopt(member, made, _EXAMPLE)
    choices = {
        "reductions": [{"kind": "ecological", "share": 0.05, "reason": _EXAMPLE}],
        "sectors": [{"name": name, "share": share} for name, share in _SECTORS.items()],
        "act_from": "record",
    }
    for index, year in enumerate(limits.set_limits(admin, made, choices).specified.years[:2]):
        for sector in year.sectors:
            catch = Catch(
                stock=assessment.stock,
                year=year.year,
                sector=sector.name,
                amount=round(sector.acl * _CAUGHT[sector.name][index], made.advice.places),
                monitoring="good" if sector.name == "Commercial" else "fair",
                note="A made-up example, not a real catch.",
            )
            limits.record_catch(analyst, catch)
    return analyst, member
