"""A file that is not read gets advice about its own model, and a table about its own cells."""

import pytest

from catchlimit import formats
from catchlimit.errors import InputError
from tests.samples import sample


@pytest.mark.parametrize(
    ("pattern", "advice"),
    [
        ("ss3/*/Forecast-report.sso", "Stock Synthesis's forecast report. Give Report.sso"),
        ("ss3/*/[fF]orecast.[sS][sS]", "forecast input. Give Report.sso"),
        ("ss3/*/[sS]tarter.[sS][sS]", "starter file. Give Report.sso"),
        ("ss3/*/wtatage.ss", "weights at age. Give Report.sso"),
        ("agepro/**/*.out", "AGEPRO's report. Give the .INP"),
        ("alaska/*/*.out", "output of the Alaska projection model"),
        ("alaska/*/*.dat", "of the Alaska projection model"),
    ],
)
def test_real_files(pattern, advice):
    paths = [path for path in sample("").glob(pattern) if path.stat().st_size]
    assert paths
    for path in paths:
        with pytest.raises(InputError, match=advice):
            formats.read_files({"renamed": path.read_bytes()})


@pytest.mark.parametrize(
    ("top", "advice"),
    [
        ("#V3.30.13-safe\nBmark_relF(by_fleet_&seas)", "forecast report"),
        ("#V3.30.13-safe\n#C data file", "inputs or lesser outputs. Give Report.sso"),
        ("Iter Objective_function NatM_p_1", "Give derived_posteriors.sso"),
        ("# ASAP VERSION 3.0", "ASAP's input. Give the .rdat"),
        ("Age Structured Assessment Program (ASAP) Version 3.0", "ASAP's report"),
        ("#    GMACS main data file", "Give Gmacsall.out"),
        ("# Number of parameters = 12  Objective function value = 3", "list of its parameters"),
        (" index   name   value      std.dev", "list of standard errors"),
    ],
)
def test_first_lines_alone_or_among_other_files(top, advice):
    files = {"one": f"{top}\n1 2\n".encode()}
    for given in (files, {"notes": b"Read me"} | files):
        with pytest.raises(InputError, match=f"^one is .*{advice}"):
            formats.read_files(given)


def test_a_table_that_can_be_read_is_read_whatever_its_comments():
    table = b"#V3.30.13\nyear,OFL (t),cv\n2030,1200,0.5\n"
    assert formats.read_assessment(table).ofl.years[0].estimate == 1200


@pytest.mark.parametrize("heading", ["", "Year Catch (t)\n"])
def test_spaced_rows_with_a_doubtful_comma_are_asked_about_that_comma(heading):
    with pytest.raises(InputError, match=r"“1,234” could mean 1234 or 1\.234"):
        formats.read_assessment(f"{heading}2001 1,234\n2002 2,345\n".encode())


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("2001 1,234.5\n2002 2,345\n", [1234.5, 2345]),
        ("2001 1,5\n2002 2,345\n", [1.5, 2.345]),
        ("2001,1 234\n2002,2 345\n", [1234, 2345]),
    ],
)
def test_a_comma_that_the_table_explains(rows, values):
    assert formats.read_assessment(rows.encode()).catches.series[0].values == values
