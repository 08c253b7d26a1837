"""The sheets of any file that may hold a log."""

import logging
from pathlib import Path

import pyarrow as pa

from station.core.errors import InputError
from station.importing.formats.damage import refusing_damage
from station.importing.formats.detection import Format, file_format, open_sheets
from station.importing.formats.matlab import matlab_sheets
from station.importing.formats.sheet import Sheet
from station.importing.formats.typed import typed_sheet


def log_sheets(path: Path) -> list[Sheet]:
    match file_format(path):
        case Format.MATLAB | Format.MATLAB_HDF5 as kind:
            return matlab_sheets(path, is_hdf5=kind is Format.MATLAB_HDF5)
        case Format.NEWARE_NDA | Format.NEWARE_NDAX as kind:
            return [_neware_sheet(path, kind)]
    return open_sheets(path, exact=False)


def _neware_sheet(path: Path, kind: Format) -> Sheet:
    try:
        from NewareNDA.NewareNDA import read_nda
        from NewareNDA.NewareNDAx import read_ndax
    except ImportError as error:
        raise InputError(
            f'{path} is a Neware file. Install PulseQC with its extra, `pip install ".[neware]"`, '
            "or export the file as CSV."
        ) from error

    logging.getLogger("newarenda").setLevel(logging.CRITICAL)  # What it logs, it raises too.
    with refusing_damage(path, "a Neware file"):
        frame = (read_ndax if kind is Format.NEWARE_NDAX else read_nda)(
            str(path), software_cycle_number=False
        )
        frame = frame.rename(columns={"Time": "Step time (s)", "Voltage": "Voltage (V)"})
        return typed_sheet(pa.Table.from_pandas(frame, preserve_index=False), str(path))
