import pandas as pd
import pytest

from station.quality.decisions import decide_batch
from tests.support.lots import cells_of
from tests.support.qa_stores import QA, store_rows


@pytest.fixture
def run(hosted, pulseqc):
    store_rows(hosted, pd.concat([cells_of("L1", 10, bad=[3]), cells_of("L2", 10, seed=2)]))
    decide_batch(hosted, QA, "L1", "release", "fine")
    return lambda *arguments: pulseqc(*arguments, "--data", hosted.folder)
