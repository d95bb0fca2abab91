"""The demo's vulnerability analyses: published scores with their authors' credit, and
model-labelled ones for the assessed reef fish, for which neither publication gives scores."""

from django.contrib.auth.models import User

from catchlimit import examples
from catchlimit.formats import score_sheets
from catchlimit.tables import Problems
from catchlimit.vulnerability.analysis import Analysis, Score, Sector, StockScores
from catchlimit.vulnerability.frameworks import built_in
from psa import actions, importing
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
    _score_reef_fish(admin, council)


def _score_reef_fish(admin: User, council: Council) -> None:
    """Finalised, so that the demo can run a buffer study."""
    stocks = []
    for stock in council.stocks.filter(scientific_name__in=_REEF_FISH):
        productivity, susceptibility = (
            {
                key: Score(score=float(score), quality=_OPINION, source="Model-labelled example")
                for key, score in zip(keys.split(), scores.split(), strict=True)
            }
            for keys, scores in zip(_ATTRIBUTES, _REEF_FISH[stock.scientific_name], strict=True)
        )
        stocks.append(
            StockScores(
                name=stock.name,
                scientific_name=stock.scientific_name,
                productivity=productivity,
                sectors=[Sector(is_target=True, scores=susceptibility)],
            )
        )
    name, framework = "Reef fish (model-labelled example)", built_in("patrick")
    document = Analysis(name=name, framework=framework, stocks=stocks, notes=_MODEL_LABELLED)
    reading = score_sheets.Reading(framework, {}, Problems(), analyses=[document])
    (analysis,) = importing.store(admin, council, reading, "the demo", add_stocks=False)
    actions.finalise(admin, analysis, "Model-labelled example")
