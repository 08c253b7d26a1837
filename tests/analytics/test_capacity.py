import numpy as np
import pytest

from analytics.capacity.discharges import Doubt, FullDischarge, counted_discharge, find_discharges
from analytics.capacity.ends import Window
from tests.support.cycling import LFP, Cycler, signals_of

EXACT_AH = Cycler().capacity_ah()


def only(log, rated=None):
    (found,) = find_discharges(signals_of(log.table if isinstance(log, Cycler) else log), rated)
    return found


def charged(**cell):
    return Cycler(**cell).rest().charge().rest()


def without(table, from_s, to_s):
    return table[~table.time_s.between(from_s, to_s)]


FULL = {
    "plain": lambda: Cycler().cycle(),
    "logged once a minute": lambda: Cycler(interval_s=60).cycle(),
    "no rests": lambda: Cycler().charge().discharge(),
    "a rest logged seldom": lambda: Cycler().charge().rest(3600, 600).discharge().rest(),
    "a pause": lambda: charged().hold(-5, 1000).rest().discharge().rest(),
    "pulses first": lambda: charged().hold(-10, 10, 1).rest(40).hold(1, 10, 1).rest().discharge().rest(),
    "a taper after the cut-off": lambda: charged().discharge().taper(2.5, -5, -0.25).rest(),
    "a slow discharge after it": lambda: charged().discharge().rest().discharge(current_a=0.25).rest(),
    "a charge in two steps": lambda: Cycler().run_to(4.2, 2.5).rest(20).taper(4.2, 2.5, 0.25).discharge(),
}


@pytest.mark.parametrize("programme", FULL)
def test_a_full_discharge_gives_the_capacity_of_theory(programme):
    found = only(FULL[programme]())
    assert (found.capacity_ah, found.current_a) == pytest.approx((EXACT_AH, 5), rel=1e-4)
    assert found.window == Window(4.2, 2.5)


@pytest.mark.parametrize("change", [np.negative, np.abs])
def test_the_currents_sign_does_not_matter(change):
    table = Cycler().cycle().table
    assert only(table.assign(current_a=change(table.current_a))).capacity_ah == pytest.approx(EXACT_AH, 1e-4)


def test_noise_and_an_offset_at_rest_do_not_matter():
    table = Cycler(interval_s=1).cycle().table
    noise = np.random.default_rng(0).normal(size=(2, len(table)))
    table.current_a += 0.005 * noise[0] + 0.004 * (table.current_a == 0)
    table.voltage_v += 0.001 * noise[1]
    assert only(table).capacity_ah == pytest.approx(EXACT_AH, rel=1e-3)


def test_a_cell_that_rests_at_the_top_needs_no_charge():
    found = only(Cycler(soc=0.99).rest(30).discharge())
    assert found.capacity_ah == pytest.approx(5 * (0.99 - Cycler().soc_at(2.5, -5)), rel=1e-4)


@pytest.mark.parametrize(
    "cell", [{"size_ah": 3}, {"size_ah": 0.5}, {"size_ah": 0.1, "interval_s": 1}, {"ohm": 0.15}]
)
def test_a_bad_cell_gets_its_low_capacity(cell):
    assert only(Cycler(**cell).cycle()).capacity_ah == pytest.approx(Cycler(**cell).capacity_ah(), rel=1e-4)


def test_a_pulse_that_pulls_a_full_cell_down_to_the_cutoff_is_no_discharge():
    assert find_discharges(signals_of(charged(ohm=0.1).hold(-16.8, 10, 0.1).rest().table)) == []


def test_lfp_is_full_at_a_voltage_at_which_other_cells_are_stored():
    lfp = Cycler(curve=LFP, ohm=0.01).charge(3.65).rest().discharge().rest()
    assert only(lfp).capacity_ah == pytest.approx(lfp.capacity_ah(top_v=3.65), rel=1e-4)
    assert only(Cycler(soc=0.15).charge(3.65).rest().discharge().rest()).doubt is Doubt.NOT_FROM_FULL


