"""A meeting's worth of advice, from every kind of input and at every stage.

The inputs are real. Every decision is an example, and so are the catches and the interim years.
"""

from datetime import date

from acl_site import demo_psa
from acl_site.demo_steps import EXAMPLE, Meeting
from catchlimit import examples
from projections import complexes as sums
from projections import studies
from projections.advice import imports, recommendations
from projections.advice.models import Stage
from psa import actions as psa_actions
from psa.models import Finding, FindingKind
from stocks import actions, catches, complexes
from stocks.models import Assessment, CautiousLimit, Complex, Stock, StockStatus

REPLICATES = 1000  # few, so that the first start is quick
_PACIFIC, _ALASKA = "Pacific Coast Groundfish", "Gulf of Alaska Groundfish"
_SOUND, _UNKNOWN = StockStatus.NOT_OVERFISHED, StockStatus.UNKNOWN
# By scientific name: the name, the plan, and the status in the example's own data.
STOCKS = {
    "Balistes capriscus": ("Gray triggerfish (South Atlantic)", "Snapper Grouper", _SOUND),
    "Eopsetta jordani": ("Petrale sole (West Coast)", _PACIFIC, _SOUND),
    "Merluccius productus": ("Pacific hake (coastwide)", _PACIFIC, _SOUND),
    "Sebastes alutus": ("Pacific ocean perch (Gulf of Alaska)", _ALASKA, _SOUND),
    "Sebastolobus alascanus": ("Thornyheads (Gulf of Alaska)", _ALASKA, _UNKNOWN),
    "Gadus morhua": ("Atlantic cod (Georges Bank)", "Northeast Multispecies", _UNKNOWN),
}


def load(meeting: Meeting) -> None:
    for scientific_name, (name, plan, status) in STOCKS.items():
        stock = Stock(
            council=meeting.council,
            name=name,
            scientific_name=scientific_name,
            plan=plan,
            status=status,
            notes="An example. Its status is as far as its data here show, and is not official.",
        )
        actions.save(meeting.analyst, stock)
    panel = (meeting.analyst, meeting.member, meeting.manager)
    demo_psa.load_panel(meeting.manager, meeting.council, panel)
    for item in (
        *(_triggerfish, _black_sea_bass, _red_porgy, _gag, _tilefish),
        *(_petrale, _hake, _widow, _flatfish),
        *(_ocean_perch, _thornyheads, _crab, _cod, _sharks, _bycatch),
    ):
        item(meeting)
    studies.start(meeting.analyst, meeting.council, {"sigma_b": [0.6], "replicates": 100})


def _latest(meeting: Meeting, scientific_name: str) -> Assessment:
    return meeting.stock(scientific_name).assessments.latest("version")


def _triggerfish(meeting: Meeting) -> None:
    """Fleets and sectors, with an overage."""
    stock = meeting.stock("Balistes capriscus")
    version = meeting.add_input(stock, "gray_triggerfish.json")
    settings = meeting.at_policy(stock) | meeting.interim(version, meeting.year - 1, 0.5)
    settings["fleet_sectors"] = dict.fromkeys(("cHLs", "cHLn"), "Commercial")
    settings["fleet_sectors"] |= dict.fromkeys(("rHBs", "rGNs", "rGNn"), "Recreational")
    run = meeting.compute(
        version, "pascl", "limits by sector", years=3, replicates=2 * REPLICATES, **settings
    )
    meeting.set_limits(
        meeting.recommend(run, Stage.ADOPTED),
        {"Commercial": (0.91, 0.8), "Recreational": (1.24, 0.93)},
        sectors=[{"name": "Commercial", "share": 0.135}, {"name": "Recreational", "share": 0.865}],
        act_from="buffer",
        act_buffer=0.1,
    )


def _black_sea_bass(meeting: Meeting) -> None:
    version = _latest(meeting, "Centropristis striata")
    settings = meeting.at_policy(version.stock) | meeting.interim(version, meeting.year - 1, 0.4)
    run = meeting.compute(
        version, "pascl", "new limits", years=3, replicates=REPLICATES, **settings
    )
    made = meeting.recommend(run, Stage.ADOPTED)
    meeting.set_limits(made, {"": (0.96, 0.71)}, act_from="buffer", act_buffer=0.15)


