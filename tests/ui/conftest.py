from tests.station.quality.conftest import hosted, office

__all__ = ["hosted", "office"]
