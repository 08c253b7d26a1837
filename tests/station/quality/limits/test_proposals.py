"""What limits are drawn from, and that those previewed are those approved."""

import numpy as np
import pandas as pd
import pytest

from station.core.errors import InputError
from station.quality.decisions import decide_batch
from station.quality.limits.approval import approve_limits
from station.quality.limits.saved_previews import PREVIEWS_FILE
from station.store.audit import audit_trail
from station.store.publishing.publish import publish
from station.store.recipes import stored_recipe
from tests.support.populations import bench_like, population
from tests.support.qa_pages import page_app, page_html
from tests.support.qa_stores import QA, previewed, store_rows

pytestmark = pytest.mark.slow
SIGNED = ("--approve", "--name", "N", "--reason", "First limits")
TWO_BATCHES = ("--batch", 1, "--batch", 2, "--metric", "tau1_s")


def measured(table, temperature_c=22):
    rng = np.random.default_rng(1)
    means = {"ocv_v": (3.6, 0.003), "dcir_ohm": (0.04, 0.001), "temperature_c": (temperature_c, 0.1)}
    return table.assign(**{name: rng.normal(*spread, len(table)) for name, spread in means.items()})


def later_cells(table):
    """They would move any limit that was drawn again."""
    return table.assign(cell_id="later" + table["cell_id"], tau1_s=1.05 * table["tau1_s"], temperature_c=23.5)


def newest(store, name="samsung-50e"):
    return stored_recipe(store, name).recipe


@pytest.fixture
def limits(hosted, pulseqc):
    store_rows(hosted, measured(population(0, 12)), simulated=False)
    return lambda *options: pulseqc("qa", "limits", "--data", hosted.folder, *options)


@pytest.fixture
def imported(pulseqc, tmp_path):
    def run(table, *options):
        table = table.assign(cell_id=[f"C{row}" for row in range(len(table))], batch="1")
        table.to_csv(tmp_path / "lot.csv", index=False)
        assert pulseqc("import", tmp_path / "lot.csv", "--data", tmp_path / "data").code == 0
        return pulseqc("qa", "limits", "--data", tmp_path / "data", *options)

    return run


@pytest.mark.parametrize(("simulated", "also"), [(False, set()), (True, {"tau2_s"})])
def test_ocv_and_dcir_are_proposed_whether_or_not_other_limits_are_in_force(store, simulated, also):
    store_rows(store, measured(population(0), 25), simulated=simulated)
    assert previewed(store).proposal.limits.keys() == {"tau1_s", "r_pulse_ohm", "dcir_ohm", "ocv_v"} | also


def test_one_lot_with_a_tight_ocv_gets_limits_that_fail_cells_under_a_millivolt_out(imported):
    ocv_v = np.r_[np.linspace(3.60035, 3.60045, 40), 3.6001, 3.6008]  # Six robust σ are 0.22 mV.
    out = imported(pd.DataFrame({"ocv_v": ocv_v, "dcir_ohm": np.linspace(0.029, 0.031, 42)}), *SIGNED).out
    assert "40 PASS, 2 FAIL" in out
    assert "No temperature was measured" in out
    assert "One batch shows no spread between batches" in out


def test_a_usual_metric_that_gives_no_limit_is_left_out_but_one_that_was_asked_for_is_refused(imported):
    spread = np.linspace(0.9, 1.1, 30)
    table = pd.DataFrame(
        {"ocv_v": 3.6, "dcir_ohm": 0.03 * spread, "tau1_s": np.where(spread < 0.97, spread, None)}
    )
    ran = imported(table)
    assert ran.code == 0
    assert "τ₁ is left out: only 11 of the 30 cells have a sound value." in ran.out
    assert "OCV is left out: most of the cells have one and the same value." in ran.out
    assert "OCV gives no limit" in imported(table, "--metric", "ocv_v").err


