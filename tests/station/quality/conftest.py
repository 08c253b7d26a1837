import pytest

from station.store.opening import open_store


@pytest.fixture
def hosted(tmp_path):
    """A store that commands can join, as a running station's is."""
    with open_store(tmp_path / "data", create=True, host=True) as opened:
        yield opened
