"""The report as the checklist of a specification, and as the claim."""

import io

import pytest
from pypdf import PdfReader

from station.core.config.setup import read_setup
from station.core.verdict import Verdict
from station.quality.decisions import override_verdict
from station.quality.deliveries.deciding import decide
from station.quality.deliveries.receiving import Receipt, receive
from station.quality.reports import cells
from station.quality.reports.batch import batch_pdf, batch_report
from station.quality.reports.content import report_on
from station.server.startup import open_station
from station.store.opening import open_store
from station.store.published import open_published
from station.store.publishing.publish import publish
from station.store.statistics.selection import Selection, find_scope
from tests.support.qa_stores import BAD_CELL, GOOD, QA, store_cell
from tests.support.specifications import P45B, add_readings, approve, serials

MARKUP = "<b>#panic(1) *x*"
WIDE, DENTED, SLOW, DROPPED, RETESTED, GRADE_A = serials(6)


@pytest.fixture(scope="module")
def rejected(tmp_path_factory):
    """Five of L1's cells have failed, each in its own way."""
    with open_store(tmp_path_factory.mktemp("data"), create=True) as store:
        (store.folder / "station.toml").write_text(f'company = "Packs {MARKUP}"')
        approve(store, P45B.replace("rust", MARKUP))
        receipt = Receipt(200, "Acme", "PO-7", cell_type="p45b", maker_lot="K4A12", date_code="2641")
        receive(store, QA, "L1", receipt)
        receive(store, QA, "NEW", Receipt(200, "Voltaic"))
        add_readings(store, ["V1"], "NEW", diameter=21.4)
        add_readings(store, [WIDE], series="calliper", diameter=21.552)
        add_readings(store, [RETESTED], acir_ohm=0.0095)
        add_readings(store, serials(6), acir_ohm=0.008, capacity_ah=4.5, diameter=21.4)
        add_readings(store, [DENTED], series="eye", source="hand", appearance=("dent", MARKUP))
        store_cell(store, SLOW, BAD_CELL, batch="L1")
        override_verdict(store, QA, DROPPED, Verdict.FAIL, "It came in a box of Voltaic's")
        decide(store, QA, ["L1"], "reject", "Too wide")
        yield store


@pytest.fixture(scope="module")
def claim(rejected):
    return report_on(rejected, None, "l1", None)


def section(report, title):
    (found,) = (each for each in report.sections if each.title == title)
    return found


def by_cell(report):
    """Joins the tables of values, which are split to fit the page."""
    found = {}
    for table in (each.table for each in report.sections if each.title.split(":")[0] == "Cells"):
        for row in table.rows:
            found.setdefault(row[0], {}).update(zip(table.header, row, strict=True))
    return found


def test_the_cell_table_shows_the_graded_values_of_every_source_and_no_good_one_hides_a_breach(claim):
    shown = by_cell(claim)
    assert (shown[WIDE]["Diameter (mm)"], shown[WIDE]["ACIR (mΩ)"]) == ("21.552 ✕", "8.000")
    assert shown[DENTED]["Appearance"] == f"dent; {MARKUP} ✕"
    assert shown[SLOW]["τ₁ (s)"] == "0.05000 ✕"
    assert (shown[RETESTED]["ACIR (mΩ)"], shown[RETESTED]["Verdict"]) == ("8.000", "PASS")
    assert "failed an earlier test" in shown[RETESTED]["Remarks"]
    assert (shown[GRADE_A]["Grade"], shown[WIDE]["Grade"]) == ("A", "–")


def test_a_claim_names_the_clauses_and_every_failed_cell_however_few_the_cell_table_lists(
    rejected, monkeypatch
):
    monkeypatch.setattr(cells, "MOST_CELLS", 2)
    claim = report_on(rejected, None, "L1", None)
    assert "2 of 6 cells are listed" in section(claim, "Cells").note
    said = " ".join(section(claim, "Claim to the supplier").sentences)
    assert "Diameter (≤ 21.55 mm) of the specification p45b version 1" in said
    assert ("τ₁, 0.076–0.112 s" in said, "Capacity" in said) == (True, False)
    failed = {row[0]: row[1:] for row in section(claim, "The 5 failed cells").table.rows}
    assert failed[WIDE] == ["Diameter", "21.552 mm", "≤ 21.55 mm", "p45b version 1", ""]
    assert failed[SLOW][1:4] == ["0.05000 s", "0.076–0.112 s", "Recipe samsung-50e version 2"]
    assert failed[RETESTED][1::3] == ["9.500 mΩ", "It passed a retest."]
    assert "in a box of (withheld)" in failed[DROPPED][-1]


def test_both_forms_lead_with_the_checklist_and_keep_users_text_as_text(rejected):
    pages = PdfReader(io.BytesIO(batch_pdf(rejected, "L1"))).pages
    pdf, html = (
        " ".join(" ".join(page.extract_text().split()) for page in pages),
        batch_report(rejected, "L1"),
    )
    assert (f"Packs {MARKUP}" in pdf, "<b>#panic" in html) == (True, False)
    for text in (pdf, html):
        in_order = (
            *("Packs", "PO-7", "K4A12", "2641", "approved by qa-engineer", "the claim to Acme"),
            *("Recommendation: reject", "Checklist", "Still open", "Appendix", "Against the other batches"),
        )
        assert (places := [text.index(each) for each in in_order]) == sorted(places)
        assert "Voltaic" not in text
    # OCV and appearance have no numbers. The other three characteristics and the recipe's limits do.
    assert html[html.index("Checklist") : html.index("Still open")].count("<svg") == 3 + len(GOOD)


def test_a_pages_filter_changes_nothing(rejected, claim):
    filtered = Selection(find_scope(rejected, "samsung-50e"), supplier="Voltaic")
    assert report_on(rejected, filtered, "L1", None).sections == claim.sections


def test_a_batch_with_no_test_or_only_readings_by_hand_has_a_report(store):
    approve(store)
    receive(store, QA, "L1", Receipt(200, "Acme", cell_type="p45b"))
    assert "No cell has been tested yet" in (html := batch_report(store, "L1"))
    assert not any(each in html for each in ('class="company"', "claim", "Appendix"))
    add_readings(store, [WIDE], source="hand", diameter=21.4, appearance=())
    report = report_on(store, None, "L1", None)
    assert by_cell(report)[WIDE]["Appearance"] == "OK"
    assert "Diameter: 1 of 8 cells are tested." in section(report, "Still open").sentences
    assert section(report, "How it was tested").facts["Operators"] == "x"


def test_a_published_folder_gives_the_same_cells(rejected, claim, tmp_path):
    publish(rejected, tmp_path)
    with open_published(tmp_path) as plant:
        report = report_on(plant, None, "L1", None)
    assert by_cell(report) == by_cell(claim)
    assert section(report, "The 5 failed cells") == section(claim, "The 5 failed cells")
    assert report.facts["Specification"] == claim.facts["Specification"]


def test_the_command_gets_the_company_of_a_station_file_that_is_kept_elsewhere(pulseqc, tmp_path):
    (config := tmp_path / "elsewhere.toml").write_text('company = "Packs Ltd"')
    with open_station(data := tmp_path / "data", read_setup(data, config)) as station:
        receive(station.store, QA, "L1", Receipt(200))
    assert pulseqc("report", "L1", "--data", data, "--out", tmp_path / "r.html").code == 0
    assert '<p class="company">Packs Ltd</p>' in (tmp_path / "r.html").read_text(encoding="utf-8")
