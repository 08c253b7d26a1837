"""The screen, drawing states that the test makes up."""

from dataclasses import asdict, replace
from typing import get_args

import pytest
from playwright.sync_api import expect

from station.core.verdict import Verdict
from station.line.operator.screen import BatchView, Recent, RetestView, ScreenState, Totals
from station.line.operator.tiles import Button, Look, Reading, Result, TileView
from station.line.state import LaneStatus
from tests.support.screen import CUT_OFF, Keys, hold_the_banner, open_screen, tile_of
from tests.support.server import serving_one_channel

expect.set_options(timeout=60_000)
LONGEST_SERIAL = "04QCB76G27203JB6V0003852" * 2 + "WM00000000000017"
LONGEST_REASON = (
    "τ₁ is 0.1312 s, above its limit of 0.112 s. τ₂ is 19.84 s, above its limit of 17.5 s. "
    "R_pulse is 41.27 mΩ, above its limit of 33 mΩ. "
    "The open-circuit voltage is 3.312 V, below its limit of 3.4 V."
)
READINGS = (
    Reading("τ₁", "0.1312 s", "0.076–0.112 s", 1.4, True),
    Reading("τ₂", "14.84 s", "11.5–17.5 s", 0.6, False),
    Reading("R_pulse", "31.27 mΩ", "26.5–33.5 mΩ", 0.7, False),
)
WAYS_OUT = (Button("Test again", "CMD:AGAIN:1"), Button("It is empty", "CMD:CLEAR:1"))


def tile(look, serial="50E-0004417", reason="τ₁ is 0.1312 s, above its limit of 0.112 s.", crammed=False):
    plain = TileView(1, "A", "occupied", look, look)
    with_cell = replace(plain, cell_id=serial, place="Tray 12, H10" if crammed else "")
    match look:
        case "FREE" | "CHECKING":
            return replace(plain, word=look.capitalize(), action="Scan a cell")
        case "REMOVE" | "OFFLINE" | "LOCKED":
            return replace(plain, action="Take the cell out, then scan it", reason=reason)
        case "LOAD":
            previous, cancel = f"Before: {serial} UNGRADED → Quarantine", Button("Cancel", "CMD:CANCEL:1")
            return replace(with_cell, action="Load the cell here", previous=previous, buttons=(cancel,))
        case "QUEUED":
            return replace(
                with_cell,
                word="Queued",
                action="Leave it in",
                reason="It waits for the cycler.",
                buttons=(Button("Cancel", "CMD:CANCEL:1"),),
            )
        case "TESTING":
            trace = ((0, 3.6), (2, 3.6), (2.1, 3.52), (9, 3.5))
            testing = replace(with_cell, word="128 s", action="Testing · 3.5012 V", total_s=20, live_v=trace)
            return replace(testing, buttons=(Button("Abort", "CMD:CANCEL:1"),))
        case "CONFIRM":
            asking = replace(with_cell, word="EMPTY?", action="Take out any cell, then confirm")
            return replace(asking, reason=reason, buttons=WAYS_OUT)
    verdict = Verdict.PASS if look == "HOLD" else Verdict(look)
    result = Result(7, serial, verdict, look, False, "", reason, "", () if look == "RETEST" else READINGS)
    action = "Marginal ◐ → Accept bin" if look == "PASS" else "→ Quarantine"
    return replace(
        with_cell, action=action, reason=reason, result=result, buttons=WAYS_OUT if crammed else ()
    )


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with serving_one_channel(tmp_path_factory.mktemp("data")) as url:
        yield url


