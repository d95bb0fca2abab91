from pathlib import Path

from catchlimit import examples, methods


def test_the_manuals_worked_example_has_todays_limits():
    page = (Path(__file__).parents[2] / "docs/example.md").read_text(encoding="utf-8")
    settings = {"p_star": 0.4, "years": 3, "sigma_floor": 0.5}
    rows = methods.compute("pascl", examples.assessment("tilefish"), settings).tables["years"].rows
    lines = [f"| {row['year']} | {row['ofl']:.1f} | {row['abc']:.1f} |" for row in rows]
    assert len(lines) == 3
    assert "\n".join(lines) in page
