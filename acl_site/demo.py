"""The demo council: real assessments and vulnerability scores, and runs for the worker."""

from django.contrib.auth.models import User
from django.db import transaction

from acl_site import demo_advice, demo_meeting, demo_psa
from acl_site.demo_steps import Meeting
from catchlimit import examples
from projections import actions as runs
from stocks import accounts, actions
from stocks.models import Assessment, Complex, Council, Stock, StockStatus

PLAN = "Snapper Grouper"
STOCKS = {
    "gag": ("Gag (South Atlantic)", "Mycteroperca microlepis"),
    "tilefish": ("Tilefish (South Atlantic)", "Lopholatilus chamaeleonticeps"),
    "red_porgy": ("Red porgy (South Atlantic)", "Pagrus pagrus"),
    "black_sea_bass": ("Black sea bass (South Atlantic)", "Centropristis striata"),
}


@transaction.atomic
def load(with_meeting: bool = True) -> None:
    """Safe to repeat. Once the council exists it is its users', and is left as they have it.

    Without the meeting there are six assessed stocks, and advice for one.
    """
    if Council.objects.filter(slug="demo").exists():
        return
    admin = accounts.first_administrator()
    assert admin, "every administrator has been deactivated"
    council = Council(
        name="Demo council",
        slug="demo",
        description="Real assessments with example settings. Nothing here is any council's advice.",
    )
    actions.create_council(admin, council)
    assessments = {key: _add_stock(admin, council, key) for key in STOCKS}
    actions.save_complex(
        admin,
        Complex(council=council, name="Example complex", description="To show how stocks group."),
        [assessments[key].stock for key in ("red_porgy", "black_sea_bass")],
    )
    _add_widow(admin, council)
    _add_crab(admin, council)
    demo_psa.load(admin, council)
    analyst, member = demo_advice.load(admin, council, assessments["tilefish"])
    settings = {"sweep": True, "p_star": 0.1, "years": 7}
    label = "Example: the settings of Shertzer et al. (2008)"
    runs.submit(admin, assessments["gag"], "pascl", settings, label)
    if with_meeting:
        demo_meeting.load(Meeting(council, admin, analyst, member))


def _add_crab(admin: User, council: Council) -> None:
    stock = Stock(
        council=council,
        name="Red king crab (Bristol Bay)",
        scientific_name="Paralithodes camtschaticus",
        plan="King and Tanner Crabs",
        status=StockStatus.NOT_OVERFISHED,
        notes="An example. Its status is that of this assessment in 2024.",
    )
    actions.save(admin, stock)
    files = {"red_king_crab.json": examples.content("red_king_crab.json")}
    model = actions.add_assessment(admin, stock, files)
    settings = {"sigma_b": [0.2, 0.6], "replicates": 300}
    runs.submit(admin, model, "buffer-evaluation", settings, "Example: after Punt et al. (2012)")


def _add_widow(admin: User, council: Council) -> None:
    stock = Stock(
        council=council,
        name="Widow rockfish (West Coast)",
        scientific_name="Sebastes entomelas",
        plan="Pacific Coast Groundfish",
        notes="An example of a data-poor analysis. This stock has since been fully assessed.",
    )
    actions.save(admin, stock)
    files = {"widow_rockfish.json": examples.content("widow_rockfish.json")}
    history = actions.add_assessment(admin, stock, files)
    runs.submit(admin, history, "average-catch", {}, "Example: the plain average")
    inputs = {"m": {"distribution": "lognormal", "mean": 0.15, "sd": 0.04}, "delta": 0.6}
    runs.submit(admin, history, "dcac", inputs, "Example: after the Lenfest report's Appendix D")


def _add_stock(admin: User, council: Council, key: str) -> Assessment:
    name, scientific_name = STOCKS[key]
    source = examples.assessment(key)
    last, threshold = source.history[-1], source.stated.minimum_stock_size
    overfished = (last.spawning_biomass or 0) < (threshold or 0)
    stock = Stock(
        council=council,
        name=name,
        scientific_name=scientific_name,
        plan=PLAN,
        status=StockStatus.OVERFISHED if overfished else StockStatus.NOT_OVERFISHED,
        notes=f"An example. Its status is that of this assessment in {last.year}.",
    )
    actions.save(admin, stock)
    return actions.add_assessment(admin, stock, {f"{key}.json": examples.content(f"{key}.json")})
