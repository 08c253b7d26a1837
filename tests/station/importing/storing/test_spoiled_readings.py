"""A rough log can pass on its DCIR alone, so the readings behind that must be sound."""

import pytest
import tomlkit

from tests.support.logs import circuit_log


def spike(log):
    log.loc[log.index[log["current_a"] != 0][-1], "voltage_v"] += 0.05


def pinned(log):
    log["voltage_v"] = log["voltage_v"].clip(lower=3.5)


def dead(log):
    log["voltage_v"] -= 2


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda log: None, ("PASS", [])),
        (spike, ("RETEST", ["stray_load"])),
        (pinned, ("RETEST", ["clipped_load"])),
        (dead, ("FAIL", ["ocv_v_low"])),
    ],
)
def test_a_spike_a_pinned_meter_or_a_dead_cell_does_not_pass(
    shared_data, run_import, stored, tmp_path, spoil, expected
):
    log = circuit_log(((0, 2), (-5, 10), (0, 10)))[["time_s", "current_a", "voltage_v"]]
    spoil(log)
    log.to_csv(tmp_path / "cell.csv", index=False)
    recipe = (shared_data / "faults" / "dcir_only.toml").read_text()
    (tmp_path / "recipe.toml").write_text(
        tomlkit.dumps({**tomlkit.parse(recipe), "limits": {"dcir_ohm": {"max": 0.1}}})
    )
    assert run_import(tmp_path / "cell.csv", "--recipe", tmp_path / "recipe.toml").code == 0
    assert stored("verdict, causes") == [expected]
