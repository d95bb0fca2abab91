"""The demo's vulnerability analyses: published scores with their authors' credit, and
model-labelled ones for the assessed stocks."""

from collections.abc import Mapping, Sequence

from django.contrib.auth.models import User

from catchlimit import examples
from catchlimit.formats import score_sheets
from catchlimit.tables import Problems
from catchlimit.vulnerability.analysis import Analysis, Score, Sector, StockScores
from catchlimit.vulnerability.frameworks import built_in
from psa import actions, importing, models, rounds
from psa import scores as scoring
from stocks import actions as stock_actions
from stocks.models import Complex, Council, Stock

_PATRICK = (
    "Scored by the authors of Patrick et al. (2009): Tables B1 and B2, with the quality "
    "indices of Table 5. An example, not any council's advice."
)
_REMARKS = {
    "Northeast groundfish": "Productivity is as printed but looks reversed: halibut is highest.",
    "Hawaii longline": "The memo gives no landings by sector. Names spelt two ways are made one.",
    "California Current pelagics": "Jack mackerel's productivity scores are lost from the scan.",
}
_LENFEST = (
    "Scored by the Lenfest working group (2007), Appendix C. Blacktip shark's productivity is 2.29 "
    "by its marks, though printed as 2.4. An example, not any council's advice."
)
_SMALL_SHARKS = [
    "Atlantic sharpnose shark",
    "Blacknose shark",
    "Bonnethead shark",
    "Finetooth shark",
]
_BYCATCH = ["Sand tilefish", "Rock sea bass", "Margate", "Bar jack"]

_MODEL_LABELLED = (
    "Model-labelled example scores: a language model gave them from general knowledge, and they "
    "were not checked against any source. They show how the site works, and are not for advice."
)
_SOURCE = "Model-labelled example"
_ATTRIBUTES = (
    "r max_age max_size k natural_mortality fecundity breeding_strategy recruitment_pattern "
    "age_at_maturity trophic_level",
    "management_strategy areal_overlap geographic_concentration vertical_overlap f_over_m "
    "spawner_biomass seasonal_migrations schooling morphology survival_after_release "
    "desirability habitat_impact",
)
# By scientific name: productivity, then susceptibility, in the order above.
_REEF_FISH = {
    "Mycteroperca microlepis": ("1.5 2 2 2 1 3 3 2 1.5 1", "1.5 3 2 3 3 3 2.5 3 3 1.5 3 1"),
    "Lopholatilus chamaeleonticeps": ("1 1 2 2 1 3 3 2 2 1.5", "1 3 2 3 3 3 2 2 3 3 3 1"),
    "Pagrus pagrus": ("1.5 2 2 3 2 2.5 3 2 2.5 1.5", "1.5 3 1.5 3 3 3 2 2 2 2 2 1"),
    "Centropristis striata": ("2.5 2.5 2.5 2 2.5 2 3 2 3 1.5", "1.5 3 1 2.5 3 3 2 2 3 1 2 1"),
}
_OTHER_STOCKS = {
    "Balistes capriscus": ("2 2 3 2 2 2 2 2 3 1.5", "1.5 3 1.5 2.5 2 1 2 2 2 2 2 1"),
    "Eopsetta jordani": ("2 1.5 2 2 1.5 3 3 2 1.5 1.5", "1 3 2 3 2 2 2.5 3 2.5 2.5 2.5 2"),
    "Merluccius productus": ("2 2 2 3 2 3 3 1 2 1.5", "1 3 1 2.5 2 1 2 3 3 3 1.5 1"),
    "Sebastes alutus": ("1 1 3 2 1 3 1.5 1.5 1 2", "1 2.5 2 3 2 1 2 3 2.5 3 2 2"),
    "Sebastolobus alascanus": ("1 1 2 1 1 3 2.5 2 1 1.5", "1 2 1 2.5 1 1.5 2 1.5 2 2 3 2"),
    "Gadus morhua": ("2 2 2 2 2 3 3 1.5 2 1", "2 3 2 3 3 3 2.5 3 3 2.5 3 2"),
}
# Stock, attribute, and each panelist's score.
_BALLOTS = (
    ("Gadus morhua", "natural_mortality", (1.5, 2, 3)),
    ("Gadus morhua", "spawner_biomass", (3, 3, 3)),
    ("Merluccius productus", "recruitment_pattern", (1, 1, 2)),
    ("Sebastes alutus", "habitat_impact", (1, 2, 3)),
    ("Sebastolobus alascanus", "survival_after_release", (2, 2, 2)),
)
_OPINION = 4  # the tier of data quality


