from dataclasses import replace

import pytest
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from station.store.opening import open_store
from station.store.recipes import stored_recipe
from station.studies.inputs.lab_measurements import import_lab_measurements
from tests.support.server import serving
from tests.support.studies import OPERATOR, QA, store_ageing_fleet, store_thermal_series

STUDIES = ("Temperature", "Impedance", "Ageing", "Lifetime", "Shorter rest")
PATIENCE_MS = 60_000


def run_page(store, actor, study):
    def script(store, actor):
        from ui.studies.page import show

        show(store, actor)

    app = AppTest.from_function(script, args=(store, actor), default_timeout=60)
    app.session_state["study"] = study
    assert not app.run().exception
    return app


def test_an_empty_store_says_how_to_begin(store):
    assert "no sound test to study yet" in run_page(store, QA, "Temperature").info[0].value


@pytest.mark.parametrize(
    ("read_only", "actor"), [(True, QA), (False, OPERATOR)], ids=["read-only", "operator"]
)
def test_whoever_cannot_act_sees_each_study_and_no_action(store, tmp_path, read_only, actor):
    store_thermal_series(store)
    store_ageing_fleet(store).to_csv(tmp_path / "lab.csv", index=False)
    import_lab_measurements(store, QA, tmp_path / "lab.csv")

    for study in STUDIES[:4]:
        app = run_page(replace(store, read_only=read_only), actor, study)

        assert app.get("vega_lite_chart")
        assert (len(app.button), len(app.subheader)) == (0, 0)


def test_qa_calibrates_and_corrects_in_the_browser(page, tmp_path):
    def sees(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=PATIENCE_MS)

    def sign(label):
        button = page.get_by_role("button", name=label, exact=True)
        page.get_by_test_id("stForm").filter(has=button).get_by_label("Your name").fill("QA lead")
        button.click()

    data = tmp_path / "data"
    with open_store(data, create=True) as store:
        store_thermal_series(store)
        store_ageing_fleet(store).to_csv(tmp_path / "lab.csv", index=False)
    page.set_default_timeout(PATIENCE_MS)
    with serving(data) as url:
        page.goto(f"{url}/studies?study=Impedance")
        sees("No test of this recipe has a measured spectrum")
        page.get_by_text("Attach capacity, SOH or spectra").click()
        with page.expect_response("**/upload_file/**"):
            page.locator("input[type=file]").set_input_files(tmp_path / "lab.csv")
        sign("Attach")
        sees("From 112 spectra of 14 cells")
        sign("Save this calibration")
        sees("Saved as calibration 1")

        page.goto(f"{url}/studies?study=Lifetime")
        sign("Save this calibration")
        sees("Saved as calibration 2")

        page.goto(f"{url}/cell?cell=C00")
        for text in (
            "Seen by the pulse",
            "Estimated spectrum",
            "C (F)",
            "τ₁ +1.00",
            "Estimated final SOH: 93 %",
        ):
            sees(text)

        page.goto(f"{url}/studies")
        page.get_by_role("button", name="τ₁", exact=True).click()
        page.get_by_label("Temperature of the cells").fill("25")
        page.keyboard.press("Enter")
        page.get_by_label("Reason").fill("The room swings")
        sign("Approve version 3")
        expect(page.get_by_test_id("stAlert")).to_contain_text(
            "Version 3 of samsung-50e", timeout=PATIENCE_MS
        )
    with open_store(data) as store:
        assert stored_recipe(store, "samsung-50e").recipe.temperature_correction.activation_energy_mev == {
            "tau1_s": 234
        }
