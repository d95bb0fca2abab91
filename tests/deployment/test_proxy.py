"""A real site, sent the requests that a TLS proxy would pass on."""

import io
import re
import zipfile
from urllib.parse import urlencode

import pytest
from django.core.exceptions import ImproperlyConfigured

from acl_site.proxy import public_address
from tests.deployment.installation import Installation, Visitor

ADDRESS = "https://limits.example.org"


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    site = Installation(tmp_path_factory.mktemp("proxied"), CATCHLIMIT_URL=ADDRESS)
    with site.serving("--demo", "--workers=0") as visitor:
        site.port = visitor.port
        yield site


@pytest.fixture(scope="module")
def admin(deployed):
    """Through a proxy that names its own target as the host, as nginx does by default."""
    visitor = Visitor(deployed.port, {"X-Forwarded-Proto": "https"})
    link = deployed.manage("sign_in_link", "admin")
    assert link.startswith(f"{ADDRESS}/account/sign-in/")
    assert visitor.sign_in(link).headers["Location"] == "/"
    return visitor


def test_the_deployment_check_is_clean(deployed):
    assert "no issues" in deployed.manage("check", "--deploy", "--fail-level=WARNING")


def test_the_log_says_how_to_sign_in_but_holds_no_link(deployed):
    assert "sign_in_link admin" in deployed.log
    assert "/sign-in/" not in deployed.log


@pytest.mark.parametrize("headers", [{}, {"X-Forwarded-Proto": "http"}])
def test_plain_http_is_redirected_except_for_the_health_check(deployed, headers):
    visitor = Visitor(deployed.port, headers)
    moved = visitor.request("/glossary/?q=1")
    assert (moved.status, moved.headers["Location"]) == (301, f"{ADDRESS}/glossary/?q=1")
    assert visitor.request("/healthz").status == 200


def test_browsers_are_told_to_keep_to_https(admin):
    page = admin.request("/account/", headers={"Host": "limits.example.org"})
    assert page.status == 200
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert all(admin.cookies[f"catchlimit_{name}"]["secure"] for name in ("session", "csrf"))


@pytest.mark.parametrize(("origin", "status"), [(ADDRESS, 302), ("https://example.net", 403)])
def test_forms_are_taken_only_from_the_public_address(admin, origin, status):
    page = admin.request("/account/").content.decode()
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page)[1]
    form = urlencode({"csrfmiddlewaretoken": token, "first_name": "Ada"})
    headers = {"Origin": origin, "Content-Type": "application/x-www-form-urlencoded"}
    assert admin.request("/account/", form, headers).status == status


def test_links_in_reports_and_the_api_use_the_public_address(admin):
    assert admin.api("stocks/?page_size=1")["next"].startswith(f"{ADDRESS}/api/")
    made = admin.api("recommendations/")["results"][0]["id"]
    report = admin.request(f"/recommendations/{made}/report.docx").content
    links = zipfile.ZipFile(io.BytesIO(report)).read("word/_rels/document.xml.rels").decode()
    assert f"{ADDRESS}/runs/" in links
    assert "127.0.0.1" not in links


@pytest.mark.parametrize(
    ("given", "origin"),
    [
        ("HTTPS://Limits.Example.org:443/", ADDRESS),
        (f"{ADDRESS}:8443", f"{ADDRESS}:8443"),
        ("http://localhost:8000", "http://localhost:8000"),
    ],
)
def test_the_address_is_written_as_a_browser_would(given, origin):
    assert public_address(given) == origin


@pytest.mark.parametrize("given", ["example.org", f"{ADDRESS}/ssc", "https://", f"{ADDRESS}:x"])
def test_an_address_that_cannot_work_is_refused(given):
    with pytest.raises(ImproperlyConfigured, match="CATCHLIMIT_URL"):
        public_address(given)
