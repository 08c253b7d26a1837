"""MATLAB files: each set of vectors, however deep in structs and cell arrays it lies, is a sheet."""

import importlib.util
import pickle
import struct
import subprocess
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from analytics.quality.cells import natural_key
from station.core.errors import InputError
from station.core.files import sizes
from station.importing.formats.damage import refusing_damage
from station.importing.formats.sheet import Sheet
from station.importing.formats.typed import typed_sheet

_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15
_TIMEOUT_S = 600
_LEAST_ROWS = 2
_LOAD = """
import pickle, sys, scipy.io
pickle.dump(scipy.io.loadmat(sys.argv[1], appendmat=False, simplify_cells=True), sys.stdout.buffer)
"""
_LOAD_HDF5 = """
import pickle, sys, h5py, pymatreader
sizes = []
with h5py.File(sys.argv[1], "r") as file:
    file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
too_large = sum(sizes) > int(sys.argv[2])
pickle.dump(sum(sizes) if too_large else pymatreader.read_mat(sys.argv[1]), sys.stdout.buffer)
"""
Tables = Iterator[tuple[str, pa.Table]]


def matlab_sheets(path: Path, *, is_hdf5: bool) -> list[Sheet]:
    if is_hdf5 and not importlib.util.find_spec("pymatreader"):
        raise InputError(
            f'{path} is a MATLAB 7.3 file. Install PulseQC with its extra, `pip install ".[matlab]"`, '
            "or save the file with `save -v7`."
        )
    with refusing_damage(path, "a MATLAB file"), path.open("rb") as file:
        if not is_hdf5:
            _check_matlab_size(file, path)
        sheets = [
            typed_sheet(table, f"{path}, variable {place}" if place else str(path), place)
            for place, table in _tables_of_struct(_load(path, _LOAD_HDF5 if is_hdf5 else _LOAD), "")
        ]
    if not sheets:
        raise InputError(
            f"{path} holds no vectors of equal length. Save time, current and voltage as vectors or as "
            "fields of a struct; for a MATLAB table, use table2struct(t, 'ToScalar', true)."
        )
    return sheets


def _load(path: Path, program: str) -> Any:
    """In a process of its own: a damaged file can crash the reader, and this may be a running station."""
    command = [sys.executable, "-P", "-c", program, str(path), str(sizes.MAX_UNPACKED_BYTES)]
    reader = subprocess.run(command, capture_output=True, timeout=_TIMEOUT_S, check=False)
    if reader.returncode:
        raise ValueError(
            reader.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "its reader crashed"
        )
    loaded = pickle.loads(reader.stdout)
    if isinstance(loaded, int):
        sizes.check_unpacked(loaded, path)
    variables = {name: value for name, value in loaded.items() if name[0] not in "_#"}
    return _sorted(variables) if program == _LOAD_HDF5 else variables


def _sorted(value: Any) -> Any:
    """HDF5 keeps no order of fields."""
    if isinstance(value, list):
        return list(map(_sorted, value))
    return (
        {name: _sorted(value[name]) for name in sorted(value, key=natural_key)}
        if isinstance(value, dict)
        else value
    )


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


def _tables(value: Any, place: str) -> Tables:
    if fields := _fields(value):
        yield from _tables_of_struct(fields, place)
    elif _is_numbers(value, 2) and value.dtype.kind == "f":
        tall = _tall(value)
        sizes.check_shape(tall.shape[0], tall.shape[1], f"The MATLAB variable {place}")
        yield place, pa.table([_column(column) for column in tall.T], names=[""] * tall.shape[1])
    elif elements := _elements(value):
        records = [_fields(element) for element in elements.values()]
        if len(records) > _LEAST_ROWS and all(
            each and all(map(np.isscalar, each.values())) for each in records
        ):
            # A struct a sample.
            columns = {name: np.array([each.get(name) for each in records]) for name in records[0]}
            yield from _tables_of_struct(columns, place)
            return
        for index, element in elements.items():
            yield from _tables(element, f"{place}({index})")


def _tables_of_struct(fields: Mapping[str, Any], place: str) -> Tables:
    vectors = {name: np.asarray(value) for name, value in fields.items() if _is_vector(value)}
    alike = _alike(vectors)
    for group in alike:
        name = place if len(alike) == 1 or group is alike[0] else _within(place, next(iter(group)))
        yield name, _table(group)
    # One field a quantity, with a cell or a column for each log.
    spread = {name: each for name, value in fields.items() if (each := _vectors_in(value))}
    indices = dict.fromkeys(index for each in spread.values() for index in each)
    for index in indices if len(spread) + len(vectors) > 2 else ():
        own = {name: each[index] for name, each in spread.items() if index in each}
        for group in _alike(vectors | own):
            if own.keys() & group.keys() and len(group) > 2:
                yield f"{place}({index})", _table(group)
    for name, value in fields.items():
        if name not in vectors:
            yield from _tables(value, _within(place, name))


def _within(place: str, name: str) -> str:
    return f"{place}.{name}" if place else name


def _alike(vectors: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Those of equal length, the longest first."""
    by_length: dict[int, dict[str, Any]] = defaultdict(dict)
    for name, vector in vectors.items():
        by_length[vector.size][name] = vector
    return [group for _, group in sorted(by_length.items(), reverse=True) if len(group) > 1]


def _fields(value: Any) -> Mapping[str, Any]:
    """SciPy leaves the structs in a cell array of two dimensions as objects."""
    if hasattr(value, "_fieldnames"):
        return {name: getattr(value, name) for name in value._fieldnames}
    return value if isinstance(value, Mapping) else {}


def _elements(value: Any) -> dict[str, Any]:
    """Of a cell or struct array, by MATLAB's own index."""
    if isinstance(value, list):
        return {str(index): element for index, element in enumerate(value, 1)}
    if isinstance(value, np.ndarray) and value.dtype == object and value.ndim:
        return {",".join(str(at + 1) for at in index): each for index, each in np.ndenumerate(value)}
    return {}


def _vectors_in(value: Any) -> dict[str, Any]:
    if _is_numbers(value, 2):
        tall = _tall(value)
        return {
            str(index): each for index, each in enumerate(tall.T, 1) if tall.shape[1] <= sizes.MAX_COLUMNS
        }
    found = {}
    for index, element in ({} if _is_vector(value) else _elements(value)).items():
        if _is_numbers(element, 1):
            found[index] = element
        elif not _is_numbers(element, 2):
            found |= {f"{index},{inner}": vector for inner, vector in _vectors_in(element).items()}
    return found


def _tall(matrix: Any) -> Any:
    return matrix if matrix.shape[0] >= matrix.shape[1] else matrix.T


def _is_numbers(value: Any, dimensions: int) -> bool:
    is_array = isinstance(value, np.ndarray) and value.ndim == dimensions
    return is_array and value.dtype.kind in "fiu" and value.size >= _LEAST_ROWS


def _is_vector(value: Any) -> bool:
    """Of numbers, or of texts such as dates."""
    is_flat = isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim == 1)
    return _is_numbers(value, 1) or (
        is_flat and len(value) > 1 and all(isinstance(each, str) for each in value)
    )


def _table(vectors: Mapping[str, Any]) -> pa.Table:
    return pa.table({name: _column(vector) for name, vector in vectors.items()})


def _column(vector: Any) -> pa.Array:
    return (
        pa.array(vector.tolist(), pa.string())
        if vector.dtype.kind in "UO"
        else pa.array(vector.astype(float))
    )
