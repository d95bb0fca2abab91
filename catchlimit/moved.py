"""Where released names now live. A program that imports one by its old path gets the same object.

The project's own code uses the new paths.
"""

import importlib
import sys
from collections.abc import Callable, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# A package takes its modules with it.
MODULES = {
    "catchlimit.assessment": "catchlimit.inputs.assessment",
    "catchlimit.catches": "catchlimit.inputs.catches",
    "catchlimit.ofl": "catchlimit.inputs.ofl",
    "catchlimit.selfcheck": "catchlimit.inputs.selfcheck",
    "catchlimit.buffer_curve": "catchlimit.overviews.buffer_curve",
    "catchlimit.comparison": "catchlimit.overviews.comparison",
    "catchlimit.complexes": "catchlimit.overviews.complexes",
    "catchlimit.glossary": "catchlimit.render.glossary",
    "catchlimit.replay": "catchlimit.render.replay",
    "catchlimit.charts.images": "catchlimit.render.images",
    "catchlimit.charts.plotly": "catchlimit.render.plotly",
    "catchlimit.charts.steps": "catchlimit.render.steps",
    "catchlimit.charts.words": "catchlimit.render.words",
    "catchlimit.formats.export": "catchlimit.render.export",
    "catchlimit.formats.word": "catchlimit.render.word",
    "catchlimit.formats.tables": "catchlimit.tables",
    "catchlimit.formats.bundles": "catchlimit.tables.bundles",
    "catchlimit.formats.numerals": "catchlimit.tables.numerals",
    "catchlimit.formats.sizes": "catchlimit.tables.sizes",
    "catchlimit.formats.text": "catchlimit.tables.text",
    "catchlimit.formats.workbook_process": "catchlimit.tables.workbook_process",
    "catchlimit.formats.workbooks": "catchlimit.tables.workbooks",
    "catchlimit.formats.catch_tables.cells": "catchlimit.tables.years",
    "catchlimit.formats.catch_tables.layout": "catchlimit.tables.by_year",
    "catchlimit.formats.catch_tables.unit_words": "catchlimit.tables.unit_words",
    "catchlimit.formats.past_limits.amounts": "catchlimit.tables.amounts",
    "catchlimit.formats.past_limits.footnotes": "catchlimit.tables.footnotes",
    "catchlimit.priors": "catchlimit.methods.shared.priors",
    "catchlimit.methods.ceilings": "catchlimit.methods.shared.ceilings",
    "catchlimit.methods.describe": "catchlimit.methods.shared.describe",
    "catchlimit.methods.describe_check": "catchlimit.methods.shared.describe_check",
    "catchlimit.methods.describe_length": "catchlimit.populations.describe_length",
    "catchlimit.methods.limits": "catchlimit.methods.shared.limits",
    "catchlimit.methods.simulation": "catchlimit.methods.shared.simulation",
    "catchlimit.methods.simulation_settings": "catchlimit.methods.shared.simulation_settings",
    "catchlimit.methods.trajectories": "catchlimit.methods.shared.trajectories",
    "stocks.api_formats": "stocks.web.api_formats",
    "stocks.api_support": "stocks.web.api_support",
    "stocks.pages": "stocks.web.pages",
    "stocks.pagination": "stocks.web.pagination",
    "stocks.prior_field": "stocks.web.prior_field",
    "stocks.settings_forms": "stocks.web.settings_forms",
    "stocks.widgets": "stocks.web.widgets",
    "projections.broker": "projections.jobs.broker",
    "projections.queue": "projections.jobs.queue",
    "projections.repeating": "projections.jobs.repeating",
    "projections.worker": "projections.jobs.worker",
}

