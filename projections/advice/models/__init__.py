"""Advice is kept whole, as the library's documents, and again as rows that the database checks."""

from projections.advice.models.common import OfPortion, OfStock, Signed
from projections.advice.models.decisions import (
    DECIDED,
    EDITABLE,
    Act,
    AdoptedYear,
    Attachment,
    Comment,
    Policy,
    PolicyTrial,
    Recommendation,
    RecommendationQuerySet,
    Stage,
)
from projections.advice.models.records import (
    Catch,
    HistoryImport,
    Limit,
    Monitoring,
    PastLimit,
    Payback,
    Specification,
)
from projections.advice.models.scorecards import Scorecard, Scoring
from projections.advice.models.shown import Background, Change, Glance

__all__ = [
    "DECIDED",
    "EDITABLE",
    "Act",
    "AdoptedYear",
    "Attachment",
    "Background",
    "Catch",
    "Change",
    "Comment",
    "Glance",
    "HistoryImport",
    "Limit",
    "Monitoring",
    "OfPortion",
    "OfStock",
    "PastLimit",
    "Payback",
    "Policy",
    "PolicyTrial",
    "Recommendation",
    "RecommendationQuerySet",
    "Scorecard",
    "Scoring",
    "Signed",
    "Specification",
    "Stage",
]
