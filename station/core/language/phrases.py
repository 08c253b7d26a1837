"""English text that remembers how it was put together, so that it can be translated where it is shown.

A phrase is a `str`. Logs, the store and the API take it as the English that it is. Joining or formatting
phrases with Python's own operators gives plain text, which stays English.
"""

from collections.abc import Iterable, Mapping


class Phrase(str):
    template: str
    """The message's id in the catalogues."""
    values: Mapping[str, object]


class Sentences(str):
    parts: tuple[str, ...]


class Listing(str):
    items: tuple[str, ...]


def say(template: str, /, **values: object) -> Phrase:
    """Fills in a message. The template must be a literal, or Babel does not find it."""
    return in_other_languages(template.format(**values), _phrase("", template, values))


def in_other_languages(english: str, phrase: Phrase) -> Phrase:
    """Gives text that reads as `english` in English, and as the translated phrase in any other language."""
    return _phrase(english, phrase.template, phrase.values)


def sentences(*parts: str) -> Sentences:
    """Joins whole sentences, and leaves out the empty ones."""
    kept = tuple(filter(None, parts))
    joined = Sentences(" ".join(kept))
    joined.parts = kept
    return joined


def listing(items: Iterable[object]) -> Listing:
    """Lists items as in "1, 2 and 3"."""
    words = tuple(map(str, items))
    listed = Listing(" and ".join(filter(None, (", ".join(words[:-1]), *words[-1:]))))
    listed.items = words
    return listed


def is_translatable(text: str) -> bool:
    return isinstance(text, Phrase | Sentences | Listing)


def message_of(error: Exception) -> str:
    """Gives an error's message. `str` may make plain text of a phrase."""
    return error.args[0] if error.args and is_translatable(error.args[0]) else str(error)


def value_in(text: str, name: str) -> object:
    """Gives the first value that was filled in under this name, or None."""
    if isinstance(text, Sentences):
        return next(filter(None, (value_in(part, name) for part in text.parts)), None)
    return text.values.get(name) if isinstance(text, Phrase) else None


def _phrase(english: str, template: str, values: Mapping[str, object]) -> Phrase:
    phrase = Phrase(english)
    phrase.template, phrase.values = template, values
    return phrase