_RETIRED = "catchlimit.retired"
# Names that left a module, as {its present path: {name: "new.module" or "new.module:new_name"}}.
NAMES: dict[str, dict[str, str]] = {
    "catchlimit.advice.recommend": {"status_against": _RETIRED},
    "catchlimit.vulnerability.plots": {"contours": _RETIRED},
    "catchlimit.advice.source": {"METHODS": f"{_RETIRED}:ADOPTABLE"},
    "catchlimit.formats": {
        "ACCEPTED": _RETIRED,
        "decode": "catchlimit.tables.text",
        "is_binary": "catchlimit.tables.text",
    },
    "catchlimit.formats.ss3.stock": {"Fleets": f"{_RETIRED}:PooledFleets"},
    "catchlimit.formats.ss3.verify": {"YEARS_REPLAYED": "catchlimit.formats.ss3.replay"},
    "catchlimit.methods": {"FOR_ASSESSMENTS": _RETIRED},
    "catchlimit.methods.buffers.measures": {"smallest_buffer": _RETIRED},
    "catchlimit.methods.rebuilding.goal": {"generation_time": _RETIRED},
    "catchlimit.methods.shared.describe": {"dynamics": _RETIRED, "recruitment": _RETIRED},
    "catchlimit.methods.shared.simulation": {"classes": _RETIRED},
    "catchlimit.methods.shared.simulation.planning": {"classes": _RETIRED},
    "catchlimit.populations.age": dict.fromkeys(
        ("MOST_REMEMBERED", "SOLVER_BLOCK", "YEAR_BLOCK_CELLS"),
        "catchlimit.populations.age_replicates",
    ),
    "catchlimit.populations.equilibrium": {
        "has_true_optimum": _RETIRED,
        "unfished_spawners_per_recruit": _RETIRED,
    },
    "catchlimit.render.plotly": {"LONGEST_UPRIGHT": _RETIRED},
    "catchlimit.advice.performance": {
        "COVERED": "catchlimit.advice.totals",
        "WHOLE": "catchlimit.advice.portions",
        "with_totals": "catchlimit.advice.totals",
    },
    "catchlimit.tables.by_year": {"why_no_table": "catchlimit.formats.catch_tables"},
    "catchlimit.tables.years": {"catch": _RETIRED, "is_missing": "catchlimit.tables.amounts"},
    "stocks.models": {
        **dict.fromkeys(("HistoricalCouncil", "HistoricalMembership"), "stocks.models.councils"),
        **dict.fromkeys(("HistoricalComplex", "HistoricalStock"), "stocks.models.stocks"),
        "HistoricalAssessment": "stocks.models.inputs",
    },
    "stocks.views.stocks": {"complex_detail": "acl_site.dashboard"},
    "stocks.web.settings_forms": {"AmountField": "stocks.web.number_fields"},
    "catchlimit.rules.settings": {
        "FROM_CATCH": _RETIRED,
        "Points": "catchlimit.rules.templates",
        "RuleSettings": "catchlimit.rules.choice",
        "TITLES": f"{_RETIRED}:RULE_TITLES",
    },
}

_PARENTS = {old.rpartition(".")[0] for old in MODULES}


def _new_path(name: str) -> str | None:
    for old, new in MODULES.items():
        if name == old or name.startswith(f"{old}."):
            return new + name.removeprefix(old)
    return None


def attribute_of(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, for the names and modules that it once held."""

    def find(name: str) -> Any:
        if place := NAMES.get(module, {}).get(name):
            new_module, _, new_name = place.partition(":")
            return getattr(importlib.import_module(new_module), new_name or name)
        if new_path := MODULES.get(f"{module}.{name}"):
            return importlib.import_module(new_path)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _Alias(Loader):
    def exec_module(self, module: ModuleType) -> None:
        """Python hands the importer whatever a loader leaves in sys.modules."""
        sys.modules[module.__name__] = importlib.import_module(str(_new_path(module.__name__)))


class _Emptied(Loader):
    """For a module whose names have all left it."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = attribute_of(module.__name__)


class _WithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = attribute_of(module.__name__)
        super().exec_module(module)


class Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if _new_path(name):
            return ModuleSpec(name, _Alias())
        if name not in NAMES and name not in _PARENTS:
            return None
        if not (spec := PathFinder.find_spec(name, path)) or not spec.origin:
            return ModuleSpec(name, _Emptied()) if name in NAMES else None
        spec.loader = _WithFormerNames(name, spec.origin)
        return spec
