"""Faults that the line once had, put back so that the custody machine can show that it finds them."""

from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from unittest.mock import patch

from station.line.admission import Admission
from station.line.custody import Channel, Custody
from station.store.dispositions import disposition_of


def _free_on_a_reading_alone():
    seen = Channel.seen

    def seen_carelessly(channel, voltage_v, now_s):
        if channel.custody is Custody.UNSURE and voltage_v is None:
            channel = replace(channel, custody=Custody.FREE)
        return seen(channel, voltage_v, now_s)

    return patch.object(Channel, "seen", seen_carelessly)


@contextmanager
def _say_what_was_first_said():
    first_standing = cache(disposition_of)
    with (
        patch("station.line.operator.screen.disposition_of", first_standing),
        patch("station.server.api.v1.disposition_of", first_standing),
    ):
        yield


def _ask_for_a_cell_without_a_look():
    reserved = Channel.reserved
    return patch.object(
        Channel, "reserved", lambda *given: replace(reserved(*given), custody=Custody.LOADING)
    )


FIXES_TAKEN_OUT = {
    "a badly seated cell's channel goes to the next scan": (_free_on_a_reading_alone, "wrong cell"),
    "a cell that QA failed is admitted": (
        lambda: patch.object(Admission, "readmit", lambda *_: None),
        "failed cell pulsed",
    ),
    "tiles and the API ignore QA": (_say_what_was_first_said, "wrong bin"),
    "a tile keeps its verdict over any voltage": (
        lambda: patch("station.line.worker.resting_range_v", lambda _: None),
        "verdict over another cell",
    ),
    "a free channel is given out without a look": (_ask_for_a_cell_without_a_look, "wrong cell"),
}
"""By the fault that comes back: what takes its fix out, and the rule that must then be broken."""
