"""A program written against a release keeps working, wherever its names have moved since."""

import importlib
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from catchlimit import moved

LINES = (Path(__file__).parent / "fixtures/names-0.1.0.txt").read_text().splitlines()
RELEASED = {module: names for module, *names in map(str.split, LINES)}


def faults_of(module, entry):
    path, _, arguments = entry.rstrip(")").partition("(")
    owner, _, name = path.rpartition(".")
    holder = getattr(module, owner, None) if owner else module
    if not hasattr(holder, name):
        is_field = name in getattr(holder, "model_fields", {})
        is_field = is_field or name in getattr(holder, "__dataclass_fields__", {})
        return [] if is_field and not arguments else [f"{path} is gone"]
    if not arguments:
        return []
    taken = inspect.signature(getattr(holder, name)).parameters.values()
    taken = [p for p in taken if p.name not in ("self", "cls")]
    named = [p for p in taken if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    released = arguments.split(",")
    if [p.name for p in named[: len(released)]] != released:
        return [f"{path} no longer takes {arguments}"]
    return [f"{path} now needs {p.name}" for p in named[len(released) :] if p.default is p.empty]


def test_every_released_name_imports_and_takes_its_arguments():
    faults = [
        f"{name}: {fault}"
        for name, entries in RELEASED.items()
        for module in [importlib.import_module(name)]
        for entry in entries
        for fault in faults_of(module, entry)
    ]
    assert len(RELEASED) > 300
    assert not faults, "\n".join(faults)


def test_a_moved_module_is_the_same_module_and_not_a_copy():
    for old, new in moved.MODULES.items():
        assert importlib.import_module(old) is importlib.import_module(new)
        assert importlib.import_module(new).__spec__.name == new


@pytest.mark.parametrize(
    "program",
    [
        "from catchlimit.assessment import Assessment",
        "import catchlimit.methods.simulation.draws as draws; draws.__name__",
        "from catchlimit import formats; formats.tables.read; formats.numerals",
        "import catchlimit.methods; catchlimit.assessment.Assessment",
        "import stocks.pagination",
        "from projections import repeating",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(program):
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[1])


def test_a_name_that_never_was_is_still_refused():
    with pytest.raises(ImportError):
        importlib.import_module("catchlimit.methods.simulation.nothing")
    with pytest.raises(ImportError):
        from catchlimit.formats import nothing  # noqa: F401
