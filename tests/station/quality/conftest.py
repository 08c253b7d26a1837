import pytest

from station.store.opening import open_store
from tests.support.office import Office


@pytest.fixture
def hosted(tmp_path):
    """A store that commands can join, as a running station's is."""
    with open_store(tmp_path / "data", create=True, host=True) as opened:
        yield opened


@pytest.fixture
def office(hosted, pulseqc, tmp_path):
    hosted.claim(simulated=True)
    return Office(hosted, pulseqc, tmp_path)