def test_anomalous_batches_and_outliers_are_left_out_unless_asked_for(store):
    table = population(0, shifts={7: 0.6})
    table.loc[0, "r_pulse_ohm"] *= 2
    store_rows(store, table, simulated=False)
    usual = previewed(store)
    assert (usual.proposal.cells, usual.chosen.cells) == (31 * 8 - 1, 31 * 8)
    assert "Left out as anomalous: batch 7." in usual.findings
    assert previewed(store, keep_outliers=True).proposal.cells == 31 * 8
    assert previewed(store, batches={"7", "8"}).proposal.cells == 16


def test_a_batch_at_another_temperature_or_charge_widens_neither_the_limits_nor_their_ranges(store):
    table = measured(population(0))
    table.loc[table.batch == 3, ["temperature_c", "tau1_s", "r_pulse_ohm"]] *= [0.5, 1.4, 1.4]
    table.loc[table.batch == 4, ["ocv_v", "r_pulse_ohm"]] *= [0.95, 1.4]
    store_rows(store, table, simulated=False)
    preview = previewed(store)
    assert not {"3", "4"} & set(preview.proposal.batches)
    assert preview.proposal.conditions.show() == "20.5 to 23.5 °C and 3.57 to 3.63 V"
    assert "8 cells tested at other temperatures would not pass." in preview.findings

    approve_limits(store, QA, preview.proposal, "Why")
    assert newest(store).limit_conditions == preview.proposal.conditions
    assert "at 20.5 to 23.5 °C and 3.57 to 3.63 V]" in audit_trail(store)[0].reason


def test_limits_that_would_pass_most_of_a_held_or_anomalous_batch_say_so(store):
    store_rows(store, bench_like(0, bad=(21,)), simulated=False)
    decide_batch(store, QA, "5", "hold", "Dented cans")
    blind = " ".join(previewed(store, metrics={"tau2_s"}).warnings)
    assert "most of held batch 5: 8 of 8 cells" in blind
    assert "most of anomalous batch 21: 8 of 8 cells" in blind
    assert "21" not in " ".join(previewed(store, metrics={"r_pulse_ohm"}).warnings)


def test_with_every_batch_in_doubt_qa_is_asked_to_name_some(store):
    store_rows(store, population(0, 1, 20), simulated=False)
    decide_batch(store, QA, "1", "hold", "Dented cans")
    with pytest.raises(InputError, match=r"Left out as held: batch 1\. Name those"):
        previewed(store)


@pytest.mark.parametrize("again", [(), ("--metric", "tau1_s", "--batch", 2, "--batch", 1, "--sigmas", 6)])
def test_the_command_approves_its_last_preview_whatever_has_been_tested_since(hosted, limits, again):
    shown, expected = limits(*TWO_BATCHES).out, previewed(hosted, {"1", "2"}, {"tau1_s"}).proposal
    store_rows(hosted, later_cells(measured(population(0, 12))), simulated=False)
    approval = limits(*again, *SIGNED).out
    assert shown in approval
    assert "exactly as previewed" in approval
    assert (newest(hosted).limits, newest(hosted).limit_conditions) == (expected.limits, expected.conditions)


def test_other_choices_or_a_damaged_preview_are_drawn_and_approved_in_one_go(hosted, limits):
    limits(*TWO_BATCHES)
    assert "as previewed" not in limits("--metric", "dcir_ohm", *SIGNED).out
    assert newest(hosted).limits.keys() == {"dcir_ohm"}
    (hosted.folder / PREVIEWS_FILE).write_text("[{")
    assert limits(*SIGNED).code == 0
    assert newest(hosted).limits.keys() == {"dcir_ohm", "ocv_v"}


def test_a_preview_of_an_older_version_is_not_approved(hosted, limits):
    limits(*TWO_BATCHES)
    approve_limits(hosted, QA, previewed(hosted).proposal, "On the page")
    assert "has moved on to version 3" in limits(*SIGNED).err
    assert newest(hosted).version == 3


