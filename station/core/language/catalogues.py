"""The gettext catalogues, and choosing among them. They are read as `.po` files, so nothing is compiled."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, TypeVar, cast

from babel import Locale
from babel.lists import format_list
from babel.localedata import exists
from babel.messages.pofile import read_po

from station.core.errors import InputError
from station.core.language.phrases import Listing, Phrase, Sentences, say

_LOG = logging.getLogger(__name__)
ENGLISH = "en"
FOLDER = Path(__file__).parent
LANGUAGES = (ENGLISH, *sorted(path.stem for path in FOLDER.glob("[a-z][a-z].po") if exists(path.stem)))
"""A file with any other name, such as a translator's copy, is left alone."""
_WITHOUT_SPACES = ("zh", "ja")
Shown = TypeVar("Shown")


def language_named(code: str) -> str:
    if code.lower() not in LANGUAGES:
        raise InputError(
            say("There is no language {code}. Choose from {codes}.", code=code, codes=", ".join(LANGUAGES))
        )
    return code.lower()


def own_name_of(language: str) -> str:
    """Gives a language's name as its speakers write it."""
    return (Locale(language).get_language_name() or language).capitalize()


def preferred_language(accept_language: str) -> str:
    """Gives the first that we have of a browser's languages, which it lists by preference."""
    wanted = (tag.partition(";")[0].strip().partition("-")[0].lower() for tag in accept_language.split(","))
    return next((language for language in wanted if language in LANGUAGES), ENGLISH)


@cache
def catalogue_of(language: str) -> Mapping[str, str]:
    """Gives the translations by template. A missing, fuzzy or broken one is left out, so English shows."""
    if language == ENGLISH:
        return {}
    try:
        with (FOLDER / f"{language}.po").open("rb") as file:
            messages = [each for each in read_po(file) if each.id and each.string and not each.fuzzy]
    except Exception:  # People edit these by hand, and Babel raises many kinds. The screen must still work.
        _LOG.exception("%s.po can't be read, so English is shown.", language)
        return {}
    translations = {}
    for message in messages:
        template, translation = str(message.id), str(message.string)
        if placeholders_of(translation) == placeholders_of(template):
            translations[template] = translation
        else:
            _LOG.warning("In %s.po, the translation of %r has other placeholders.", language, template)
    return translations


def placeholders_of(template: str) -> set[tuple[str | None, ...]] | None:
    """Gives each with its format, or None where a brace is out of place."""
    try:
        return {field[1:] for field in Formatter().parse(template) if field[1] is not None}
    except ValueError:
        return None


def translated(shown: Shown, language: str) -> Shown:
    """Translates a phrase, or every phrase within a dataclass or tuple. Any other text stays as it is."""
    return shown if language == ENGLISH else cast(Shown, _translated(shown, language))


def saying_in(language: str) -> Callable[..., str]:
    """Gives a `say` for a Jinja template, which translates at once."""
    return lambda template, **values: translated(say(template, **values), language)


def _translated(shown: Any, language: str) -> Any:
    match shown:
        case Phrase(template=template, values=values):
            if (translation := catalogue_of(language).get(template)) is None:
                return "".join(shown)
            return translation.format(**{name: _translated(each, language) for name, each in values.items()})
        case Sentences(parts=parts):
            joined = " ".join(_translated(part, language) for part in parts)
            return joined.replace("。 ", "。") if language in _WITHOUT_SPACES else joined
        case Listing(items=items):
            return format_list(items, locale=language)
        case tuple():
            return tuple(_translated(each, language) for each in shown)
    if is_dataclass(shown) and not isinstance(shown, type):
        by_field = {field.name: _translated(getattr(shown, field.name), language) for field in fields(shown)}
        return replace(shown, **by_field)
    return shown
