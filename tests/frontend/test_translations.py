import re
import shutil
from pathlib import Path

import polib
import pytest
from django.core.management import call_command

ROOT = Path(__file__).parents[2]
CATALOGUE = Path("frontend/locale/es/LC_MESSAGES/django.po")
PLACEHOLDER = re.compile(r"%\(\w+\)[sd]|</?\w+>")


def translations(catalogue):
    return {(e.msgctxt, e.msgid): e.msgstr_plural or {0: e.msgstr} for e in catalogue}


@pytest.mark.skipif(not shutil.which("xgettext"), reason="needs GNU gettext")
def test_every_marked_string_is_in_spanish(tmp_path, monkeypatch, settings):
    for package in ("frontend", "planner"):
        shutil.copytree(ROOT / package, tmp_path / package)
    settings.LOCALE_PATHS = [tmp_path / "frontend" / "locale"]
    monkeypatch.chdir(tmp_path)
    call_command("makemessages", locale=["es"], no_obsolete=True, verbosity=0)
    missing = [
        entry.msgid for entry in polib.pofile(tmp_path / CATALOGUE) if not entry.translated()
    ]
    assert missing == [], "Run scripts/translate, fill in the catalogue, and run it again."


def test_translations_keep_their_placeholders_and_are_compiled():
    source = translations(polib.pofile(ROOT / CATALOGUE))
    for (_context, english), forms in source.items():
        for spanish in forms.values():
            assert set(PLACEHOLDER.findall(spanish)) == set(PLACEHOLDER.findall(english)), english
    assert translations(polib.mofile(ROOT / CATALOGUE.with_suffix(".mo"))) == source


def test_pages_and_charts_follow_the_browser_unless_the_user_chooses(demo, cast, as_role):
    viewer, spanish = as_role("viewer"), {"Accept-Language": "es-CO,es"}
    assert "Probabilidad de atraso" in viewer.get("/risk/", headers=spanish).text
    assert "Alistamiento" in viewer.get("/schedule/gantt/", headers=spanish).text
    cast["viewer"].language = "en"
    cast["viewer"].save()
    assert "Chance of being late" in viewer.get("/risk/", headers=spanish).text
