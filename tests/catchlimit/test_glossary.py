from pathlib import Path

from catchlimit.render.glossary import entries


def test_the_manual_gives_the_same_terms_as_the_site():
    page = (Path(__file__).parents[2] / "docs/glossary.md").read_text(encoding="utf-8")
    rows = [line for line in page.replace("\\*", "*").splitlines() if line.startswith("|")]
    assert rows[2:] == [f"| {term} | {meaning} |" for term, meaning in entries()]
