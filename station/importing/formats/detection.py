"""Telling a file's format by its content."""

import zipfile
from enum import Enum, auto
from pathlib import Path

from station.core.errors import InputError
from station.core.files import sizes
from station.importing.formats.damage import refusing_damage
from station.importing.formats.delimited import delimited_sheet
from station.importing.formats.sheet import Sheet
from station.importing.formats.typed import parquet_sheet
from station.importing.formats.workbook import workbook_sheets


class Format(Enum):
    TEXT = auto()
    WORKBOOK = auto()
    PARQUET = auto()
    MATLAB = auto()
    MATLAB_HDF5 = auto()
    NEWARE_NDA = auto()
    NEWARE_NDAX = auto()


_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": Format.WORKBOOK,
    b"PAR1": Format.PARQUET,
    b"MATLAB 5.0 MAT": Format.MATLAB,
    b"MATLAB 7.3 MAT": Format.MATLAB_HDF5,
}
_UNREAD = {
    b"BIO-LOGIC MODULAR": "a BioLogic binary file. Export it as text from EC-Lab or BT-Lab",
    b"\x00\x01\x00\x00Standard Jet": "an Access database, such as Arbin's .res. Export it as CSV or xlsx",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF document. Give the data as CSV or xlsx",
}


def file_format(path: Path) -> Format:
    sizes.check_file(path)
    with path.open("rb") as file:
        start = file.read(512)
    for signature, advice in _UNREAD.items():
        if start.startswith(signature):
            raise InputError(f"{path} is {advice}.")
    if start.startswith(b"NEWARE") and b"\0" in start:  # A text export may start with the name too.
        return Format.NEWARE_NDA
    if start.startswith(b"PK\x03\x04"):
        return _zipped_format(path)
    return next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), Format.TEXT)


def _zipped_format(path: Path) -> Format:
    with refusing_damage(path, "a spreadsheet or Neware file"), zipfile.ZipFile(path) as archive:
        sizes.check_archive(archive, path)
        names = [name.lower() for name in archive.namelist()]
    if any(name.endswith(".ndc") for name in names):
        return Format.NEWARE_NDAX
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        return Format.WORKBOOK
    raise InputError(f"{path} is a zip archive, but no spreadsheet or Neware file. Unpack it first.")


def open_sheets(path: Path, *, exact: bool = True) -> list[Sheet]:
    """Of text, a spreadsheet or Parquet. `exact` refuses text whose code page is in doubt."""
    match file_format(path):
        case Format.TEXT:
            return [delimited_sheet(path, exact=exact)]
        case Format.WORKBOOK:
            return workbook_sheets(path)
        case Format.PARQUET:
            return [parquet_sheet(path)]
    raise InputError(f"{path} is a cycler's log, not a table. Give a CSV, xlsx or Parquet table.")
