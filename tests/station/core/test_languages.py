"""The catalogues hold every message, whole."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.frontend import parse_mapping_cfg
from babel.messages.pofile import read_po

from station.core.language import catalogues
from station.core.language.catalogues import (
    FOLDER,
    LANGUAGES,
    catalogue_of,
    placeholders_of,
    preferred_language,
    translated,
)
from station.core.language.phrases import in_other_languages, listing, say, sentences

ROOT = Path(__file__).parents[3]
# What is typed, pressed or scanned is the same in every language.
KEYS_AND_CODES = re.compile(
    r"(?<![A-Za-z])(?:F\d|Esc(?![a-z])|(?:CMD|LOT|QTY):)|serial_pattern|other_recipes"
)


@cache
def messages():
    with (FOLDER / "babel.cfg").open(encoding="utf-8") as file:
        methods, options = parse_mapping_cfg(file)
    found = extract_from_dir(
        ROOT,
        methods,
        options,
        {"say": None},
        directory_filter=lambda folder: Path(folder).relative_to(ROOT).parts[0] in ("station", "ui"),
    )
    return {message for _, _, message, *_ in found}


def test_babel_finds_every_message_of_the_source():
    calls = [
        node.args[0]
        for path in (ROOT / "station").rglob("*.py")
        if path.parent != FOLDER and b"language.phrases" in (source := path.read_bytes())
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say"
    ]
    assert [ast.unparse(each) for each in calls if not isinstance(each, ast.Constant)] == []
    pages = [*ROOT.glob("ui/operator/*.js"), *ROOT.glob("station/**/*.html")]
    in_pages = {each for path in pages for each in re.findall(r'say\("([^"]+)"', path.read_text("utf-8"))}
    assert {each.value for each in calls} | in_pages <= messages()
    assert len(in_pages) > 50


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_catalogue_has_every_message_and_no_other_with_the_same_placeholders_and_keys(language):
    with (FOLDER / f"{language}.po").open("rb") as file:
        entries = {
            each.id: each.string for each in read_po(file, abort_invalid=True) if each.id and not each.fuzzy
        }
    assert sorted(each for each in messages() if not entries.get(each)) == [], "These are missing."
    assert sorted(entries.keys() - messages()) == [], "These are not used."
    broken = [
        template
        for template, translation in entries.items()
        if placeholders_of(translation) != placeholders_of(template)
        or set(KEYS_AND_CODES.findall(translation)) != set(KEYS_AND_CODES.findall(template))
    ]
    assert broken == []


@pytest.mark.parametrize(
    "broken", ["Kanal {kanal}", "Kanal {channel", "Kanal {channel.real}", "Kanal", "", "Kanäle {channel}"]
)
def test_a_broken_translation_is_shown_in_english(broken, tmp_path, monkeypatch):
    (tmp_path / "nl.po").write_text(f'msgid "Channel {{channel}}"\nmsgstr "{broken}"\n', "latin-1")
    monkeypatch.setattr(catalogues, "FOLDER", tmp_path)
    monkeypatch.setattr(catalogues, "catalogue_of", catalogue_of.__wrapped__)
    assert translated(say("Channel {channel}", channel=3), "nl") == "Channel 3"


def test_phrases_are_translated_within_each_other_and_a_users_text_is_not():
    text = sentences(
        say("Before: {cell} {verdict} → {bin}", cell="PASS {0}", verdict=say("PASS"), bin=listing([1, 2, 3])),
        in_other_languages("No contact at 0.02 V.", say("Stopped.")),
    )
    assert text == "Before: PASS {0} PASS → 1, 2 and 3 No contact at 0.02 V."
    assert translated(text, "de") == "Vorher: PASS {0} GUT → 1, 2 und 3 Gestoppt."


@pytest.mark.parametrize(
    ("header", "language"),
    [
        ("de-CH,de;q=0.9,en;q=0.8", "de"),
        ("fr-FR, pl;q=0.5", "pl"),
        ("en-GB,zh", "en"),
        ("ZH-cn", "zh"),
        ("", "en"),
    ],
)
def test_the_browsers_first_language_that_we_have_is_the_default(header, language):
    assert preferred_language(header) == language
