import openpyxl
import pytest


@pytest.fixture
def saved(tmp_path):
    def saved(*sheets, name="lot.csv"):
        """Each sheet is a list of rows, or a name and such a list."""
        if name.endswith(".csv"):
            lines = (";".join("" if cell is None else str(cell) for cell in row) for row in sheets[0])
            (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
            return tmp_path / name
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets:
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    return saved
