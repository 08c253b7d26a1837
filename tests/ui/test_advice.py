"""A page speaks of its own fields, and a command of its flags."""

import ast
import io
import re
from pathlib import Path

import pytest

from station.core.advice import on_a_page
from station.core.errors import InputError
from station.importing.storing.uploads import sheet_from_upload

ROOT = Path(__file__).parents[2]
NO_PAGE_REACHES = (
    "station/cli/",
    "station/core/config/",
    "station/importing/logs/fitting.py",
    "station/line/measurement/doctor.py",
    "station/line/measurement/trial.py",
    "station/line/simulation/",
    "station/quality/reports/summary.py",
    "station/server/web/server.py",
    "station/store/opening.py",
    "station/store/publishing/refit.py",
    "station/store/refit/",
    "station/store/seeding.py",
)
JOBS_WITH_NO_PAGE = re.compile(
    r"`pulseqc (backup|bench|doctor|fit|init|publish|qa waive|recipe|restore|token|user)\b[^`]*`?"
)
COMMAND_LINE = re.compile(r"(?<![\w-])--[a-z]|`pulseqc ")


def shown_texts(node):
    """Every string but the docstrings, and those that `advice` and `option` keep from a page."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node
    children = list(ast.iter_child_nodes(node))
    match node:
        case ast.Call(func=ast.Name("advice")):
            children = [each for each in node.keywords if each.arg == "page"]
        case ast.Call(func=ast.Name("option")):
            children = node.args[1:]
        case ast.Call(func=ast.Attribute(ast.Name("re"))):
            children = []
    for child in children:
        yield from shown_texts(child)


def test_no_message_that_can_reach_a_page_names_a_flag_or_a_command_for_a_pages_job():
    files = (file for package in ("analytics", "station", "ui") for file in (ROOT / package).rglob("*.py"))
    found = [
        f"{name}:{text.lineno}"
        for file in files
        if not (name := file.relative_to(ROOT).as_posix()).startswith(NO_PAGE_REACHES)
        and COMMAND_LINE.search(source := file.read_text(encoding="utf-8"))
        for text in shown_texts(ast.parse(source))
        if COMMAND_LINE.search(JOBS_WITH_NO_PAGE.sub("", text.value))
    ]
    assert found == [], "Word these with `option` or `advice` of station/core/advice.py."


def test_one_refusal_names_the_field_on_a_page_and_the_flag_elsewhere():
    def refusal():
        with pytest.raises(InputError) as raised:
            sheet_from_upload(("theirs.csv", io.BytesIO(b"a,b\n1,2\n")), "L1", "colour=1", None)
        return str(raised.value)

    with on_a_page():
        assert refusal().endswith("as in cell_id=Barcode,batch=2,acir_mohm=IR under “Columns”.")
    assert refusal().endswith('as in --columns "cell_id=Barcode,batch=2,acir_mohm=IR".')
