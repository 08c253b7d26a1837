"""The sheets of any file that may hold a log."""

import logging
import pickle
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from station.core.errors import InputError
from station.core.files import sizes
from station.importing.formats.damage import refusing_damage
from station.importing.formats.detection import Format, file_format, open_sheets
from station.importing.formats.sheet import Sheet
from station.importing.formats.typed import typed_sheet

_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15
_MAT_TIMEOUT_S = 600
_LOAD_MAT = (
    "import pickle, sys, scipy.io; "
    "pickle.dump(scipy.io.loadmat(sys.argv[1], appendmat=False, simplify_cells=True), sys.stdout.buffer)"
)


def log_sheets(path: Path) -> list[Sheet]:
    match file_format(path):
        case Format.MATLAB:
            return _matlab_sheets(path)
        case Format.NEWARE_NDA | Format.NEWARE_NDAX as kind:
            return [_neware_sheet(path, kind)]
    return open_sheets(path, exact=False)


def _matlab_sheets(path: Path) -> list[Sheet]:
    with refusing_damage(path, "a MATLAB file"), path.open("rb") as file:
        _check_matlab_size(file, path)
        sheets = [typed_sheet(table, f"{path}{place}") for place, table in _tables(_load_matlab(path), "")]
    if not sheets:
        raise InputError(
            f"{path} holds no vectors of equal length. Save time, current and voltage as vectors or as "
            "fields of a struct; for a MATLAB table, use table2struct(t, 'ToScalar', true)."
        )
    return sheets


def _load_matlab(path: Path) -> dict[str, Any]:
    """In a process of its own: a damaged file can crash SciPy's reader, and this may be a running station."""
    command = [sys.executable, "-P", "-c", _LOAD_MAT, str(path)]
    reader = subprocess.run(command, capture_output=True, timeout=_MAT_TIMEOUT_S, check=False)
    if reader.returncode:
        raise ValueError(
            reader.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "its reader crashed"
        )
    return {name: value for name, value in pickle.loads(reader.stdout).items() if name[0] != "_"}


def _check_matlab_size(file: BinaryIO, path: Path) -> None:
    """Each compressed variable states its size in its first bytes."""
    order = "<" if file.read(_MAT_HEADER_BYTES).endswith(b"IM") else ">"
    total_bytes = 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        following = file.tell() + size
        if kind == _MAT_COMPRESSED:
            _, size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(file.read(4096), 8))
        total_bytes += size
        sizes.check_unpacked(total_bytes, path)
        file.seek(following)


def _tables(fields: Mapping[str, Any], place: str) -> Iterator[tuple[str, pa.Table]]:
    """The longest vectors of each struct, and each matrix, with the name of where it was."""
    vectors = {name: value for name, value in fields.items() if _is_array(value, dimensions=1)}
    rows = max((vector.size for vector in vectors.values()), default=0)
    columns = {name: _column(vector) for name, vector in vectors.items() if vector.size == rows}
    if len(columns) > 1:
        yield place, pa.table(columns)
    for name, value in fields.items():
        inner = f"{place}.{name}" if place else f", variable {name}"
        if isinstance(value, Mapping):
            yield from _tables(value, inner)
        elif _is_array(value, dimensions=2) and value.dtype.kind == "f":
            tall = value if value.shape[0] >= value.shape[1] else value.T
            sizes.check_shape(tall.shape[0], tall.shape[1], f"The MATLAB file{inner}")
            yield inner, pa.table([_column(column) for column in tall.T], names=[""] * tall.shape[1])


def _is_array(value: Any, dimensions: int) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == dimensions and value.dtype.kind in "fiuUO"


def _column(vector: Any) -> pa.Array:
    if vector.dtype.kind in "UO":
        return pa.array([cell if isinstance(cell, str) else None for cell in vector], pa.string())
    return pa.array(vector.astype(np.float64))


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
