"""Custody, with moves that fall at exact moments of a lane that is wound by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from instruments.sim.bench import Layout
from station.line.measurement.precheck import look_at
from tests.support.custody_people import Operator, Qa
from tests.support.custody_shift import Shift


def ask_for(shift, cell):
    shift.scan(cell.serial)
    return next(
        at for at, tile in shift.tiles().items() if (tile.look, tile.cell_id) == ("LOAD", cell.serial)
    )


def run_a_test(shift, cell):
    shift.truth.put_in(channel := ask_for(shift, cell), cell)
    shift.clock.wind(5)
    assert shift.tiles()[channel].look == "PASS"
    return channel


@pytest.mark.parametrize("is_confirmed_empty", [False, True])
def test_a_later_pass_from_qa_does_not_colour_a_holder_in_doubt(is_confirmed_empty):
    with Shift(Layout(1, 1, switched=False)) as shift:
        operator, qa = Operator(shift), Qa(shift)
        shift.clock.wind(1)
        run_a_test(shift, cell := operator.new_cell())
        operator.take_out(1)
        shift.clock.wind(2)
        ask_for(shift, cell)
        operator.walk_away()
        operator.drop_in(1, 2.9)
        qa.fail(cell)
        qa.pass_by_override(cell)
        shift.clock.wind(1)
        if is_confirmed_empty:
            operator.command("CLEAR")
        assert shift.tiles()[1].look == ("CHECKING" if is_confirmed_empty else "CONFIRM")


def test_a_free_channel_loses_its_pass_to_a_stray_cell_while_another_waits_to_be_loaded():
    with Shift(Layout(1, 2)) as shift:
        operator = Operator(shift)
        shift.clock.wind(1)
        operator.take_out(channel := run_a_test(shift, operator.new_cell()))
        shift.clock.wind(3)
        assert ask_for(shift, operator.new_cell()) != channel
        shift.clock.wind(0.5)
        operator.drop_in(channel, 2.9)
        shift.clock.wind(2)
        assert shift.tiles()[channel].look == "REMOVE"


@pytest.mark.parametrize("is_leaving", [True, False])
def test_a_look_that_a_hand_falls_into_is_taken_again(is_leaving):
    cell_v, nothing_v = np.full(10, 3.6), np.zeros(10)
    before_v, after_v = (cell_v, nothing_v) if is_leaving else (nothing_v, cell_v)
    glances_v = iter([np.r_[before_v[:5], after_v[5:]], after_v])
    assert look_at(SimpleNamespace(glance=lambda _: next(glances_v)), 1) == (None if is_leaving else 3.6)


def test_a_cell_that_lay_there_from_the_start_does_not_hold_up_its_lane_as_it_is_taken_out():
    with Shift(Layout(1, 2)) as shift:
        operator = Operator(shift)
        operator.drop_in(2, 3.6)
        shift.clock.wind(1)
        operator.take_out(2)
        shift.truth.put_in(ask_for(shift, cell := operator.new_cell()), cell)
        operator.scan_a_new_cell(3.6)
        shift.clock.wind(7)
        assert shift.tiles()[1].look == "PASS"
