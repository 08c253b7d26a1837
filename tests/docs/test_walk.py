"""The demo, whose history is filled once: what every page shows, and then the walk of docs/walk.md."""

import io
import re
import time
from collections import Counter

import httpx
import pytest
from pypdf import PdfReader

from station.core.recipe.files import load_recipe
from station.quality.decisions import decide_batch
from station.quality.deliveries.inspection import inspect_batch
from station.quality.reports.batch import batch_pdf
from station.server.demo.history import DemoHistory
from station.server.demo.lab import lab_steps
from station.server.demo.lots import lot_steps
from station.server.demo.steps import Pulse, pulses_by_cell, steps_left
from station.store.audit import AUTOMATIC, audit_trail, log_decision
from station.store.decisions import Hold, Release
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from station.store.reading import cell_history
from station.store.studies.series import choose_series
from station.studies.inputs.source import StoreSource
from station.studies.temperature import study_temperature
from station.studies.window import study_window
from tests.support.manual import ROOT, sections_of
from tests.support.qa_pages import page_app, text_of
from tests.support.qa_stores import QA, store_cell
from tests.support.server import serving

START, SCAN, LOOK, DECIDE, REPORT, SPECIFIED = sections_of("walk.md")
PLANNED = Counter(step.cell_id for step in (*lot_steps(), *lab_steps("")) if isinstance(step, Pulse))


def command_of(make_command):
    """What the Makefile runs. Its installing is left to CI's own first step."""
    target = make_command.removeprefix("make ")
    return re.search(rf"^{target}: install\n\t\$\(BIN\)/pulseqc (.+)", (ROOT / "Makefile").read_text(), re.M)[
        1
    ]


def fill_until(store, tests):
    history = DemoHistory(store, load_recipe(), lambda: False)
    history.start()
    try:
        wait_for_tests(lambda: history.done, tests)
    finally:
        history.close()
    assert history.done < history.total


def wait_for_tests(count, tests):
    deadline_s = time.monotonic() + 600
    while count() < tests:
        assert time.monotonic() < deadline_s, "the history did not fill"
        time.sleep(0.2)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """In a folder where earlier demos were stopped: in the second lot, and in the gauge study."""
    data = tmp_path_factory.mktemp("demo")
    with open_store(data, create=True) as store:
        fill_until(store, 9)
        fill_until(store, PLANNED.total() - 12)
    with (
        serving(data, "--no-browser", "--speed", 15, command=command_of(*START.typed)) as url,
        open_store(data) as store,
    ):
        pulsed = "SELECT count(*) FROM results JOIN tests USING (test_id) WHERE source = 'bench'"
        wait_for_tests(lambda: store.db.value(pulsed), PLANNED.total())
        yield url, store


def test_a_resumed_history_takes_each_step_once_and_leaves_none_for_the_next_start(demo):
    _, store = demo
    assert {cell: len(tests) for cell, tests in pulses_by_cell(store).items()} == PLANNED
    assert max(Counter((each.action, each.subject, each.reason) for each in audit_trail(store)).values()) == 1
    assert steps_left(store, [*lot_steps(), *lab_steps("samsung-50e")]) == []
    assert store.db.value("SELECT bool_and(simulated) FROM records")


@pytest.mark.parametrize(
    ("name", "query", "claims"),
    [
        (
            "batches.page",
            {"batch": "W50", "open": "sheet"},
            ["Recommendation: continue", "Self-discharge: W50-04", "over 21 days"],
        ),
        ("batches.page", {"view": "Release several"}, ["W48(?!.*W50)"]),
        ("batches.page", {"view": "Suppliers"}, [r"Acme Cells .* Normal Nonesuch .* 5 3 2 .* Tightened"]),
        (
            "batches.page",
            {"view": "Compare"},
            [r"W43 is anomalous.*diffusion.*W46 is anomalous.*ohmic.*W47 is anomalous.*interface"],
        ),
        ("batches.page", {"view": "Process control"}, ["Cpk"]),
        ("channels", {}, ["No channel shows a bias"]),
        (
            "channels",
            {"check": "Reference cells"},
            [r"Channel 4 now reads .* \+(2\.[5-9]|3\.[0-5]) %", "1, 2 and 3"],
        ),
        ("channels", {"check": "Gauge R&R"}, ["3 cells × 2 channels × 2 repeats"]),
        ("limits", {}, ["Calculated from"]),
        ("cell", {"cell": "AGE-03"}, ["Rank correlation with SOH", "Estimated final SOH"]),
        ("packs.page", {}, ["1 pack of 4s2p"]),
        ("packs.page", {"step": "Assigned"}, ["PACK-001", "Box 1, Position"]),
        ("studies.page", {"study": "Impedance"}, [r"60 spectra of 12 cells.* Re Z is 0\."]),
        ("studies.page", {"study": "Ageing"}, ["within 12 cells"]),
        ("studies.page", {"study": "Lifetime"}, ["first 4 checkups of 12 cells"]),
    ],
    ids=str,
)
def test_the_view_has_something_to_show(demo, name, query, claims):
    app = page_app(name, demo[1], query).run()
    # A view with too little data says so in an info box.
    assert [each.value for each in (*app.exception, *app.error, *app.info)] == []
    shown = text_of(app)
    assert [claim for claim in claims if not re.search(claim, shown)] == [], shown