def _red_porgy(meeting: Meeting) -> None:
    version = _latest(meeting, "Pagrus pagrus")
    version.stock.status = StockStatus.REBUILDING
    version.stock.notes += " Its rebuilding plan is made up."
    actions.save(meeting.analyst, version.stock)
    settings = meeting.at_policy(version.stock) | meeting.interim(version, meeting.year - 1, 0.18)
    run = meeting.compute(version, "rebuilding", "a plan", years=3, replicates=2000, **settings)
    meeting.set_limits(meeting.recommend(run, Stage.ADOPTED), {"": (0.84, 0.62)})


def _gag(meeting: Meeting) -> None:
    version = _latest(meeting, "Mycteroperca microlepis")
    interim = meeting.interim(version, meeting.year + 1, 0.3)
    settings = meeting.at_policy(version.stock) | interim
    run = meeting.compute(
        version, "pascl", "new limits", years=3, replicates=REPLICATES, **settings
    )
    reason = f"Please bring a rebuilding analysis too, since the stock is overfished. {EXAMPLE}"
    recommendations.send_back(meeting.member, meeting.recommend(run, Stage.SUBMITTED), reason)
    meeting.submit(version, "reference-points", "Fmsy and its proxies")
    meeting.submit(version, "projection", "no fishing", values=[0], **interim)


def _tilefish(meeting: Meeting) -> None:
    version = _latest(meeting, "Lopholatilus chamaeleonticeps")
    settings = meeting.at_policy(version.stock) | meeting.interim(version, meeting.year + 1, 0.19)
    settings |= {"years": 4, "final_year": meeting.year + 3, "replicates": 2 * REPLICATES}
    run = meeting.compute(version, "constant-catch", "one catch for three years", **settings)
    meeting.recommend(run, Stage.SUBMITTED)


def _petrale(meeting: Meeting) -> None:
    """A table of OFLs, Stock Synthesis's own, and the council's real limits as history."""
    stock, first = meeting.stock("Eopsetta jordani"), meeting.year - 1
    rule = {"rule": "pacific", "category": 1, "assessment_year": 2023}
    table = meeting.add_input(stock, "petrale_ofls.csv", "The OFLs projected in 2023")
    meeting.submit(table, "ofl-abc", "from a table of OFLs", p_star=0.45, sigma=0.5)
    name = "petrale_past_limits.csv"
    past = imports.start(meeting.analyst, meeting.council, name, examples.content(name))
    past.notes.append(examples.CREDITS[name])
    imports.confirm(meeting.analyst, past, {"": stock.pk})
    version = meeting.add_input(stock, "petrale_sole.json")
    run = meeting.compute(version, "control-rule", "the Pacific rule", start_year=first, **rule)
    meeting.set_limits(meeting.recommend(run, Stage.ADOPTED), {"": (0.94, 0.88)})


def _hake(meeting: Meeting) -> None:
    version = meeting.add_input(meeting.stock("Merluccius productus"), "pacific_hake.json")
    rule = {"category": 1, "assessment_year": 2015}
    decisions = meeting.compute(version, "decision-table", "states of nature", years=5, **rule)
    run = meeting.compute(version, "ten-year-table", "the Pacific rule", **rule)
    scoring = meeting.score(version.stock, "ofl-cv", (0, 0, 1, 2, 1))
    meeting.recommend(
        run,
        Stage.DRAFT,
        "Hake is really managed under a treaty with Canada, and not by this rule.",
        last_year=2016,
        attached_runs=[decisions.pk],
        scorings=[scoring.pk],
    )


def _widow(meeting: Meeting) -> None:
    stock = meeting.stock("Sebastes entomelas")
    settings = meeting.at_policy(stock) | {"sigma_floor": 1, "replicates": REPLICATES}
    settings |= {"m": 0.15, "age_at_maturity": 5, "catch_to": 2000}
    history = meeting.add_input(stock, "widow_catches.csv", "Catches of 1916–2022")
    meeting.submit(history, "dbsra", "DB-SRA on the catches to 2000", **settings)


def _flatfish(meeting: Meeting) -> None:
    group = Complex(
        council=meeting.council,
        name="Other Flatfish (West Coast)",
        description="Its members' OFLs of 2023, carried forward as an example. "
        + examples.CREDITS["other_flatfish.csv"],
    )
    actions.save_complex(meeting.analyst, group, [])
    heading, rows = examples.content("other_flatfish.csv").split(b"\n", 1)
    years = range(meeting.year - 1, meeting.year + 2)
    table = b"".join([heading, b"\n", *(rows.replace(b",2023,", b",%d," % year) for year in years)])
    label = "Example: the OFLs of 2023, carried forward"
    complexes.enter_members(meeting.analyst, group, {"other_flatfish.csv": table}, label=label)
    made = meeting.recommend(meeting.finish(sums.add_up(meeting.analyst, group)), Stage.ADOPTED)
    meeting.set_limits(made, {"": (0.14, 0.12)})


