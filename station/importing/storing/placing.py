"""Which of a file's logs are imported, and which cell each of them is about."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from station.core.advice import option
from station.core.errors import InputError
from station.importing.label_sources import Labels, NamePattern, plain_name
from station.importing.logs.log import Log
from station.importing.logs.places import listed

_PART = re.compile(r"[^.]+")


def chosen_logs(logs: Sequence[Log], pattern: NamePattern | None, path: Path) -> list[Log]:
    chosen = [log for log in logs if pattern is None or pattern.labels_in(log.origin.place)]
    if pattern and not chosen:
        places = listed([log.origin.place or "none" for log in logs])
        raise InputError(f"{path} has no log at a place like {pattern.text}. Its places are: {places}.")
    return chosen


def labels_by_log(
    logs: Sequence[Log], of_file: Labels, pattern: NamePattern | None, path: Path, *, is_alone: bool
) -> dict[Log, Labels]:
    """With nothing said, each of several logs is a cell of its own, under the file's name and its place."""
    placed = [(pattern and pattern.labels_in(log.origin.place)) or Labels() for log in logs]
    if is_alone:
        return {logs[0]: placed[0].over(of_file)}
    if of_file.cell_id and pattern is None:
        by_place, all_of_it = option("--place", '"{cell}"'), option("--place", '"*"')
        raise InputError(
            f"{path} holds several logs ({listed([log.origin.place for log in logs])}), and "
            f"only one cell is named. Take the cells from their places, as in {by_place}; if all are "
            f"of this one cell, give {all_of_it}."
        )
    found = {}
    for log, own, name in zip(logs, placed, _telling_parts([log.origin.place for log in logs]), strict=True):
        serial = (
            log.origin.cell if log.origin.cell and not re.fullmatch(r"\d{1,4}", log.origin.cell) else None
        )
        default = Labels(
            serial or f"{plain_name(path.stem).strip()[: max(63 - len(name), 0)]}-{name}",
            channel=log.origin.channel,
        )
        named = replace(of_file, channel=log.origin.channel or of_file.channel)
        found[log] = own.over(named.over(default))
    return found


def _telling_parts(places: Sequence[str]) -> list[str]:
    """Of `Pulse.Cell1.data` and `Pulse.Cell2.data`, these are `Cell1` and `Cell2`."""
    parts = [_PART.findall(place) for place in places]
    shared = set.intersection(*map(set, parts))
    return [
        ".".join(part for part in each if part not in shared) or place
        for each, place in zip(parts, places, strict=True)
    ]
