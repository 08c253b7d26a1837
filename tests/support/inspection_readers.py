"""Each place that says whether a cell may be used is asked, and its answer is compared with the model's."""

from collections import Counter

from station.quality.batches.yields import batch_summary
from station.quality.deliveries.inspection import inspect_batch
from station.quality.deliveries.picking import pick_list
from station.quality.packs.assigning import stored_packs, unfit_cells
from station.quality.packs.stock import stock_in
from station.quality.reports.content import report_on
from station.quality.reports.export import exported_tests
from station.store.among import Among
from station.store.dispositions import disposition_of, dispositions
from station.store.published import open_published
from station.store.publishing.publish import publish
from station.store.statistics.population import tally_by_batch
from station.store.statistics.selection import Selection, find_scope
from tests.support.api import api_as
from tests.support.inspection_model import LOTS, PULSE, Answer
from tests.support.inspection_world import ViolationError
from tests.support.qa_stores import QA

CELL_ACCEPTED = "cell accepted against evidence"
BATCH_ACCEPTED = "batch accepted against evidence"
_VERDICTS = ("PASS", "FAIL", "RETEST", "UNGRADED")


def _agree(reader, said, expected):
    if said == expected:
        return
    if isinstance(said, dict):
        keys = [key for key in said | expected if said.get(key) != expected.get(key)]
        said, expected = ({key: each.get(key) for key in keys} for each in (said, expected))
    raise ViolationError("another answer", f"{reader} says {said}, but the model says {expected}.")


def _refuse_against_evidence(reader, model, accepted):
    if cells := sorted(filter(model.has_evidence_against, accepted)):
        raise ViolationError(CELL_ACCEPTED, f"{reader} accepts {cells}.")


def _refuse_for_a_pack(reader, model, usable):
    _refuse_against_evidence(reader, model, usable)
    if cells := sorted(cell for cell in usable if model.purpose(cell) != "production"):
        raise ViolationError(CELL_ACCEPTED, f"{reader} offers {cells}, which serve the station.")


def _agree_on_cells(reader, model, said, cells):
    _refuse_against_evidence(reader, model, [cell for cell, answer in said.items() if answer.bin == "accept"])
    _refuse_for_a_pack(reader, model, [cell for cell, answer in said.items() if answer.usable])
    _agree(reader, said, {cell: model.answer(cell) for cell in cells})


def _answer(cell):
    codes = tuple(sorted({finding.code for finding in cell.findings}))
    return Answer(cell.batch, cell.verdict.value, cell.bin.value, cell.usable, codes)


def _verdicts(model, cells):
    counts = Counter(map(model.verdict, cells))
    return {verdict: counts[verdict] for verdict in _VERDICTS}


def _touched(world):
    return [cell for cell in world.touched if cell in world.model.cells()][:1]


def _batches(world):
    return sorted({world.model.batch_of[cell] for cell in world.touched})


def all_cells(world, store=None, reader="dispositions"):
    said = {cell: _answer(each) for cell, each in dispositions(store or world.store, Among()).items()}
    _agree_on_cells(reader, world.model, said, world.model.cells())
    for answer in said.values():
        world.events.update({answer.verdict, answer.bin, *answer.findings, *["usable"] * answer.usable})


def recommendation(world):
    model = world.model
    for batch in _batches(world):
        found = inspect_batch(world.store, batch)
        advice, sample = found.recommendation, found.sample
        world.events[f"recommended: {advice}"] += 1
        if advice == "accept" and (why := model.reason_to_reject(batch) or model.reason_to_wait(batch)):
            raise ViolationError(BATCH_ACCEPTED, f"{batch} is recommended, although {why}.")
        if advice not in (allowed := model.recommendations(batch)):
            _agree(f"The recommendation of {batch} ({found.reason})", advice, sorted(allowed))
        # Another recipe's sample is shown in its place only where that one has failed the lot.
        if sample.recipe == PULSE or advice != "reject":
            _agree(f"The sample of {batch}", (sample.tested, sample.failed), model.sample(batch))
        _agree_on_a_summary("The batch's page", model, found.summary.as_json())


def _agree_on_a_summary(reader, model, said):
    cells = model.production_cells(batch := said["batch"])
    expected = _verdicts(model, cells) | {"state": model.states[batch], "cells": len(cells)}
    if "in_doubt" in said:  # GET /batches has no such key.
        expected["in_doubt"] = sum(model.verdict(c) != "FAIL" for c in cells if model.standing_findings(c))
    _agree(f"{reader} of {batch}", {key: (said | said["verdicts"])[key] for key in expected}, expected)


def one_cell(world):
    said = {cell: _answer(disposition_of(world.store, cell)) for cell in _touched(world)}
    _agree_on_cells("disposition_of", world.model, said, said)