@pytest.fixture
def draw(page, url):
    shown = []

    def draw(tiles, simulated=True, retests=()):
        recent = tuple(
            Recent(number, f"{LONGEST_SERIAL[:40]}{number}", "1", Verdict.PASS) for number in range(8)
        )
        operator = f"operator-{len(shown)}"
        state = ScreenState(
            simulated=simulated,
            operator=operator,
            expects_batch=False,
            quantity=2000,
            recipes=("samsung-50e", "molicel-p42a"),
            recipe="samsung-50e",
            totals=Totals(
                "samsung-50e v1", BatchView("2026-W51", cells=1200, passed=1100, failed=100), 480, recent
            ),
            tiles=tuple(replace(each, channel=number) for number, each in enumerate(tiles, 1)),
            lanes=tuple(LaneStatus(name) for name in "ABCDEFGHIJKLMNOP"[: len(tiles)]),
            waiting=(LONGEST_SERIAL,),
            stopped=False,
            problem="",
            retests=retests,
        )
        shown.append(asdict(state))
        if len(shown) == 1:
            page.route("**/screen/state", lambda route: route.fulfill(json=shown[-1]))
            open_screen(hold_the_banner(page), url, len(tiles)).evaluate(
                "document.fonts.ready.then(() => null)"
            )
            draw(tiles, simulated, retests)
        else:
            expect(page.locator("[data-show=operator]")).to_have_text(operator)

    return draw


@pytest.mark.parametrize("simulated", [True, False])
@pytest.mark.parametrize(("width", "height"), [(1024, 600), (1366, 650)])
def test_every_tile_is_whole(page, draw, width, height, simulated):
    page.set_viewport_size({"width": width, "height": height})
    usual = [tile(look) for look in get_args(Look)]
    crammed = [tile(look, LONGEST_SERIAL, LONGEST_REASON, crammed=True) for look in get_args(Look)]
    for channels in (1, 4, 8, 16):
        for tiles in (usual, crammed):
            for first in range(0, len(tiles), channels):
                draw((tiles * 3)[first : first + channels], simulated)
                cut_off = page.locator(".screen").evaluate(CUT_OFF)
                # Sixteen tiles can't each hold the longest reason as well as the longest serial.
                may_shorten = channels == 16 and tiles is crammed
                assert [part for part in cut_off if not (may_shorten and part.endswith(" reason"))] == [], (
                    channels
                )


def test_with_no_connection_no_tile_asks_for_a_cell(page, draw):
    draw([tile("LOAD")])
    answer = {"level": "ok", "message": "A1 is next."}
    page.route("**/screen/scan", lambda route: route.fulfill(json=answer))
    page.keyboard.type("A1\n")
    expect(page.locator(".lines")).to_contain_text(answer["message"])
    page.route("**/screen/state", lambda route: route.abort())
    expect(page.locator(".lines")).to_contain_text("Load no cells")
    assert answer["message"] not in page.locator(".lines").inner_text()
    expect(page.locator(".tiles")).to_have_css("filter", "grayscale(1) opacity(0.3)")


def test_tiles_stay_whole_under_a_long_banner(page, draw):
    page.set_viewport_size({"width": 1024, "height": 600})
    tiles = [tile(look, LONGEST_SERIAL, LONGEST_REASON, crammed=True) for look in get_args(Look)[3:11]]
    draw(tiles)
    page.route(
        "**/screen/scan",
        lambda route: route.fulfill(
            json={"level": "refused", "message": route.request.post_data_json["text"] + LONGEST_REASON}
        ),
    )
    page.keyboard.type("a\nb\n")
    expect(page.locator(".lines p")).to_have_count(2)
    assert page.locator(".screen").evaluate(CUT_OFF) == []


