"""What a restart knows of the holders."""

from pathlib import Path

import pytest

from instruments.sim.bench import Layout
from station.line.custody import Custody
from station.line.dispatcher import Dispatcher
from station.line.holders import HOLDERS_FILE, HoldersInDoubt
from station.line.state import Request
from tests.support.custody_shift import Shift
from tests.support.qa_stores import store_cell


def restarted(store):
    dispatcher = Dispatcher({(1, 2): "A"})
    holders = HoldersInDoubt(store, dispatcher)
    holders.recall()
    holders.keep()
    return dispatcher, holders


def in_doubt(dispatcher):
    return [each.number for each in dispatcher.view().channels if each.custody is Custody.UNSURE]


@pytest.mark.parametrize("content", [None, b"", b'{"1": {"cell_id": "A', b"[]", b'{"1": 7}', b"\0" * 40])
def test_a_lost_or_damaged_file_puts_every_holder_in_doubt_until_each_is_confirmed(store, content):
    store_cell(store, "CELL-A")
    if content is not None:
        (store.folder / HOLDERS_FILE).write_bytes(content)
    assert in_doubt(restarted(store)[0]) == [1, 2]
    dispatcher, holders = restarted(store)
    assert in_doubt(dispatcher) == [1, 2]
    dispatcher.confirm_empty(2)
    holders.keep()
    assert in_doubt(restarted(store)[0]) == [1]


def test_a_new_data_folder_has_no_doubt_and_keeps_that_on_record(store):
    assert in_doubt(restarted(store)[0]) == []
    store_cell(store, "CELL-A")
    assert in_doubt(restarted(store)[0]) == []


def test_a_file_that_could_not_be_brought_up_to_date_is_not_believed(store, monkeypatch):
    def refuse(*_):
        raise OSError("No space left on device")

    dispatcher, holders = restarted(store)
    store_cell(store, "CELL-A")
    dispatcher.add(Request("CELL-B", "1", "mes", channel=1))
    with monkeypatch.context() as full_disk:
        full_disk.setattr(Path, "replace", refuse)
        holders.keep()
    assert 1 in in_doubt(restarted(store)[0])


def test_a_holder_in_doubt_with_no_known_cell_takes_none_until_it_is_confirmed_empty():
    with Shift(Layout(1, 1, switched=False)) as shift:
        (shift.store.folder / HOLDERS_FILE).write_text("{")
        shift.line.holders.recall()
        shift.scan(shift.truth.new_cell("CELL-A").serial)
        shift.clock.wind(2)
        tile = shift.tiles()[1]
        assert (tile.look, [button.label for button in tile.buttons]) == ("CONFIRM", ["It is empty"])
        assert shift.scan("CMD:AGAIN").level == "refused"
        shift.scan("CMD:CLEAR")
        shift.clock.wind(2)
        assert shift.tiles()[1].look == "LOAD"
