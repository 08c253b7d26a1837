"""The station's own cells: a gauge study, a climate chamber, an ageing test and a reference cell."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, product

import numpy as np
import pandas as pd

from analytics.quality.drift import BASELINE_TESTS
from analytics.studies.impedance import spectrum_columns
from analytics.studies.prognosis import MIN_CELLS
from instruments.sim.lab import VirtualLab
from instruments.sim.population import Population
from station.quality.cells.references import enrol_cells
from station.server.demo.lots import STOCK
from station.server.demo.steps import QA, Paperwork, Pulse, Step, pulses_by_cell
from station.store.decisions import AttachMeasurements, Calibrate, Enrol
from station.store.store import Store
from station.store.studies.series import choose_series
from station.store.writing import Purpose
from station.studies.impedance import study_impedance
from station.studies.inputs.lab_measurements import import_uploaded_lab_measurements
from station.studies.inputs.source import StoreSource
from station.studies.prognosis import study_prognosis

TODAY = replace(STOCK, channel_bias_pct={4: 3.0})
"""Where the history ends, and the visitor's own tests begin: channel 4 has drifted."""

_BATCH = "LAB"
_GAUGE_CELLS, _GAUGE_CHANNELS = ("GAUGE-1", "GAUGE-2", "GAUGE-3"), (1, 2)
_CHAMBER_C = (15.0, 35.0)
_AGEING_CELLS = tuple(f"AGE-{number:02d}" for number in range(1, MIN_CELLS + 1))
_CHECKUP_CYCLES = (0, 100, 200, 300, 1000)
_LAB_FILE = "simulated-lab.csv"
_LAB_HZ = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20])
_REFERENCE_CELL, _REFERENCE_CHANNELS = "REF-1", (1, 2, 3, 4)


def lab_steps(recipe: str) -> Iterator[Step]:
    yield _enrolment([_REFERENCE_CELL], Purpose.REFERENCE, "To watch the channels")
    for _ in range(BASELINE_TESTS):
        yield from _reference_round(STOCK)
    yield from _ageing_test(recipe)
    yield from _reference_round(TODAY)
    yield _enrolment(_GAUGE_CELLS, Purpose.GAUGE, "For the temperature and gauge studies")
    for room_c, serial in product(_CHAMBER_C, _GAUGE_CELLS):
        yield Pulse(serial, _BATCH, _GAUGE_CHANNELS[0], replace(TODAY, room_c=room_c))
    for channel, serial in product(2 * _GAUGE_CHANNELS, _GAUGE_CELLS):
        yield Pulse(serial, _BATCH, channel, TODAY)
    yield from _reference_round(TODAY)


def _reference_round(population: Population) -> Iterator[Step]:
    return (Pulse(_REFERENCE_CELL, _BATCH, channel, population) for channel in _REFERENCE_CHANNELS)


def _ageing_test(recipe: str) -> Iterator[Step]:
    # Production cells have only three tries, and a reference cell that aged would show as a drift.
    yield _enrolment(_AGEING_CELLS, Purpose.GAUGE, "For an ageing test, outside the statistics")
    for cycles in _CHECKUP_CYCLES:
        for serial, channel in zip(_AGEING_CELLS, cycle(_GAUGE_CHANNELS)):
            yield Pulse(serial, _BATCH, channel, replace(STOCK, cycles=cycles))
    yield _enrolment(_AGEING_CELLS, Purpose.PRODUCTION, "The ageing test is over")
    yield Paperwork([AttachMeasurements(_LAB_FILE)], _attach_lab_measurements)
    yield Paperwork([Calibrate(recipe)], partial(_save_calibrations, recipe))


def _enrolment(serials: Sequence[str], purpose: Purpose, reason: str) -> Paperwork:
    return Paperwork(
        [Enrol(serials[0], purpose.value)],
        lambda store: enrol_cells(store, QA, serials, purpose, reason),
    )


def _attach_lab_measurements(store: Store) -> None:
    test_ids, rows = pulses_by_cell(store), []
    for serial in _AGEING_CELLS:
        for test_id, cycles in zip(test_ids[serial], _CHECKUP_CYCLES, strict=False):
            lab = VirtualLab(replace(STOCK, cycles=cycles), serial, _BATCH)
            row = {"test_id": test_id, "capacity_ah": lab.capacity_ah()}
            for frequency_hz, z_ohm in zip(_LAB_HZ, lab.impedance_ohm(_LAB_HZ), strict=True):
                row |= zip(spectrum_columns(frequency_hz), (z_ohm.real, -z_ohm.imag), strict=True)
            rows.append(row)
    import_uploaded_lab_measurements(store, QA, _LAB_FILE, pd.DataFrame(rows).to_csv(index=False).encode())


def _save_calibrations(recipe: str, store: Store) -> None:
    source = StoreSource(store, choose_series(store, recipe))
    impedance, prognosis = study_impedance(source), study_prognosis(source, len(_CHECKUP_CYCLES) - 1)
    with store.db.transaction():
        impedance.draft.save(QA)
        prognosis.draft.save(QA)
