import math

import pytest

from catchlimit import examples, formats, methods
from catchlimit.errors import InputError
from catchlimit.formats import age_table
from catchlimit.render import export
from tests.catchlimit.builders import column

TEMPLATE = export.to_csv(age_table.template()).decode("utf-8-sig")


def read(*replacements):
    text = TEMPLATE
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    return formats.read_assessment(text.encode())


def test_the_template_imports_from_csv_and_xlsx_alike():
    assert formats.read_assessment(export.to_xlsx({"A": age_table.template()})) == read()
    assert not methods.compute("reference-points", read()).warnings


def test_parameters_may_have_a_sheet_of_their_own():
    rows = age_table.template()
    gap = rows.index([])
    content = export.to_xlsx({"Ages": rows[gap + 1 :], "Parameters": rows[:gap]})
    assert formats.read_assessment(content) == read()


def test_the_first_years_landings_follow_baranov_in_the_unit_asked_for():
    ages = [row for row in age_table.template() if row and isinstance(row[0], int)]
    kilograms = sum(
        1000 * n * w * 0.3 * s / (m + 0.3 * s) * (1 - math.exp(-m - 0.3 * s))
        for _, n, m, w, _, s in ages
    )
    for unit, size in (("t", 1000), ("1000 lb", 453.59237)):
        result = methods.compute(
            "projection", read(("catch_unit,t", f"catch_unit,{unit}")), {"values": [0.3]}
        )
        assert column(result, "landings")[0] == pytest.approx(kilograms / size)


def test_gag_entered_as_a_table_gives_its_bam_reference_points():
    gag = examples.assessment("gag").population
    model = gag.recruitment
    parameters = age_table.Parameters(
        first_year=2020, numbers_unit="fish", weight_unit="lb", catch_unit="1000 lb", r0=model.r0,
        steepness=model.steepness, sigma_r=model.sigma, r0_is="median", spawn_time=gag.spawn_time,
    )  # fmt: skip
    rows = zip(
        gag.ages, gag.numbers, gag.natural_mortality, [1000 * w for w in gag.landings_weight],
        [1] * 16, gag.landings_selectivity, [1000 * w for w in gag.reproductive_output],
        gag.discard_selectivity, [1000 * w for w in gag.discard_weight], strict=True,
    )  # fmt: skip
    content = export.to_csv(age_table.layout(parameters, [list(age_table.COLUMNS), *rows]))
    summary = methods.compute("reference-points", formats.read_assessment(content)).summary
    assert (summary["f_msy"], summary["msy"]) == pytest.approx((0.3679, 1455.102), rel=1e-4)


def test_headings_may_be_written_freely():
    freely = read(("age,numbers,natural_mortality,", "AGE, Numbers ,M,"), ("\n8,", "\n8+,"))
    assert freely == read()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3,480,", "3,-480,", r"Row 20, column B \(numbers\): -480 must be 0 or more"),
        ("3,480,", "3,lots,", r"Row 20, column B \(numbers\): “lots” is not a number"),
        ("3,480,", "3,,", r"Row 20, column B \(numbers\) is empty"),
        ("1.3,0.5,", "1.3,50,", r"Row 20, column E \(maturity\): 50 must be at most 1"),
        ("\n3,480", "\n4,480", "age 4 should be 3"),
        (",maturity,", ",maturty,", "Did you mean maturity"),
        ("steepness,0.75", "steepness,0.1", r"Row 8, column B \(steepness\).*more than 0.2"),
        ("spawn_time,", "spawn_tme,", "Did you mean spawn_time"),
        ("sigma_r,0.6", "sigma_r,", "σR is needed"),
        ("weight_unit,kg", "weight_unit,stone", "must be 'kg', 'g' or 'lb'"),
    ],
)
def test_a_fault_is_named_by_its_cell(old, new, message):
    with pytest.raises(InputError, match=message):
        read((old, new))


def test_all_faults_are_reported_at_once():
    with pytest.raises(InputError) as caught:
        read(("3,480,", "3,x,"), ("5,190,", "5,y,"), ("r0,1000", "r0,-1"))
    assert len(str(caught.value).splitlines()) == 3


def test_r0_in_the_wrong_unit_is_noticed():
    warnings = methods.compute("reference-points", read(("r0,1000.0", "r0,1000000"))).warnings
    assert "same unit" in warnings[0]
