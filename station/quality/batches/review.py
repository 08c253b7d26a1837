"""One batch against the others of a selection, for its page and for its report."""

from dataclasses import dataclass
from functools import cached_property, partial
from statistics import median

from analytics.quality.analysis import Analysis
from analytics.quality.assessment import BatchAssessment, Judgement
from station.quality.cells.outliers import OutlierCell, outlier_cells
from station.quality.wording import conclusions, statistics
from station.quality.wording.phrases import counted, listed
from station.store.dispositions import Disposition
from station.store.listings.batches import cells_by_recipe
from station.store.listings.cells import worst_cells
from station.store.listings.results import newest_valid_tests
from station.store.reading import Record
from station.store.statistics.population import serials_of
from station.store.statistics.selection import Selection
from station.store.store import Store

MOST_CELLS = 1000


@dataclass(frozen=True, eq=False)
class BatchReview:
    store: Store
    selection: Selection
    batch: str
    assessed: BatchAssessment | None
    """None where the batch has no sound test in the selection."""
    conclusion: str
    explanation: list[str]
    outliers: list[OutlierCell]

    @cached_property
    def other_recipes(self) -> str:
        """Says which tests the statistics leave out, if any."""
        return _about_other_recipes(self.store, self.batch, self.selection.scope.recipe)

    @cached_property
    def dispositions(self) -> dict[str, Disposition]:
        """Of its production cells, those that are not accepted first. At most `MOST_CELLS`."""
        return worst_cells(self.store, self.batch, MOST_CELLS)

    @cached_property
    def cells(self) -> list[Record]:
        """For each of those, its newest valid test in the selection, or else the one that decided."""
        tests = newest_valid_tests(self.store, self.selection, list(self.dispositions))
        own = {test.cell_id: test for test in tests}
        return [test for cell in self.dispositions.values() if (test := own.get(cell.cell_id, cell.record))]

    @property
    def judgement(self) -> Judgement:
        return self.assessed.judgement if self.assessed else Judgement.UNJUDGED

    @property
    def temperature(self) -> str:
        """Its cells' median, whether or not their tests were sound."""
        known_c = [
            cell.outcome.temperature_c for cell in self.cells if cell.outcome.temperature_c is not None
        ]
        if self.assessed and self.assessed.temperature:
            known_c = [self.assessed.temperature.value]
        return f"{median(known_c):.1f} °C" if known_c else "Not measured"

    def main_metric(self, analysis: Analysis) -> str | None:
        """The one that moved most, or else the first."""
        return (
            self.assessed.lead
            if self.assessed and self.assessed.cause
            else next(iter(analysis.metrics), None)
        )


def review_batch(store: Store, selection: Selection, analysis: Analysis, batch: str) -> BatchReview:
    assessment = analysis.assessment
    assessed = assessment.batches.get(batch)
    if assessed is None:
        conclusion = "Not enough data: this batch has no sound test in this view."
        return BatchReview(store, selection, batch, None, conclusion, [], [])

    explanation = conclusions.explanation(assessment, [assessed])
    if assessed.judgement is Judgement.ANOMALOUS:
        alike = next(group for group in assessment.alike(assessment.anomalous) if assessed in group)
        if others := [other for other in alike if other is not assessed]:
            explanation.append(f"The same is seen in {conclusions.subject(others)}.")
        explanation += statistics.about_confounding(analysis, [each.batch for each in alike])
    if assessed.temperature is None:
        explanation.append(conclusions.NO_TEMPERATURE)
    outliers = outlier_cells(analysis, partial(serials_of, store, analysis), batch)
    conclusion = conclusions.conclusion(assessment, [assessed])
    return BatchReview(store, selection, batch, assessed, conclusion, explanation, outliers)


def _about_other_recipes(store: Store, batch: str, recipe: str) -> str:
    others = [
        f"{counted(cells, 'cell')} tested under {other}"
        for other, cells in cells_by_recipe(store, batch).items()
        if other != recipe
    ]
    return (
        f"The statistics are only of tests under {recipe}. The batch also has {listed(others)}."
        if others
        else ""
    )
