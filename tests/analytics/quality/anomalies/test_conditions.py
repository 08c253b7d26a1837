import numpy as np
import pytest

from analytics import assess_batches
from tests.support.populations import CIRCUIT, PER_K, in_a_room, moved_to, spoiled


def judged(table, batch=7):
    found = assess_batches(table).batches[batch]
    return found.judgement, found.cause


def at_ocv(table, batches, ocv_v):
    """Its resistances are far higher there, as at low charge."""
    table, rows = table.copy(), table["batch"].isin(batches)
    table.loc[rows, "ocv_v"] += ocv_v - 3.6
    table.loc[rows, [name for name in CIRCUIT if name.endswith("ohm")]] *= 1.5
    return table


@pytest.mark.parametrize("room_sd_k", [0, 1.5])
@pytest.mark.parametrize("temperature_c", [15, 19, 31])
def test_a_cold_or_warm_batch_is_explained_even_where_the_room_is_otherwise_steady(room_sd_k, temperature_c):
    table = moved_to(in_a_room(1, room_sd_k=room_sd_k), 7, temperature_c)
    assert judged(table) == ("explained", "temperature")
    assert assess_batches(table).batches[7].pattern["r1_ohm"].measured_pct == pytest.approx(
        100 * np.expm1(PER_K["r1_ohm"] * (temperature_c - 25)), abs=12
    )


def test_the_effect_of_temperature_is_learnt_and_not_assumed():
    table = in_a_room(1, rogue_share=0)
    table["r0_ohm"] *= np.exp(0.03 * (table["temperature_c"] - 25))  # It now rises by 2.3 % a kelvin.
    found = assess_batches(table)
    warmest = max(found.batches.values(), key=lambda batch: batch.temperature.value)
    deviation = warmest.pattern["r0_ohm"]
    assert found.anomalous == []
    assert deviation.measured_pct - deviation.pct == pytest.approx(
        2.3 * (warmest.temperature.value - 25), abs=4
    )


def test_warmth_does_not_hide_a_bad_batch():
    table = spoiled(moved_to(in_a_room(1), 7, 32), 7, {"r_pulse_ohm": 1.3})
    deviation = assess_batches(table).batches[7].pattern["r_pulse_ohm"]
    assert (judged(table)[0], abs(deviation.measured_pct) < 8) == ("anomalous", True)


def test_what_an_unseen_temperature_can_not_account_for_is_not_called_explained():
    table = spoiled(moved_to(in_a_room(1, room_sd_k=0), 7, 31), 7, {"r_pulse_ohm": 1.35})
    assert judged(table)[0] in ("not_comparable", "anomalous")


@pytest.mark.parametrize("ocv_v", [3.36, 3.48, 3.9])
def test_a_batch_at_an_unseen_charge_is_not_comparable(ocv_v):
    assert judged(at_ocv(in_a_room(1), [7], ocv_v)) == ("not_comparable", "charge")


def test_batches_at_a_second_charge_are_compared_with_each_other_once_there_are_enough():
    table = spoiled(at_ocv(in_a_room(1, 40), range(21, 41), 3.4), 30, {"r0_ohm": 1.4})
    found = assess_batches(table)
    assert (found.anomalous, found.judged_as("not_comparable")) == ([30], [])


def test_bad_batches_are_not_excused_by_all_resting_a_little_lower():
    assert assess_batches(at_ocv(in_a_room(1), [5, 6, 7, 8, 9], 3.58)).anomalous == [5, 6, 7, 8, 9]


def test_steps_in_the_ocv_curve_that_move_a_slow_mode_hold_no_batch():
    def held(seed):
        table = in_a_room(seed, 40, ocv_sd_v=0.02, rogue_share=0)
        table["tau2_s"] *= 1 + 0.6 * np.exp(-(((table["ocv_v"] - 3.615) / 0.008) ** 2))
        return bool(assess_batches(table).anomalous)

    assert np.mean([held(seed) for seed in range(20)]) <= 0.1


@pytest.mark.parametrize("temperature_c", [33, 40, 77])
def test_a_warm_batch_with_a_high_resistance_is_held_however_little_is_known_of_warmth(temperature_c):
    table = spoiled(in_a_room(1, 14, room_sd_k=0), 7, dict.fromkeys(CIRCUIT, 1.3))
    table.loc[table["batch"] == 7, "temperature_c"] = temperature_c
    assert judged(table)[0] == "anomalous"


def test_a_temperature_far_from_any_other_explains_nothing():
    assert judged(moved_to(in_a_room(1, room_sd_k=0), 7, 5)) == ("not_comparable", "temperature")


def test_a_cold_batch_whose_temperature_alone_is_missing_is_not_held():
    table = moved_to(in_a_room(1, room_sd_k=2), 7, 19)
    table.loc[table["batch"] == 7, "temperature_c"] = np.nan
    assert assess_batches(table).anomalous == []


def test_an_ocv_that_is_rounded_to_a_tenth_of_a_volt_holds_no_batch():
    table = in_a_room(1, rogue_share=0).assign(ocv_v=3.6)
    assert assess_batches(spoiled(table, 7, {"ocv_v": 3.5 / 3.6}, 3)).anomalous == []
