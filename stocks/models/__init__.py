from stocks.models.councils import ApiToken, Council, Edited, Membership, Role, practice_choices
from stocks.models.inputs import Assessment, AssessmentFile, AssessmentQuerySet, PendingTable, Trend
from stocks.models.stocks import CautiousLimit, Complex, Named, Stock, StockStatus, newest_of

__all__ = [
    "ApiToken",
    "Assessment",
    "AssessmentFile",
    "AssessmentQuerySet",
    "CautiousLimit",
    "Complex",
    "Council",
    "Edited",
    "Membership",
    "Named",
    "PendingTable",
    "Role",
    "Stock",
    "StockStatus",
    "Trend",
    "newest_of",
    "practice_choices",
]
