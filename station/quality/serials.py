"""A list of serials, as a person types, scans or pastes it."""

import re
from collections.abc import Collection, Iterable, Sequence

from station.store.batches import recipes_of_cells
from station.store.enrolment import enrolled_cells
from station.store.findings.register import findings_of
from station.store.reading import spellings
from station.store.store import Store
from station.store.writing import Purpose

_LINE_END, _MARK = re.compile(r"[\r\n\t]"), re.compile("[,;，；、]")


def typed_serials(store: Store, texts: Iterable[str]) -> list[str]:
    """Gives each serial once, as the store spells it.

    Lines, tabs, commas and semicolons separate serials, but a known serial is never split. Spaces separate
    only known serials, because some are printed in groups, such as 04Q CB 76.
    """
    serials = _split(texts, _LINE_END)
    if marked := [each for each in serials if _MARK.search(each)]:
        lists = set(unknown_serials(store, marked))
        serials = [part for each in serials for part in (_split([each], _MARK) if each in lists else [each])]
    if spaced := [each for each in serials if " " in each]:
        unknown = set(unknown_serials(store, [*spaced, *(word for each in spaced for word in each.split())]))
        serials = [part for each in serials for part in _words(each, unknown)]
    stored = spellings(store, "cell_id", serials) if serials else {}
    return list(dict.fromkeys(stored[each] for each in serials))


def unknown_serials(store: Store, serials: Sequence[str]) -> list[str]:
    """Gives those that have no test, no finding and no enrolment."""
    stored = spellings(store, "cell_id", serials) if serials else {}
    tested = recipes_of_cells(store, list(stored.values()))
    named = {cell.upper() for purpose in Purpose for cell in enrolled_cells(store, purpose)}
    named |= {finding.subject.upper() for finding in findings_of(store, list(stored.values()))}
    return [each for each in serials if stored[each] not in tested and each.upper() not in named]


def _split(texts: Iterable[str], separator: re.Pattern[str]) -> list[str]:
    return [part.strip() for text in texts for part in separator.split(text) if part.strip()]


def _words(text: str, unknown: Collection[str]) -> list[str]:
    is_a_list = text in unknown and not any(word in unknown for word in text.split())
    return text.split() if is_a_list else [text]
