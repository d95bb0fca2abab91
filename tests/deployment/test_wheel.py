import re

import pytest

from catchlimit import examples
from tests.deployment.installation import (
    Installation,
    pascl_computed_here,
    submit_pascl,
    targets,
)
from tests.site import ROOT


@pytest.mark.deployment
def test_the_wheel_serves_the_demo_and_runs_pascl_away_from_the_checkout(installed, tmp_path):
    site = Installation(tmp_path, installed)
    found = site.run("python", "-c", "import acl_site; print(acl_site.__file__)").stdout
    assert found.startswith(str(installed.parent))
    with site.serving("--demo") as visitor:
        visitor.sign_in(re.search(r"http\S+/sign-in/\S+", site.log)[0])
        visitor.use_token(site.manage("create_token", "admin"))
        run = visitor.finished(submit_pascl(visitor, "demo"))
        assert targets(run) == pytest.approx(pascl_computed_here(), rel=1e-12)
        pages = [visitor.request(page) for page in (f"/runs/{run['id']}/", "/api/v1/docs/")]
        assert [page.status for page in pages] == [200, 200]
        linked = set(re.findall(r'"(/static/[^"]+)"', "".join(p.content.decode() for p in pages)))
        assert any("plotly" in address for address in linked)
        own = [path for path in (ROOT / "static").rglob("*") if path.is_file()]
        linked |= {f"/{path.relative_to(ROOT).as_posix()}" for path in own}
        assert [address for address in linked if visitor.request(address).status != 200] == []
        for name in (example.file_name for example in examples.OFFERED):
            assert visitor.request(f"/examples/{name}").content == examples.content(name)
        assert visitor.request(f"/runs/{run['id']}/result.docx").content.startswith(b"PK")
    assert "Traceback" not in site.log
