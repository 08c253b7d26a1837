"""A specification in words, and one cell's readings beside it."""

from collections.abc import Sequence

from station.core.specification import Characteristic, Reading, Specification
from station.core.verdict import Verdict
from station.quality.display.tables import Table
from station.quality.specifications import grades_in_words, sample_in_words
from station.quality.wording.phrases import listed, local_time, sentence, zone_name
from station.store.reading import Record


def specification_table(specification: Specification) -> Table:
    rows = [
        [each.label, each.limits_in_words, sentence(sample_in_words(each))]
        for each in specification.characteristics.values()
    ]
    return Table(["Characteristic", "Limits", "Sample"], rows)


def about_specification(specification: Specification) -> list[str]:
    """Gives what its table leaves out."""
    said = [f"Grade {each}." for each in grades_in_words(specification)]
    if recipes := specification.recipes:
        said.append(f"A new batch that is tested with {listed(recipes, 'or')} gets this cell type.")
    return said


def readings_table(specification: Specification, tests: Sequence[Record]) -> Table:
    """Gives a row for each valid reading of one cell, and for each characteristic that it has none of."""
    valid = [(test, specification.valid_readings(test.outcome)) for test in tests if not test.is_voided]
    rows = []
    for name, each in specification.characteristics.items():
        read = [
            [each.show(own[name]), _against(each, own[name]), _source_of(test), local_time(test.tested_at)]
            for test, own in valid[::-1]
            if name in own
        ]
        rows += [[each.label, each.limits_in_words, *row] for row in read or [["–", "Not checked", "–", "–"]]]
    return Table(["Characteristic", "Limits", "Reading", "Result", "From", f"When ({zone_name()})"], rows)


def own_readings_table(test: Record, specification: Specification | None) -> Table:
    """Gives a test's readings of the users' own characteristics, even of those that are no longer checked."""
    known = specification.characteristics if specification else {}
    rows = []
    for name, reading in test.outcome.readings.items():
        each = known.get(name) or Characteristic.model_construct(name=name, defects=())
        shown = each.show(reading)
        rows.append([each.label, shown + ", not valid" * (test.outcome.verdict is Verdict.RETEST)])
    return Table(["Characteristic", "Reading"], rows)


def _against(characteristic: Characteristic, reading: Reading) -> str:
    if characteristic.breach(reading) is None:
        return "✓ Good"
    return "✕ Defect" if characteristic.is_attribute else "✕ Outside the limits"


def _source_of(test: Record) -> str:
    if test.source == "hand":
        return f"By hand, {test.operator}"
    return test.source_file or f"Recipe {test.recipe}"
