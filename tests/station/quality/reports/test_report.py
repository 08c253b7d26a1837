import re
from html.parser import HTMLParser

import pytest

from station.core.verdict import Outcome, Verdict
from station.quality.decisions import decide_batch
from station.quality.reports.batch import batch_report
from station.store.opening import open_store
from station.store.statistics.selection import Selection, find_scope
from station.store.writing import NewTest, add_results, add_tests
from tests.support.populations import bench_like
from tests.support.qa_stores import NO_CONTACT, QA, store_cell, store_rows

HOSTILE = "<script>alert(1)</script> **x** {{ 7*7 }} \"'; DROP"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, text):
        self.text += text


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    table = bench_like(0).astype({"batch": str}).assign(supplier=HOSTILE)
    table = table.replace({"batch": {"21": HOSTILE}, "cell_id": {"C00160": HOSTILE, "C00161": "007"}})
    with open_store(tmp_path_factory.mktemp("data"), create=True) as store:
        store_rows(store, table)
        store_cell(store, "unmeasured", batch="33", recording=NO_CONTACT)
        decide_batch(store, QA, HOSTILE, "reject", HOSTILE)
        return store.folder


@pytest.fixture
def report(data, pulseqc, tmp_path):
    def write(batch):
        ran = pulseqc("report", batch, "--data", data, "--out", tmp_path / "report.html")
        assert ran.code == 0, ran.err
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


def test_a_report_is_self_contained_and_keeps_users_text_as_text(report):
    page = Page(report(HOSTILE))
    assert "svg" in page.tags
    assert not page.tags & {"script", "link", "img", "image", "iframe", "a"}
    assert not page.attributes & {"src", "href", "xlink:href"}
    assert (
        page.text.count(HOSTILE) >= 6
    )  # Title, heading, supplier, the decision's subject and reason, a cell.
    for expected in (
        "SIMULATED",
        "Anomalous: ",
        "No temperature was measured",
        "tested in one run",
        "Rejected",
        "007",
    ):
        assert expected in page.text


@pytest.mark.parametrize(("batch", "conclusion"), [("3", "Normal"), ("33", "Not enough data")])
def test_a_report_concludes_only_what_the_data_allows(report, batch, conclusion):
    assert re.search(rf'class="conclusion">{conclusion}', report(batch))


def test_a_report_fits_the_width_of_a4_and_a_few_pages(report, page):
    page.set_viewport_size({"width": round(180 / 25.4 * 96), "height": 1000})
    page.emulate_media(media="print")
    page.set_content(report(HOSTILE))
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    pdf = page.pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf)
    assert 2 <= len(sizes) <= 4
    assert set(sizes) <= {(b"594", b"841"), (b"595", b"841"), (b"595", b"842")}


@pytest.mark.parametrize(
    ("batch", "name", "message"),
    [
        ("99", "r.html", "no batch 99"),
        ("3", "r.docx", "end in .html or .pdf"),
        ("3", "no/r.html", "folder that exists"),
    ],
)
def test_a_refused_report_leaves_no_file(data, pulseqc, tmp_path, batch, name, message):
    ran = pulseqc("report", batch, "--data", data, "--out", tmp_path / name)
    assert (ran.code, list(tmp_path.iterdir())) == (2, [])
    assert message in ran.err


def test_a_batch_of_two_recipes_counts_every_cell_and_says_whose_the_statistics_are(store):
    store_cell(store, "A")
    others = add_tests(store, [NewTest(cell, "1", "lfp", 1, "tester") for cell in "BC"])
    add_results(store, dict.fromkeys(others, Outcome(Verdict.FAIL)), "other")
    selection = Selection(find_scope(store, "samsung-50e"))
    report = " ".join(batch_report(store, selection, "1").split())
    assert "<dd>3: 1 PASS, 2 FAIL</dd>" in report
    assert "also has 2 cells tested under lfp" in report
