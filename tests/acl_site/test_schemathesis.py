"""Requests generated from the OpenAPI schema, against a real site with the demo's records."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.site import Site

# Most ids in the demo are small, and generated ones would seldom meet a record.
CONFIG = """
[dictionaries.ids]
values = [1, 2, 3, 4]

[parameters]
"path.id" = { dictionary = "ids", probability = 0.9 }
"path.slug" = "demo"
"body.council" = "demo"
"body.stock" = { dictionary = "ids", probability = 0.9 }
"body.assessment" = { dictionary = "ids", probability = 0.9 }
"body.analysis" = { dictionary = "ids", probability = 0.9 }
"body.run" = { dictionary = "ids", probability = 0.9 }
"body.recommendation" = 1
"""


@pytest.mark.slow
def test_no_generated_request_causes_a_fault(demo_home, tmp_path, monkeypatch):
    shutil.copytree(demo_home, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("CATCHLIMIT_REQUESTS_PER_MINUTE", "0")
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    with Site(tmp_path, "--demo", "--workers=0") as site:
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run"),
            f"{site.address}/api/v1/schema/?format=json",
            f"--header=Authorization: Token {site.token}",
            *("--checks=not_a_server_error", "--phases=fuzzing", "--no-color"),
            f"--seed={os.environ.get('CATCHLIMIT_FUZZ_SEED', 1)}",
            f"--max-examples={os.environ.get('CATCHLIMIT_FUZZ_EXAMPLES', 10)}",
            "--generation-database=none",
            "--request-timeout=120",  # other tests share the processor
            "--suppress-health-check=all",
            # These two could lock the run itself out.
            "--exclude-operation-id=tokens_destroy",
            "--exclude-operation-id=members_destroy",
        ]
        local = os.environ | {"NO_PROXY": "127.0.0.1"}
        done = subprocess.run(command, cwd=tmp_path, env=local, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + site.log.read_text()[-6000:]
    assert "Traceback" not in site.log.read_text()