def _ocean_perch(meeting: Meeting) -> None:
    """An ABC below the maximum, for a reason in the risk table."""
    stock = meeting.stock("Sebastes alutus")
    version = meeting.add_input(stock, "pacific_ocean_perch.json")
    settings = meeting.interim(version, meeting.year, 0.075) | {"replicates": 200}
    run = meeting.compute(
        version, "harvest-scenarios", "Tier 3", start_year=meeting.year, **settings
    )
    made = meeting.recommend(
        run,
        Stage.ADOPTED,
        reduction=0.1,
        departure_reason=f"The risk table has two major concerns. {EXAMPLE}",
        scorings=[meeting.score(stock, "risk-table", (1, 1, 0, 0)).pk],
    )
    meeting.set_limits(made, {"": (0.8, 0.82)})


def _thornyheads(meeting: Meeting) -> None:
    stock = meeting.stock("Sebastolobus alascanus")
    survey = meeting.add_input(stock, "thornyheads_survey.csv", "Trawl survey, 1990–2021")
    settings = {"m": 0.03, "process_error": "area", "first_year": meeting.year - 1, "years": 3}
    run = meeting.compute(survey, "survey-biomass", "Tier 5 by area", **settings)
    rationale = "The biomass of 2021 is carried forward, though there have been later surveys."
    made = meeting.recommend(run, Stage.ADOPTED, rationale, areas_from="survey")
    caught = {"Western": (0.35, 0.3), "Central": (0.52, 0.41), "Eastern": (0.28, 0.33)}
    meeting.set_limits(made, caught)


def _crab(meeting: Meeting) -> None:
    version = _latest(meeting, "Paralithodes camtschaticus")
    run = meeting.compute(version, "crab-summary", "a buffer of 20%", multiplier=0.8)
    reason = f"A fixed buffer of 20% stands in for the policy's P* and σ. {EXAMPLE}"
    meeting.recommend(run, Stage.SUBMITTED, departure_reason=reason)


def _cod(meeting: Meeting) -> None:
    """Its index ends in 2017, so its advice is for years long past."""
    stock = meeting.stock("Gadus morhua")
    index = meeting.add_input(stock, "cod_index.csv", "Trawl surveys, 1980–2017")
    settings = {"recent_catch": 1000, "typed_unit": "t", "survey_to": 2016}
    run = meeting.compute(index, "ismooth", "from a made-up recent catch", **settings)
    made = meeting.recommend(run, Stage.ADOPTED, departure_reason=f"Ismooth has no P*. {EXAMPLE}")
    meeting.set_limits(made, {})
    settings = {"reference_abc": made.advice.years[0].abc, "reference_year": 2016, "cap": 0.2}
    meeting.submit(index, "interim", "a year's update", typed_unit="t", **settings)


def _sharks(meeting: Meeting) -> None:
    """A complex with no data, whose members have cautious limits."""
    group = meeting.council.complexes.get(indicator__isnull=False)
    for stock in group.stocks.all():
        for year in (meeting.year, meeting.year + 1):
            reason = f"A made-up amount. {EXAMPLE}"
            limit = CautiousLimit(stock=stock, year=year, amount=50, catch_unit="t", reason=reason)
            catches.set_cautious_limit(meeting.member, limit)
    run = meeting.finish(sums.add_up(meeting.analyst, group))
    made = meeting.recommend(run, Stage.ADOPTED, departure_reason=f"There are no data. {EXAMPLE}")
    meeting.set_limits(made, {"": (0.5, 0.55)})


def _bycatch(meeting: Meeting) -> None:
    """Bar jack is left with nothing, for a newcomer to try an upload on."""
    for stock in meeting.council.stocks.filter(is_target=False).exclude(name="Bar jack"):
        finding = Finding(
            stock=stock,
            kind=FindingKind.ECOSYSTEM_COMPONENT,
            reason=f"It is not targeted. {EXAMPLE}",
            review_date=date(meeting.today.year + 3, 1, 1),
        )
        psa_actions.decide(meeting.member, finding)
