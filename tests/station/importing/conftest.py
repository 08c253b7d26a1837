import pytest

from station.store.opening import open_store


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def run_import(pulseqc, data):
    return lambda *arguments: pulseqc("import", *arguments, "--data", data)


@pytest.fixture
def stored(data):
    """The given columns of every record, as tuples in the order of their tests."""

    def stored(columns):
        with open_store(data) as store:
            return [
                tuple(row.values())
                for row in store.db.rows(f"SELECT {columns} FROM records ORDER BY test_id")
            ]

    return stored
