"""The demo's vulnerability analyses: published scores, with their authors' credit."""

from django.contrib.auth.models import User

from catchlimit import examples
from catchlimit.formats import score_sheets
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
