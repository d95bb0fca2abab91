from pathlib import Path

from catchlimit import settings_manual

FOLDER = Path(__file__).parents[2] / "docs/settings"


def test_the_manuals_tables_of_settings_are_todays():
    stored = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()}
    assert stored == settings_manual.pages(), "Run the command at the top of any of those pages."


def test_a_row_has_the_label_the_name_and_the_default():
    assert "| Replicates | `replicates` | `10000` |" in settings_manual.pages()["pascl.md"]