def load(admin: User, council: Council) -> None:
    """Only a few of these stocks join the council's own list, which stays short."""
    sharks = [
        Stock(council=council, name=name, plan="Highly Migratory Species") for name in _SMALL_SHARKS
    ]
    for stock in (*sharks, *(Stock(council=council, name=n, is_target=False) for n in _BYCATCH)):
        stock_actions.save(admin, stock)
    group = Complex(council=council, name="Small coastal sharks (example)", indicator=sharks[0])
    stock_actions.save_complex(admin, group, sharks)
    for file, credit in (("patrick_2009.csv", _PATRICK), ("lenfest_2007.csv", _LENFEST)):
        settings = score_sheets.ImportSettings(fishery="Lenfest examples")
        reading = score_sheets.read({file: examples.content(file)}, settings)
        reading.analyses = [
            analysis.model_copy(
                update={"notes": f"{credit} {_REMARKS.get(analysis.name, '')}".strip()}
            )
            for analysis in reading.analyses
        ]
        for analysis in importing.store(
            admin, council, reading, "the published tables", add_stocks=False
        ):
            if analysis.name == "Atlantic sharks":
                actions.finalise(admin, analysis, "Example")
    _score(admin, council, "Reef fish", _REEF_FISH)


def load_panel(admin: User, council: Council, panel: Sequence[User]) -> None:
    """Scores for the stocks of other coasts, and a closed round whose differences are to settle."""
    analysis = _score(admin, council, "Other assessed stocks", _OTHER_STOCKS)
    sheets = {entry.load().scientific_name: entry for entry in analysis.entries.all()}
    reviewed = dict.fromkeys(sheets[name] for name, _, _ in _BALLOTS)
    round = rounds.open_round(admin, analysis, panel, reviewed)
    for seat, member in enumerate(panel):
        given = {"quality": _OPINION, "source": _SOURCE}
        changes = [
            {"sheet": sheets[name].pk, "attribute": key, "score": given | {"score": votes[seat]}}
            for name, key, votes in _BALLOTS
        ]
        scoring.save(member, analysis, changes, round)
    rounds.close(admin, round)


def _score(
    admin: User, council: Council, title: str, labelled: Mapping[str, tuple[str, str]]
) -> models.Analysis:
    """Finalised, so that the policy and a buffer study can use it."""
    stocks = []
    for stock in council.stocks.filter(scientific_name__in=labelled):
        productivity, susceptibility = (
            {
                key: Score(score=float(score), quality=_OPINION, source=_SOURCE)
                for key, score in zip(keys.split(), scores.split(), strict=True)
            }
            for keys, scores in zip(_ATTRIBUTES, labelled[stock.scientific_name], strict=True)
        )
        stocks.append(
            StockScores(
                name=stock.name,
                scientific_name=stock.scientific_name,
                productivity=productivity,
                sectors=[Sector(is_target=True, scores=susceptibility)],
            )
        )
    name, framework = f"{title} (model-labelled example)", built_in("patrick")
    document = Analysis(name=name, framework=framework, stocks=stocks, notes=_MODEL_LABELLED)
    reading = score_sheets.Reading(framework, {}, Problems(), analyses=[document])
    (analysis,) = importing.store(admin, council, reading, "the demo", add_stocks=False)
    actions.finalise(admin, analysis, _SOURCE)
    return analysis