def test_the_studies_and_the_sheet_find_what_the_virtual_cells_were_given(demo):
    _, store = demo
    source = StoreSource(store, choose_series(store, None))
    assert study_temperature(source).laws["tau1_s"].activation_energy_mev == pytest.approx(234, rel=0.05)
    assert "the same 9 of" in study_window(source, [20, 40], [3]).findings[0]
    (leak,) = inspect_batch(store, "W50").self_discharge[0].leaks
    assert leak.k_mv_per_day == pytest.approx(0.4, abs=0.02)


def test_the_walk_ends_with_a_released_lot_and_its_report(demo):
    """With no browser, which costs CI too much: tests/ui/batches/ goes this way in one."""
    url, store = demo
    (label, *serials), (begun, verdict, complete) = SCAN.typed, SCAN.bold
    with httpx.Client(base_url=f"{url}/screen", timeout=60, trust_env=False) as screen:

        def scan(text):
            return screen.post("/scan", json={"text": text, "scan_id": text}).text

        def sample():
            return screen.get("/state").json()["totals"]["batch"]["sample"]

        assert screen.get("/state").json()["totals"]["cells_an_hour"] == 0  # The history is not our work.
        assert begun in scan(label)
        assert all("load it into channel" in scan(serial) for serial in serials)
        wait_for_tests(lambda: sample()["tested"], sample()["n"])
        assert complete in sample()["news"]
    assert {cell_history(store, serial)[-1].outcome.verdict for serial in serials} == {verdict}

    overview, *notices = LOOK.bold
    shown = text_of(page_app(overview.lower(), store, {}).run())
    assert ([each for each in notices if each not in shown], shown.count("on hold:")) == ([], 2), shown
    assert inspect_batch(store, "W46").summary.final_yield == 1

    _, recommended, release, released = DECIDE.bold
    app = page_app("batches.page", store, {"batch": "W51"}).run()
    assert recommended in text_of(app)
    (button,) = (each for each in app.button if each.label == release)
    (reason,) = (each for each in app.text_input if (each.label, each.form_id) == ("Reason", button.form_id))
    reason.input("my first lot")
    assert released in button.click().run().success[0].value

    assert REPORT.bold[0] in [each.proto.label for each in app.get("download_button")]
    pdf = batch_pdf(store, inspect_batch(store, "W51").selection, "W51")
    text = "".join(each.extract_text() for each in PdfReader(io.BytesIO(pdf)).pages)
    assert [each for each in ("W51", "Acme Cells", "my first lot", "SIMULATED") if each not in text] == []


def test_the_specification_takes_one_batch_to_accept_and_one_to_reject(demo):
    _, store = demo
    app = page_app("setup.page", store, {}).run()
    shown = " ".join([text_of(app), *(each.value.replace("\\", "") for each in (*app.title, *app.subheader))])
    assert [each for each in SPECIFIED.bold if each not in shown] == [app.button[0].label]
    found = {label: inspect_batch(store, label).recommendation for label in ("P01", "P02")}
    assert found == {"P01": "accept", "P02": "reject"}
    assert {disposition_of(store, f"P01-0{number}").grade for number in range(1, 9)} == {"A", "B"}
    cell = text_of(page_app("cell", store, {"cell": SPECIFIED.typed[0]}).run())
    assert re.findall(r"\w+ ✕ (?:Defect|Outside)", cell) == ["dent ✕ Defect"]


def test_the_history_waits_for_a_visitors_test(store):
    done_at_each_look = []

    def is_line_busy():
        done_at_each_look.append(history.done)
        return len(done_at_each_look) <= 3

    history = DemoHistory(store, load_recipe(), is_line_busy)
    history.start()
    try:
        wait_for_tests(lambda: history.done, 1)
    finally:
        history.close()
    assert done_at_each_look[:4] == [0] * 4


def test_the_history_overrules_no_visitor(store):
    store_cell(store, "W40-01", batch="W40")
    (release,) = (each for each in lot_steps() if Release("W40") in getattr(each, "decisions", ()))
    log_decision(store, AUTOMATIC, Hold("W40"), "the station's own")
    assert steps_left(store, [release]) == [release]
    decide_batch(store, QA, "W40", "reject", "a visitor's")
    assert steps_left(store, [release]) == []


def test_every_picture_of_the_walk_is_there():
    pictures = re.findall(r"\((images/.+?)\)", (ROOT / "docs" / "walk.md").read_text(encoding="utf-8"))
    assert [each for each in pictures if not (ROOT / "docs" / each).is_file()] == []
    assert len(pictures) >= 4
