"""From the scanner's keys to the station's answer in the banner."""

import re

import httpx
import pytest
from playwright.sync_api import expect

from station.store.accounts.tokens import add_token
from station.store.opening import open_store
from tests.support.keyboards import DESKS, Desk
from tests.support.screen import Keys, hold_the_banner, make_ready, open_screen, tile_of
from tests.support.server import serving

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def url(data):
    with serving(data, "--sim", "--speed", 50) as url:
        yield url


@pytest.fixture(autouse=True)
def _ready(url, data):
    make_ready(url, data)


@pytest.fixture
def screen(page, url):
    return open_screen(hold_the_banner(page), url)


@pytest.fixture
def keys(screen):
    return Keys(screen)


@pytest.fixture
def sent(screen):
    """Gives all that the screen has sent since the last call, none of which reaches the station."""
    posts = []

    def note(route):
        scan = route.request.post_data_json
        posts.append((scan["text"], scan["us_keys"]) if scan else "stop")
        route.fulfill(json={"level": "ok", "message": "Noted."})

    def take():
        with screen.expect_response(lambda response: "CMD:BATCH" in (response.request.post_data or "")):
            screen.keyboard.press("F2")
        taken = [each for each in posts if each != ("CMD:BATCH", "")]
        posts.clear()
        return taken

    screen.route(re.compile("/screen/(scan|stop)"), note)
    return take


def lines(screen):
    return screen.locator(".lines p")


def test_a_cell_keeps_its_name_under_every_layout(screen, keys):
    for number, desk in enumerate(
        [
            Desk("us", "de"),
            Desk("de", "de", "windows"),
            Desk("us", "fr", "windows"),
            Desk("fr", "fr"),
            Desk("us", "ru"),
        ]
    ):
        keys.scan(f"OP:may@{number}", desk)
        expect(lines(screen).first).to_have_text(f"The operator is now MAY@{number}.")
        keys.scan(f"]d2010950110153000310LAZY-7\x1d21QWM+A/{number}", desk)
        expect(tile_of(screen, f"QWM+A/{number}")).to_be_visible()
        expect(screen.locator("[data-show=batch]")).to_have_text("LAZY-7")


def test_both_readings_are_sent_and_stop_overtakes_under_every_layout(screen, keys, sent):
    for desk in DESKS:
        keys.scan("Zy-1=e@\x1d^/", desk)
        assert sent() == [desk.scan("Zy-1=e@\x1d^/")]
        keys.type("j=", desk)
        keys.scan("CMD:STOP", desk)
        screen.keyboard.insert_text(desk.scan("CMD:STOP")[0] + "\t")
        assert sent() == ["stop", "stop"]
    screen.keyboard.insert_text("j" * 600)
    keys.scan("CMD:STOP")
    assert sent() == ["stop"]


def test_a_composed_accent_loses_no_key_and_holds_up_no_enter(keys, sent):
    keys.type("B1")
    keys.compose("`", "À")
    keys.compose("`", "")
    keys.press("Process", "Enter")
    keys.scan("B2")
    assert sent() == [("B1À`", "B1+A+"), ("B2", "B2")]


def test_stray_keys_are_dropped_but_a_slow_typist_or_a_stalled_scanner_loses_nothing(screen, keys, sent):
    for stray_gap_s, pause_s in ((0.3, 1.5), (0.01, 5)):
        keys.type("asdf", gap_s=stray_gap_s)
        keys.pause(pause_s)
        keys.scan("50E-1")
        assert sent() == [("50E-1", "50E-1")]
    keys.type("50E-")
    keys.pause(1.5)
    keys.scan("0002")
    keys.type("Z50E-", Desk("de", "de"), gap_s=0.3)
    keys.pause(4)
    keys.scan("0003", Desk("de", "de"), gap_s=0.2)
    screen.keyboard.insert_text("50E-0004")
    keys.press("Enter")
    assert sent() == [("50E-0002", "50E-0002"), ("Z50E-0003", None), ("50E-0004", None)]


def test_keys_that_no_enter_follows_are_dropped_aloud(page, url):
    page.clock.install()
    Keys(open_screen(page, url)).type("asdf")
    page.clock.fast_forward(12_000)
    expect(lines(page).first).to_contain_text("Dropped the keys asdf")
    expect(page.get_by_label("Scan", exact=True)).to_have_value("")


def test_each_key_sends_its_command_once_however_long_it_is_held_and_is_shown(screen, keys, sent):
    for key, command in {"F3": "CANCEL", "F4": "RESUME", "F6": "CLEAR", "F8": "NEXT", "F9": "AGAIN"}.items():
        keys.press(key)
        keys.press(key, autoRepeat=True)
        screen.get_by_label("Keys").get_by_role("button", name=key).dblclick()
        assert sent() == [(f"CMD:{command}", "")] * 2


def test_the_newest_answer_leads_and_an_unread_refusal_stays_beneath_it(page, url):
    answers = iter(
        [
            ("warning", "A: load it into channel 1. It was tested before.", 1),
            ("ok", "B is fine."),
            ("refused", "C looks like a web address."),
            ("ok", "D is fine."),
            ("refused", "E is already being tested in channel 2.", 2),
            ("ok", "F is fine."),
        ]
    )
    page.route(
        "**/screen/scan",
        lambda route: route.fulfill(
            json=dict(zip(("level", "message", "channel"), next(answers), strict=False))
        ),
    )
    hold_the_banner(page)
    keys = Keys(open_screen(page, url))
    for scans, shown in (
        ("AB", ["B is fine."]),
        ("CD", ["D is fine.", "Earlier: C looks like a web address."]),
        ("EF", ["F is fine.", "Earlier: E was refused."]),
    ):
        for scan in scans:
            keys.scan(scan)
        expect(lines(page)).to_have_text(shown)
    page.evaluate("elapsed += 9000")
    expect(lines(page)).to_have_text(["F is fine."])


@pytest.mark.parametrize("how", ["key", "api"])
def test_nothing_says_stopped_after_a_resume_from_anywhere(page, url, data, how):
    hold_the_banner(page)
    keys = Keys(open_screen(page, url))
    keys.press("Escape")
    expect(lines(page)).to_have_text([re.compile("^STOPPED")])
    keys.scan("1234567")
    expect(lines(page)).to_have_text([re.compile("^STOPPED"), re.compile("is stopped")])
    if how == "key":
        keys.press("F4")
    else:
        with open_store(data) as store:
            headers = {"Authorization": f"Bearer {add_token(store, 'mes')}"}
        httpx.post(f"{url}/api/v1/resume", headers=headers).raise_for_status()
    expect(lines(page)).to_have_text([re.compile("^Resumed" if how == "key" else "^Ready")])


def test_the_sheet_is_offered_with_the_stations_recipes_and_open_batch(screen, keys):
    keys.scan("LOT:SHEET-7")
    expect(screen.locator("[data-show=batch]")).to_have_text("SHEET-7")
    with screen.expect_download() as download:
        screen.get_by_role("link", name="Barcode sheet").click()
    sheet = download.value.path().read_text(encoding="utf-8")
    assert {"CMD:STOP", "LOT:SHEET-7", "RECIPE:SAMSUNG-50E"} <= set(re.findall("<figcaption>(.*?)<", sheet))
    expect(screen.get_by_label("Scan", exact=True)).to_be_focused()
