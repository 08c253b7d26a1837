"""A quality manager's commands and questions, for tests that go from evidence to a decision."""

from itertools import count

import pandas as pd

from station.core.recipe.files import RecipeFile
from station.store.recipes import adopt_recipe
from tests.support.api import api_as
from tests.support.lots import cells_of, sheet_of
from tests.support.qa_stores import QA

SIGNED = ("--name", "QA lead", "--reason", "agreed")
CELLS = cells_of("L1", 20)
CELL = "L1-0005"


class Office:
    """What a quality manager does to a store, and asks of it."""

    def __init__(self, store, pulseqc, folder):
        self.store, self._pulseqc, self._folder, self._numbers = store, pulseqc, folder, count(1)
        self.api = api_as(store, QA)

    def run(self, *arguments):
        ran = self._pulseqc(*arguments, "--data", self.store.folder)
        assert ran.code == 0, ran.err
        return ran

    def refusal(self, *arguments):
        ran = self._pulseqc(*arguments, "--data", self.store.folder)
        assert ran.code == 2
        return ran.err

    def codes(self, cell_id=CELL):
        return [finding["code"] for finding in self.cell(cell_id)["findings"]]

    def file(self, table):
        pd.DataFrame(table).to_csv(path := self._folder / f"table-{next(self._numbers)}.csv", index=False)
        return path

    def import_table(self, table, series="meter", batch="L1"):
        path = self.file(pd.DataFrame(table).assign(simulated=True))
        return self.run("import", path, "--batch", batch, "--recipe", series)

    def set_limits(self, series, limits):
        """As an engineer would, in the file of a series that has been imported."""
        text = self.run("recipe", f"table-{series}").out.replace("version = 1", "version = 2")
        text = text.replace("[limits]", f"[limits]\n{limits}")
        adopt_recipe(self.store, RecipeFile.parse(text, "limits.toml"))

    def series_with_limits(self, series, metric, good, limit):
        self.import_table({"cell_id": [f"OTHER-{series}"], metric: [good]}, series, "OTHER")
        self.set_limits(series, f"{metric} = {{ {limit} }}")

    def receive(self, size, sheet=None, *more, batch="L1"):
        options = () if sheet is None else ("--sheet", self.file(sheet))
        return self.run("batch", "receive", batch, "--size", size, *options, *more)

    def release(self, *batches):
        self.run("qa", "decide", "release", *batches, "--confirm", *SIGNED)

    def cell(self, cell_id=CELL):
        return self.api.get(f"/cells/{cell_id}").json()

    def batch(self, label="L1"):
        return self.run("batch", "show", label, "--json").json

    def offered(self):
        """How many cells a pack may be made of."""
        return self.run("match", "--series", 1, "--parallel", 1, "--by", "dcir_ohm", "--json").json["offered"]


EVIDENCE = {
    "leaking": lambda office: office.receive(20, sheet_of(CELLS, leaking=[5])),
    "dead": lambda office: office.import_table({"cell_id": [CELL], "ocv_v": [0.4]}),
    "rejected_by_supplier": lambda office: office.receive(
        20, sheet_of(CELLS).assign(Result=["NG" if cell == CELL else "OK" for cell in CELLS["cell_id"]])
    ),
    "rejected_in_table": lambda office: office.import_table(
        {"cell_id": [CELL], "ocv_v": [3.6], "Result": ["FAIL"]}
    ),
}
