"""The report as a record that leaves the plant."""

import io
import re

import pytest
from pypdf import PdfReader

from station.core.verdict import Reason, Recording
from station.quality.decisions import decide_batch
from station.quality.deliveries.receiving import Receipt, receive
from station.quality.reports.batch import batch_pdf, batch_report
from station.store.opening import open_store
from station.store.writing import add_recordings
from tests.support.populations import bench_like
from tests.support.qa_stores import OPERATOR, QA, store_cell, store_rows, whole

LOT, MARKUP = "#panic(1) *L_7*", '$x$ ] #read("/etc") <b>'
LOST = Reason("lost_link", "Lane A's cycler at TCPIP0::10.1.2.3::5025::SOCKET did not answer.")


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """The PDF's pages, and the HTML. The lot is anomalous, as are four of a rival's."""
    table = bench_like(0).assign(temperature_c=23.5)
    is_ours = table["batch"] == 21
    table["batch"] = ("RIVAL-" + table["batch"].astype(str)).mask(is_ours, LOT)
    table["supplier"] = ["Acme" if ours else "Voltaic" for ours in is_ours]
    with open_store(tmp_path_factory.mktemp("data"), create=True) as store:
        test_ids = store_rows(store, table)
        identity = Recording(
            instruments=(
                *(f"KEITHLEY INSTRUMENTS,MODEL 2460,0441234{last},1.7" for last in (5, 6)),
                "Own rig",
            )
        )
        add_recordings(store, {test_ids[is_ours.argmax()]: identity})
        store_cell(store, "LOST", batch=LOT, recording=Recording(faults=(LOST,)))
        receive(store, OPERATOR, LOT, Receipt(500, order="PO-4711"))
        decide_batch(store, QA, LOT, "reject", f"As bad as RIVAL-22 from Voltaic. {MARKUP}")
        pages = PdfReader(io.BytesIO(batch_pdf(store, whole(store), LOT))).pages
        return [" ".join(page.extract_text().split()) for page in pages], batch_report(
            store, whole(store), LOT
        )


def test_the_pdf_has_the_batch_on_every_page_and_keeps_text_as_text(reports):
    pages, _ = reports
    assert len(pages) >= 2
    assert all(f"Batch {LOT}" in page and "SIMULATED" in page for page in pages)
    assert MARKUP in " ".join(pages)


def test_both_forms_hold_the_record_and_nothing_that_is_not_the_suppliers_to_see(reports):
    for text in (" ".join(reports[0]), reports[1]):
        for fact in (
            "PO-4711",
            "500 cells",
            "MIL-STD-105E",
            "MODEL 2460, firmware 1.7, serial 04412345, 04412346",
            "Own rig",
            "tester",
            "23.5",
            "did not answer",
        ):
            assert fact in text
        assert not re.findall(r"(?i)TCPIP|10\.1\.2\.3|RIVAL|Voltaic|blame|\bsafe", text)