def tile(world):
    model = world.model
    newest = {test.cell: test for test in model.tests}.values()
    on_a_bench = [test for test in newest if test.test_id and not test.is_voided]
    for test in sorted(on_a_bench, key=lambda test: test.stored)[-1:]:
        shown = disposition_of(world.store, test.cell, test.test_id)
        _refuse_against_evidence("The tile", model, [test.cell] * (shown.bin == "accept"))
        if (said := (shown.verdict.value, shown.bin.value)) not in model.tiles(test):
            _agree(f"The tile of {test.cell}", said, sorted(model.tiles(test)))


def api(world):
    client = api_as(world.store, QA)
    for cell in _touched(world):
        got = client.get(f"/cells/{cell}").json()
        codes = tuple(sorted({finding["code"] for finding in got["findings"]}))
        said = Answer(got["batch"], got["verdict"], got["bin"], got["usable"], codes)
        _agree_on_cells("GET /cells", world.model, {cell: said}, [cell])
    for batch in _batches(world):
        _agree_on_a_summary("GET /batches", world.model, client.get(f"/batches/{batch}").json())


def summaries(world):
    for batch in LOTS:
        _agree_on_a_summary("batch_summary", world.model, batch_summary(world.store, batch).as_json())


def overview(world):
    model = world.model
    recipe = [test.recipe for batch in LOTS for test in model.production_tests(batch)][-1]
    tally = tally_by_batch(world.store, Selection(find_scope(world.store, recipe)))
    counts = tally[["passed", "failed", "retest", "ungraded"]]
    said = {batch: dict(zip(_VERDICTS, row, strict=True)) for batch, *row in counts.itertuples()}
    cells = {batch: model.production_cells(batch, recipe) for batch in LOTS}
    _agree(f"The Overview of {recipe}", said, {b: _verdicts(model, own) for b, own in cells.items() if own})


def export(world):
    model, rows = world.model, exported_tests(world.store).sort_by("test_id").to_pylist()
    _refuse_against_evidence("The export", model, [row["cell_id"] for row in rows if row["bin"] == "accept"])
    said = [
        (row["cell_id"], row["batch"], row["verdict"], row["bin"], row["usable"], {*(row["findings"] or ())})
        for row in rows
    ]
    expected = []
    for test in model.tests:
        cell, verdict = model.answer(test.cell), "RETEST" if test.is_voided else test.verdict
        expected.append((test.cell, cell.batch, verdict, cell.bin, cell.usable, set(cell.findings)))
    _agree("The export", dict(enumerate(said)), dict(enumerate(expected)))


def stock(world):
    offered = set(stock_in(world.store).readings["cell_id"])
    _refuse_for_a_pack("The pack stock", world.model, offered)
    _agree("The pack stock", offered, world.model.stock())


def packs(world):
    model = world.model
    usable = {cell for cell in model.cells() if model.answer(cell).usable}
    unfit = {pack: set(cells) - usable for pack, cells in model.packs.items()}
    said = {pack.pack: pack.unfit_cells for pack in stored_packs(world.store)}
    _agree("The list of packs", said, {pack: len(cells) for pack, cells in unfit.items()})
    for pack in list(unfit)[-1:]:
        _agree(f"The unfit cells of {pack}", set(unfit_cells(world.store, pack)), unfit[pack])


def pick_lists(world):
    model = world.model
    for batch in _batches(world):
        said = sorted(pick.cell_id for pick in pick_list(world.store, batch))
        _refuse_against_evidence(f"The pick list of {batch}", model, set(model.cells(batch)) - set(said))
        _agree(f"The pick list of {batch}", said, sorted(model.to_pull(batch)))
    expected = set(filter(model.standing_findings, model.cells())).union(*map(model.untested_rejects, LOTS))
    _agree("The pick list of all batches", {pick.cell_id for pick in pick_list(world.store)}, expected)


def published(world):
    # A folder keeps the tests that a restore has lost, so each restore gets a new one.
    publish(world.store, folder := world.folder / f"plant-{world.restores}")
    with open_published(folder) as copy:
        all_cells(world, copy, "The published folder")


def report(world):
    model = world.model
    for batch in _batches(world):
        if model.production_cells(batch, PULSE):
            made = report_on(world.store, Selection(find_scope(world.store, PULSE)), batch, None)
            (table,) = (section.table for section in made.sections if section.title == "Cells")
            rows = [dict(zip(table.header, row, strict=True)) for row in table.rows]
            said = {row["Cell"]: row["Verdict"] for row in rows}
            _agree(
                f"The report of {batch}",
                said,
                {cell: model.verdict(cell) for cell in model.production_cells(batch)},
            )
            said = next(section.conclusion.text for section in made.sections if section.conclusion)
            advice = said.removeprefix("Recommendation: ").partition(".")[0]
            _agree(f"The report of {batch}", advice, inspect_batch(world.store, batch).recommendation)


ALWAYS = (all_cells, recommendation)
IN_TURN = (one_cell, stock, api, export, tile, pick_lists, overview, packs, summaries)
DEAR = (published, report)
