"""The examples in the API's manual, run as they are printed there."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from catchlimit import methods
from tests.samples import bam, sample
from tests.site import ROOT, manage


@pytest.mark.parametrize(
    ("language", "program", "needs"),
    [("sh", ["bash"], ["bash", "curl", "jq"]), ("python", [sys.executable], [])],
)
def test_a_whole_job(site, tmp_path, language, program, needs):
    if not all(map(shutil.which, needs)):
        pytest.skip(f"needs {', '.join(needs)} on PATH")
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    (tmp_path / "job").write_text(re.search(f"```{language}\n(.*?)```", manual, re.S)[1])
    shutil.copy(sample("bam/gag_2014.rdat"), tmp_path / "gag.rdat")
    environment = os.environ | {
        "CATCHLIMIT_API": f"{site.address}/api/v1",
        "CATCHLIMIT_TOKEN": manage(site.home, "create_token", "admin").stdout.strip(),
        "no_proxy": "127.0.0.1",
    }
    done = subprocess.run(
        [*program, "job"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    for row in methods.compute("pascl", bam("gag_2014"), {"p_star": 0.3}).tables["years"].rows:
        assert str(row["abc"])[:9] in done.stdout
