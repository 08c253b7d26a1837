import pytest
from playwright.sync_api import expect

from station.importing.storing.files import ImportOptions, import_files
from station.store.opening import open_store
from tests.support.logs import write_log
from tests.support.qa_stores import QA
from tests.support.server import serving, sign_in_as_qa


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    with serving(data) as url:
        yield url, data


def test_with_no_account_a_page_says_so_before_any_form_in_a_command_that_can_be_pasted(
    page, station, tmp_path
):
    url, data = station
    (tmp_path / "t.csv").write_text(
        "cell_id,dcir_mohm\n" + "".join(f"D{at},{12 + at / 99}\n" for at in range(40))
    )
    with open_store(data) as store:
        import_files(store, QA, [tmp_path / "t.csv"], ImportOptions())
    page.goto(f"{url}/limits")
    command = page.get_by_test_id("stAlert").locator("code").first
    expect(command).to_be_visible(timeout=60_000)
    assert command.text_content() == "pulseqc user add NAME --role qa"
    expect(page.get_by_label("Reason")).to_have_count(0)


def test_qa_uploads_logs_a_table_and_a_manifest(page, station, tmp_path):
    (url, data), log = station, write_log(tmp_path / "first.csv")
    files = {
        "notes.csv": "1,2,3\n4,5,6\n",
        "results.csv": "cell_id,batch,tau1_s\nA1,1,1.5\nB1,1,1.4\n",
        "manifest.csv": "file,cell_id,batch\nfirst.csv,**007**,L1\nnotes.csv,008,L1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    sign_in_as_qa(page, url, data)
    page.goto(f"{url}/import")
    page.get_by_role("button", name="Import").click(timeout=60_000)
    expect(page.get_by_text("Choose at least one log or table")).to_be_visible()

    page.get_by_text("Cell names, manifest and columns").click()
    uploads = page.locator("input[type=file]")
    uploads.first.set_input_files([log, tmp_path / "notes.csv", tmp_path / "results.csv"])
    uploads.last.set_input_files(tmp_path / "manifest.csv")
    expect(page.get_by_text("manifest.csv")).to_be_visible()
    page.get_by_role("button", name="Import").click()

    expect(page.get_by_text("2 imported, 1 refused. Tests added: 3")).to_be_visible(timeout=90_000)
    expect(page.get_by_role("alert").filter(has_text="has no header")).to_contain_text("notes.csv")
    expect(page.get_by_role("cell").filter(has_text="Cell **007**, batch L1")).to_be_visible()
    with open_store(data) as store:
        rows = store.db.rows("SELECT source_file, operator FROM tests WHERE source = 'log'")
    assert rows == [{"source_file": "first.csv", "operator": "qa-account"}]


def test_a_table_is_previewed_and_its_unit_is_chosen_before_it_is_imported(page, station, tmp_path):
    url, data = station
    (tmp_path / "lot.csv").write_text("Barcode,Lot,OCV (V),IR\nQX001,L7,3.55,12.8\nQX002,L7,3.56,12.6\n")
    sign_in_as_qa(page, url, data)
    page.goto(f"{url}/import")
    page.locator("input[type=file]").first.set_input_files(tmp_path / "lot.csv", timeout=60_000)
    expect(page.get_by_role("alert").filter(has_text="IR has no unit")).to_be_visible(timeout=30_000)
    choice = page.get_by_role("combobox", name="IR")
    choice.fill("DCIR in mΩ")
    choice.press("Enter")
    expect(page.get_by_role("cell", name="12.80")).to_be_visible(timeout=30_000)
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("Tests added: 2")).to_be_visible(timeout=30_000)
    with open_store(data) as store:
        assert store.db.value("SELECT dcir_ohm FROM records WHERE cell_id = 'QX001'") == 0.0128