def test_each_recipe_keeps_its_own_preview_and_a_repeated_approval_takes_no_other(
    hosted, limits, pulseqc, tmp_path
):
    measured(population(1, 4)).assign(cell_id=lambda rows: "T" + rows.cell_id).to_csv(
        tmp_path / "t.csv", index=False
    )
    pulseqc("import", tmp_path / "t.csv", "--recipe", "other", "--data", hosted.folder)
    limits("--recipe", "table-other", "--metric", "tau2_s")
    limits("--recipe", "samsung-50e", *TWO_BATCHES)
    assert "of samsung-50e" in limits(*SIGNED).out
    assert "as previewed" not in limits(*SIGNED).out
    assert "as previewed" in limits("--recipe", "table-other", *SIGNED).out
    assert newest(hosted, "table-other").limits.keys() == {"tau2_s"}


def test_a_folder_that_cannot_remember_still_previews(hosted, limits, pulseqc, tmp_path):
    publish(hosted, tmp_path / "share")
    assert pulseqc("qa", "limits", "--data", tmp_path / "share").code == 0
    assert not (tmp_path / "share" / PREVIEWS_FILE).exists()
    (hosted.folder / PREVIEWS_FILE).mkdir()
    assert limits().code == 0


def click_approve(app):
    next(field for field in app.text_input if field.label == "Reason").set_value("Why")
    return next(button for button in app.button if button.label.startswith("Approve")).click().run()


@pytest.mark.parametrize("picked", [[], ["1", "2", "3"]])
def test_the_page_approves_what_it_showed_though_tests_and_holds_came_in_before_the_click(store, picked):
    store_rows(store, measured(population(0, 12)), simulated=False)
    app, shown = page_app("limits", store, {}).run(), previewed(store, picked).proposal
    app.multiselect[0].set_value(picked).run()
    store_rows(store, later_cells(measured(population(0, 14))), simulated=False)
    decide_batch(store, QA, "2", "hold", "Dented cans")
    assert not click_approve(app).exception
    assert (newest(store).limits, newest(store).limit_conditions) == (shown.limits, shown.conditions)
    assert f"from {shown.cells} cells" in audit_trail(store)[1].reason


def test_the_page_approves_no_edit_that_it_has_not_previewed(store):
    store_rows(store, measured(population(0, 12)), simulated=False)
    app = page_app("limits", store, {}).run()
    next(field for field in app.number_input if field.label.startswith("Highest OCV")).set_value(3.612345)
    assert "has just changed" in click_approve(app).error[0].value
    click_approve(app)
    assert newest(store).limits["ocv_v"].max == 3.612345


def test_a_typed_limit_is_called_typed_on_the_page_in_the_recipe_and_in_the_audit_trail(store):
    store_rows(store, measured(population(0, 4)), simulated=False)
    app = page_app("limits", store, {}).run()
    next(field for field in app.number_input if field.label.startswith("Highest OCV")).set_value(3.605).run()
    shown = "".join(each.proto.body for each in app.get("html"))
    assert (
        "Typed by hand: OCV. Calculated from 32 cells of batches 1, 2, 3 and 4: τ₁, R_pulse and DCIR."
        in shown
    )
    click_approve(app)
    assert "typed by hand: OCV; calculated from 32 cells" in audit_trail(store)[1].reason
    lines = {
        line.split()[0]: line
        for line in stored_recipe(store, "samsung-50e").text.splitlines()
        if "# " in line
    }
    assert lines["ocv_v"].endswith("# Typed by hand")
    assert lines["dcir_ohm"].endswith("# Calculated from 32 cells")

    # The typed end is narrower than the cells would give, so the next proposal keeps it.
    kept = previewed(store, metrics={"ocv_v"})
    assert kept.proposal.limits["ocv_v"].max == 3.605
    assert "Calculated from 32 cells, but cut to the limits in force: OCV." in " ".join(
        kept.findings
    ).replace(" of batches 1, 2, 3 and 4", "")
    approve_limits(store, QA, previewed(store, metrics={"ocv_v"}, widen=True).proposal, "Again")
    assert "Typed" not in stored_recipe(store, "samsung-50e").text


@pytest.mark.parametrize("cells", [0, 3])
def test_with_too_few_cells_the_page_points_to_the_specification(store, cells):
    if cells:
        store_rows(store, measured(population(0, 1, cells)), simulated=False)
    assert 'href="setup?"' in page_html("limits", store, {})[0]
