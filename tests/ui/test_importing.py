from playwright.sync_api import expect

from station.store.opening import open_store
from tests.support.logs import write_log
from tests.support.server import serving, sign_in_as_qa


def test_qa_uploads_logs_a_table_and_a_manifest(page, tmp_path):
    data, log = tmp_path / "data", write_log(tmp_path / "first.csv")
    files = {
        "notes.csv": "1,2,3\n4,5,6\n",
        "results.csv": "cell_id,batch,tau1_s\nA1,1,1.5\nB1,1,1.4\n",
        "manifest.csv": "file,cell_id,batch\nfirst.csv,**007**,L1\nnotes.csv,008,L1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    with serving(data) as url:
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
