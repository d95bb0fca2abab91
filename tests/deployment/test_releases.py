"""What every release stored still opens, with the same numbers."""

import pytest

from acl_site.backups import archive
from catchlimit import methods
from catchlimit.inputs.assessment import Assessment
from catchlimit.render import replay
from tests.deployment.installation import Installation, targets
from tests.deployment.rows import execute
from tests.fixtures import RELEASES, TOKEN, expected_of, numbers_in, unpack_database

CORRECTED = RELEASES[0].parent / "bundles-0.1.0"  # written by that release
# The tables of a backup's own migrations, with its rows. `restore` would go on to migrate them.
AS_THE_RELEASE_LEFT_IT = """
from django.db import transaction
from acl_site.backups import archive, restoring
with open({backup!r}, "rb") as file, archive.checked(file) as (zipped, manifest):
    restoring._migrate(only=manifest.migrations)
    with transaction.atomic():
        for name, model in restoring._models_of(manifest).items():
            restoring._load(zipped, model, manifest.tables[name])
"""
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def assert_it_opens(site, release):
    expected = expected_of(release)
    with site.serving() as visitor:
        visitor.sign_in(site.manage("sign_in_link", "admin"))
        assert [page for page in expected["pages"] if visitor.request(page).status != 200] == []
        visitor.use_token(TOKEN)
        for route, numbers in expected["routes"].items():
            now = dict(numbers_in(visitor.api(route)))
            assert {path: now.get(path) for path in numbers} == pytest.approx(numbers), route
        stocks = {one["name"]: one for one in visitor.api("stock-advice/")["results"]}
        gag = stocks["Gag (South Atlantic)"]
        assert gag["estimated"]["biomass_ratio"] == pytest.approx(0.1503, abs=1e-4)  # the file's
        assert (
            len(visitor.api(f"stock-advice/{gag['stock']}/status/")["tables"]["status_by_year"])
            == 58
        )
        assert targets(visitor.finished(expected["in_flight"]))


@each_release
def test_its_database_migrates_and_opens(release, tmp_path):
    unpack_database(release, tmp_path)
    assert_it_opens(Installation(tmp_path), release)


@each_release
@pytest.mark.deployment
def test_its_postgresql_database_migrates_in_place_and_opens(release, postgres_url, tmp_path):
    site, backup = Installation(tmp_path, DATABASE_URL=postgres_url), release / "backup.zip"
    site.manage("shell", "--no-imports", "-c", AS_THE_RELEASE_LEFT_IT.format(backup=str(backup)))
    with backup.open("rb") as file, archive.checked(file) as (_, manifest):
        applied = execute(site, "SELECT app, name FROM django_migrations")
    assert set(applied) == set(manifest.migrations)
    site.manage("backup", "before-upgrading.zip")
    assert_it_opens(site, release)  # `serve` migrates


@each_release
@pytest.mark.parametrize("postgres", [False, pytest.param(True, marks=pytest.mark.deployment)])
def test_its_backup_restores_and_opens(release, postgres, request, tmp_path):
    url = request.getfixturevalue("postgres_url") if postgres else ""
    site = Installation(tmp_path, DATABASE_URL=url)
    site.manage("restore", release / "backup.zip")
    assert_it_opens(site, release)


@each_release
def test_its_run_bundle_replays(release):
    confirmed, report = replay.replay(str(release / "run.zip"))
    assert confirmed, report


@pytest.mark.parametrize("bundle", sorted(CORRECTED.glob("*.zip")), ids=lambda path: path.stem)
def test_a_result_that_has_since_been_corrected_replays_only_as_its_own_release(bundle):
    confirmed, report = replay.replay(str(bundle))
    assert confirmed, report
    assert "without the corrections made since" in report
    stored = replay.read(bundle.read_bytes())
    method = methods.get(stored.manifest.method)
    settings = method.settings.without_former_defaults(stored.settings)
    today = methods.compute(method.name, Assessment.parse(stored.inputs), settings)
    unchanged = bundle.stem == "ofl-abc-table"
    assert bool(replay.compare(stored.result, today).differences) != unchanged


def test_the_first_releases_fixtures_are_kept():
    assert "0.1.0" in [release.name for release in RELEASES]
