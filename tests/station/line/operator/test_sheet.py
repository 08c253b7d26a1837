import io
import re
from itertools import combinations

import pytest
import zxingcpp
from PIL import Image

from station.line.operator.barcodes import (
    Badge,
    BatchLabel,
    CellCode,
    Command,
    KeyboardCheck,
    LanguageCode,
    RecipeCode,
    read_code,
)
from station.line.operator.sheet import barcode_sheet

DOTS_A_MM = 3 * 96 / 25.4
LONGEST = "INR21700-50E.HIGH+RATE_" + "ABCDEFGHIJKLMNOPQRSTUVWXYZ" + "ABCDEFGHIJKLMNO"


def test_every_barcode_on_the_printed_sheet_decodes_to_what_it_says(pulseqc, browser, tmp_path):
    out = tmp_path / "sheet.html"
    names = ("--badge", "Mary Way", "--batch", "2026-w51", "--batch", "A<i>&", "--recipe", LONGEST)
    assert pulseqc("barcodes", "--out", out, *names, "--serials", 3).code == 0
    with browser.new_context(device_scale_factor=3, offline=True) as context:
        page = context.new_page()
        page.emulate_media(media="print")
        page.set_content(out.read_text(encoding="utf-8"))
        decoded = zxingcpp.read_barcodes(Image.open(io.BytesIO(page.screenshot(full_page=True))))
        assert sorted(each.text for each in decoded) == sorted(page.locator("figcaption").all_inner_texts())
        assert page.locator("i, script, img").count() == 0
        assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 5
    assert {read_code(each.text) for each in decoded} == {
        *map(Command, ("STOP", "RESUME", "BATCH", "CANCEL", "NEXT", "AGAIN", "CLEAR", "RETEST")),
        *(
            KeyboardCheck(),
            Badge("MARY WAY"),
            BatchLabel("2026-W51"),
            BatchLabel("A<I>&"),
            RecipeCode(LONGEST),
        ),
        *map(LanguageCode, ("en", "de", "es", "pl", "zh")),
        *(CellCode(f"{batch}-000{number}") for batch in ("2026-W51", "A<I>&") for number in (1, 2, 3)),
    }
    for one, other in combinations(decoded, 2):
        assert gap_mm(one, other) >= (40 if "CMD:STOP" in (one.text, other.text) else 20)


def test_each_channel_has_its_own_commands():
    printed = re.findall("<figcaption>(.*)</figcaption>", barcode_sheet(channels=[3, 12]))
    of_channels = {code for code in map(read_code, printed) if getattr(code, "channel", None)}
    assert of_channels == {
        Command(name, channel) for name in ("CLEAR", "AGAIN", "CANCEL") for channel in (3, 12)
    }


def gap_mm(*barcodes):
    one, other = (each.position for each in barcodes)
    across = max(one.top_left.x - other.bottom_right.x, other.top_left.x - one.bottom_right.x)
    down = max(one.top_left.y - other.bottom_right.y, other.top_left.y - one.bottom_right.y)
    return max(across, down) / DOTS_A_MM


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (("--serials", 5), "within a batch"),
        (("--batch", "A", "--serials", 10_000), "1 to 9999"),
        (("--badge", "Иван"), "can't type"),
        (("--badge", "a;b"), "can't be a name"),
        (("--batch", " "), "can't type"),
        (("--batch", "B" * 65), "over 64"),
        (("--batch", "B1" * 31, "--serials", 1), "plainer label"),
        (("--batch", "LOT:7", "--serials", 1), "plainer label"),
        (("--language", "xx"), "no language xx"),
        (("--out", "sheet.pdf"), "must end in .html"),
    ],
)
def test_a_code_that_would_not_work_is_not_printed(pulseqc, tmp_path, monkeypatch, options, complaint):
    monkeypatch.chdir(tmp_path)
    ran = pulseqc("barcodes", *options)
    assert (ran.code, complaint in ran.err, list(tmp_path.iterdir())) == (2, True, [])
