"""A damaged file is refused in our words, or gives finite numbers. Past limits have their own."""

import json
import random
import re

import pytest

from catchlimit import formats, methods
from catchlimit.errors import InputError
from catchlimit.render import replay
from catchlimit.tables import bundles
from tests.catchlimit.formats.damage import ASSESSMENTS, SCORES, damage, run_bundle

SLOW = ("bam", "bam with discards", "ensemble", "gmacs", "workbook", "own length")


def assert_can_be_stored(record):
    text = json.dumps(record.model_dump(), allow_nan=False, ensure_ascii=False)
    assert b"\\u0000" not in text.encode()


def import_assessment(files):
    assessment = formats.read_files(files)
    assert_can_be_stored(assessment)
    assessment.parse(assessment.model_dump())
    check = methods.import_check(assessment)
    assert_can_be_stored(check)
    assert not {"nan", "inf"} & set(check.headline.split())


def import_scores(files):
    assert_can_be_stored(methods.compute("psa", files))


def damaged(files, seed):
    chance = random.Random(seed)
    name = chance.choice(sorted(files))
    return files | {name: damage(files[name], chance)}


def try_damaged(use, files, count, least):
    use(files)
    accepted = 0
    for seed in range(count):
        try:
            use(damaged(files, seed))
        except InputError:
            continue
        except BaseException as error:
            error.add_note(f"Damaged with seed {seed}")
            raise
        accepted += 1
    assert accepted >= least, "Too few damaged files were read for their numbers to be checked."


@pytest.mark.parametrize("kind", ASSESSMENTS)
def test_a_damaged_assessment(kind):
    count = 20 if kind == "own length" else 8  # few faults leave its JSON readable
    try_damaged(import_assessment, ASSESSMENTS[kind](), *((count, 1) if kind in SLOW else (50, 4)))


@pytest.mark.parametrize("kind", SCORES)
def test_a_damaged_score_sheet(kind):
    try_damaged(import_scores, SCORES[kind](), 20, 5)


def test_a_damaged_run_bundle(tmp_path):
    def confirm(files):
        (path := tmp_path / "run.zip").write_bytes(files.get("zip") or bundles.pack(files))
        replay.replay(str(path))

    try_damaged(confirm, parts := run_bundle(), 100, 20)
    try_damaged(confirm, {"zip": bundles.pack(parts)}, 50, 0)  # its checksums catch nearly all


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("own age", "msy", "5e-324"),
        ("own length", "recomputed", "5e-324"),
        ("own age", "catch_unit", r'"t\u0000"'),
        ("own age", "title", r'"\ud800"'),
        ("data-poor result", "sigma", "-1"),
        ("data-poor result", "capacity", "9" * 400),
    ],
)
def test_rare_damage_that_once_got_through(kind, name, value):
    (content,) = ASSESSMENTS[kind]().values()
    text = re.sub(rf'(?<="{name}": )[^,\n]+', lambda _: value, content.decode())
    with pytest.raises(InputError):
        import_assessment({"damaged": text.encode()})