def test_a_small_screen_keeps_last_results_the_retest_list_and_the_ends_of_serials(page, draw):
    page.set_viewport_size({"width": 1024, "height": 600})
    waits_s = (287, 0, None, *[12] * 13)
    retests = tuple(RetestView(f"{LONGEST_SERIAL[:40]}{at}", "", wait_s) for at, wait_s in enumerate(waits_s))
    draw([tile("RETEST", crammed=True)] * 16, retests=retests)
    assert [part for part in page.locator(".screen").evaluate(CUT_OFF) if part != "RETEST reason"] == []
    expect(page.locator(".recent li").nth(4)).to_be_in_viewport(ratio=1)
    assert page.locator(".retest b").all_inner_texts()[:3] == ["287 s", "Test", "Ask QA"]
    ends_show = """tails => tails.filter(tail => tail.scrollWidth > tail.clientWidth).map(tail =>
        tail.firstChild.getBoundingClientRect().right <= tail.getBoundingClientRect().right + 0.5)"""
    assert page.locator(".tail").evaluate_all(ends_show) == [True] * (1 + 8)
    with page.expect_request("**/screen/scan") as sent:
        page.locator(".retest button").nth(2).click()
    assert sent.value.post_data_json["text"] == f"CMD:RETEST:{retests[1].cell_id}"


def test_the_retest_list_shows_whole_ids_and_counts_those_out_of_sight(page, draw):
    page.set_viewport_size({"width": 1024, "height": 600})
    retests = tuple(RetestView(f"2026-W{week}-T0001", "Tray 1, A1", 0) for week in range(41, 53))
    draw([tile("FREE")] * 8, retests=retests)
    is_whole = "tails => tails.map(tail => tail.scrollWidth <= tail.clientWidth)"
    assert page.locator(".retest .tail").evaluate_all(is_whole) == [True] * 12
    more = page.locator(".retests .more")
    in_sight = 12 - int(more.inner_text().split()[0])
    expect(page.locator(".retest").nth(in_sight - 1)).to_be_in_viewport(ratio=1)
    expect(page.locator(".retest").nth(in_sight)).not_to_be_in_viewport()
    more.click()
    expect(page.locator(".retest").nth(in_sight)).to_be_in_viewport(ratio=1)
    draw([tile("FREE")] * 8, retests=retests[:2])
    expect(more).to_be_hidden()


def test_a_tap_shows_a_reason_that_had_to_be_shortened(page, draw):
    page.set_viewport_size({"width": 1024, "height": 600})
    draw([tile("FAIL", LONGEST_SERIAL, LONGEST_REASON, crammed=True)] * 16)
    page.locator(".reason").nth(2).click()
    expect(page.locator(".lines")).to_have_text(f"Channel 3: {LONGEST_REASON}")


def test_a_hold_is_like_no_other_verdict_and_qas_decision_sounds_again(page, draw):
    draw([tile("FREE")])
    page.keyboard.press("Shift")
    looks, seen = ("PASS", "HOLD", "FAIL", "RETEST", "UNGRADED", "CONFIRM"), []
    for look in looks:
        draw([tile(look)])
        draw([tile(look)])
        colour = page.locator(".head").evaluate("head => getComputedStyle(head).backgroundColor")
        shape = page.locator(".shape path").first.get_attribute("d")
        seen.append((colour, shape, tuple(page.evaluate("tones.splice(0)"))))
    assert [len(set(each)) for each in zip(*seen, strict=True)] == [len(looks)] * 3
    assert [len(tones) for *_, tones in seen[:3]] == [2, 2, 1]


def test_buttons_and_the_picker_send_their_codes_and_swallow_no_scan(page, draw):
    sent = []

    def note(route):
        sent.append(route.request.post_data_json["text"])
        route.fulfill(json={"level": "ok", "message": sent[-1]})

    draw([tile("CONFIRM")])
    page.route("**/screen/scan", note)
    keys = Keys(page)
    tile_of(page, "EMPTY?").get_by_role("button", name="It is empty").click()
    page.locator(".picker summary").click()
    expect(page.get_by_role("button", name="samsung-50e")).to_have_attribute("aria-pressed", "true")
    keys.scan("m 1")
    page.get_by_role("button", name="molicel-p42a").click()
    keys.scan("s 2")
    expect(page.locator(".lines")).to_have_text("s 2")
    assert sent == ["CMD:CLEAR:1", "m 1", "RECIPE:molicel-p42a", "s 2"]
    expect(page.get_by_label("Recipes")).to_be_hidden()