NOT_FULL = {
    "as delivered": (lambda: Cycler().rest().discharge().rest(), Doubt.NOT_FROM_FULL),
    "nearly full": (lambda: Cycler(soc=0.95).rest().discharge().rest(), Doubt.NOT_FROM_FULL),
    "starts under load": (lambda: Cycler(soc=1, ohm=0.001).discharge().rest(), Doubt.NOT_FROM_FULL),
    "no taper": (lambda: Cycler().run_to(4.2, 2.5).rest().discharge(), Doubt.NOT_FROM_FULL),
    "half a taper": (lambda: Cycler().charge(taper_a=1.25).rest().discharge(), Doubt.NOT_FROM_FULL),
    "a low charge": (lambda: Cycler().charge(4.1).rest().discharge(), Doubt.NOT_FROM_FULL),
    "stops halfway": (lambda: Cycler().cycle(3.5), Doubt.NO_CUTOFF),
    "stops in the knee": (lambda: Cycler().cycle(2.92), Doubt.NO_CUTOFF),
    "the log ends at 3 V": (lambda: charged().discharge(3.0), Doubt.NO_CUTOFF),
    "two currents": (lambda: charged().hold(-10, 600).discharge().rest(), Doubt.UNSTEADY),
    "a late pause": (lambda: charged().discharge(2.9).rest().discharge().rest(), Doubt.LATE_PAUSE),
}


@pytest.mark.parametrize("programme", NOT_FULL)
def test_a_partial_or_doubtful_discharge_gives_only_its_reason(programme):
    log, doubt = NOT_FULL[programme]
    assert only(log()).doubt is doubt


def test_charge_that_may_have_flowed_unseen_leaves_no_capacity():
    cycler = charged()
    start_s, table = cycler.now_s, cycler.discharge().rest().table
    assert only(without(table, start_s + 1000, start_s + 1300)).doubt is Doubt.GAP
    assert only(without(table, start_s + 1, start_s + 300)).doubt is Doubt.GAP
    joined = without(table, start_s + 1000, start_s + 1600)
    assert only(joined.assign(time_s=10.0 * np.arange(len(joined)))).doubt is Doubt.GAP

    cycler = charged().hold(-5, 600).rest()
    start_s, table = cycler.now_s, cycler.hold(-5, 300).rest().discharge().rest().table
    assert only(without(table, start_s - 10, start_s + 320)).doubt is Doubt.GAP
    cycler = charged()
    start_s, table = cycler.now_s, cycler.hold(-5, 300).rest().discharge().rest().table
    assert only(without(table, start_s - 10, start_s + 320)).doubt is Doubt.NOT_FROM_FULL


@pytest.mark.parametrize("every_s", [10, 60, 100])
def test_a_logger_with_a_slow_clock_of_its_own_gives_no_wrong_capacity(every_s):
    table = Cycler(interval_s=1).cycle(2.3).table
    found = [only(table[offset::every_s], Window(4.2, 2.5)) for offset in range(0, every_s, every_s // 10)]
    given_ah = [each.capacity_ah for each in found if isinstance(each, FullDischarge)]
    assert given_ah == pytest.approx([EXACT_AH] * len(given_ah), rel=0.01)
    assert len(given_ah) == 10 or every_s > 10


def test_a_few_lost_rows_are_bridged():
    cycler = charged(interval_s=1)
    start_s, table = cycler.now_s, cycler.discharge().rest().table
    assert only(without(table, start_s + 1000, start_s + 1008)).capacity_ah == pytest.approx(EXACT_AH, 1e-4)


def test_a_lead_that_comes_off_is_no_cutoff():
    table = charged().hold(-5, 1800).rest().table
    table.loc[table.index[table.current_a < 0][-1], "voltage_v"] = 2.1
    assert only(table).doubt is Doubt.GAP


def test_the_data_sheets_voltages_decide_where_they_are_given():
    assert only(Cycler().cycle(3.0)).window == Window(4.2, 3.0)
    assert only(Cycler().cycle(3.0), Window(4.2, 2.5)).doubt is Doubt.NO_CUTOFF
    assert only(Cycler().cycle(), Window(4.35, 2.5)).doubt is Doubt.NOT_FROM_FULL
    assert only(Cycler().cycle(), Window(4.1, 2.5)).doubt is Doubt.NOT_FROM_FULL
    deeper = only(Cycler().cycle(), Window(4.2, 3.0))
    assert deeper.capacity_ah == pytest.approx(Cycler().capacity_ah(cutoff_v=3.0), rel=1e-4)
    unusual = only(Cycler().charge(4.1).discharge(3.2), Window(4.1, 3.2))
    assert unusual.capacity_ah == pytest.approx(Cycler().capacity_ah(5, 3.2, 4.1), rel=1e-4)


def test_the_last_of_the_deepest_and_slowest_discharges_counts():
    cycler = Cycler().cycle(current_a=1)
    cycler.size_ah = 4.8
    found = find_discharges(signals_of(cycler.cycle(current_a=1).cycle().cycle(3.0, 0.5).table))
    assert [type(each) for each in found] == [FullDischarge] * 4
    assert counted_discharge(found).capacity_ah == pytest.approx(cycler.capacity_ah(1), rel=1e-4)
