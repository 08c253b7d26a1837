import re

import pytest
from playwright.sync_api import expect

from station.core.actor import Role
from station.store.accounts.users import add_user
from station.store.opening import open_store
from tests.support.screen import (
    CUT_OFF,
    Keys,
    hold_the_banner,
    make_ready,
    open_screen,
    record_tiles,
    tile_of,
)
from tests.support.server import PASSWORD, QA_NAME, serving, sign_in_as_qa, stored

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def url(data):
    with serving(data, "--sim", "--speed", 15) as url:
        yield url


@pytest.fixture(autouse=True)
def _ready(url, data):
    make_ready(url, data)


@pytest.fixture
def screen(page, url):
    return open_screen(hold_the_banner(page), url)


def test_a_scanned_cell_gets_a_verdict_that_qa_can_find(screen, url):
    elsewhere = []
    screen.on(
        "request",
        lambda request: request.url.startswith((url, "data:", "blob:")) or elsewhere.append(request.url),
    )
    wait_for_a_tile = record_tiles(screen)
    screen.keyboard.type("OP:line-2\tLOT:w51\n first-0001 ")
    screen.keyboard.press("Tab")
    wait_for_a_tile(r"FIRST-0001.*Testing · 3\.\d{4} V")
    expect(tile_of(screen, "FIRST-0001")).to_contain_text(
        re.compile(r"PASS.*Accept bin.*τ₁0\.\d+ s0.076–0.112 s.*τ₂.*R_pulse.*mΩ", re.S)
    )
    expect(screen.get_by_text("SIMULATION")).to_be_visible()
    assert screen.evaluate("tones") == ["sine", "sine"]

    screen.get_by_role("link", name="Overview").click()
    expect(screen.get_by_text("FIRST-0001").first).to_be_attached()
    expect(screen.get_by_role("button", name="STOP", exact=True)).to_be_visible()
    assert elsewhere == []


def test_a_gs1_code_typed_with_ctrl_bracket_brings_its_lot_and_a_lost_separator_starts_nothing(screen, data):
    screen.keyboard.type("]d2010950110153000310LOT721LOST1\n")
    expect(screen.get_by_role("status").filter(has_text="separator was lost")).to_be_visible()
    screen.keyboard.type("]d2010950110153000310LOT7")
    screen.keyboard.press("Control+]")
    screen.keyboard.type("21GS1-CELL\n")
    expect(tile_of(screen, "GS1-CELL")).to_contain_text("Accept bin")
    assert stored(data, "SELECT cell_id FROM cells WHERE batch LIKE 'LOT7%'") == [{"cell_id": "GS1-CELL"}]


def test_training_gives_each_verdict_its_own_word_shape_colour_and_sound_within_the_window(screen):
    screen.get_by_role("button", name="Next cell").click()
    screen.get_by_role("button", name="Bad cell").click()
    screen.get_by_text("Cell with a fault").click()
    screen.get_by_role("button", name="garbled reply").click()
    looks = set()
    for verdict, advice in (("RETEST", "Retest tray"), ("PASS", "Accept bin"), ("FAIL", "Reject bin")):
        tile = tile_of(screen, "TRN-").filter(has_text=verdict)
        expect(tile).to_contain_text(advice)
        colour = tile.locator(".head").evaluate("head => getComputedStyle(head).backgroundColor")
        looks |= {colour, tile.locator(".shape path").first.get_attribute("d")}
    assert len(looks) == 6
    assert set(screen.evaluate("tones")) == {"sine", "sawtooth", "triangle"}
    expect(screen.get_by_label("Scan", exact=True)).to_be_focused()
    assert screen.locator(".screen").evaluate(CUT_OFF) == []


def test_users_text_stays_text_and_tiles_are_never_rebuilt(screen):
    screen.get_by_role("article").evaluate_all("tiles => tiles.forEach(tile => tile.marked = true)")
    Keys(screen).scan("LOT:MARKUP")
    Keys(screen).scan("<img/src=x>**a**")
    expect(tile_of(screen, "<IMG/SRC=X>**A**")).to_contain_text("bin")
    expect(screen.locator(".screen img")).to_have_count(0)
    assert screen.get_by_role("article").evaluate_all("tiles => tiles.every(tile => tile.marked)")


def test_a_reload_a_second_browser_and_a_closed_one_disturb_no_test(browser, screen, url, data):
    wait_for_a_tile = record_tiles(screen)
    screen.keyboard.type("LOT:STEADY\nSTEADY-1\n")
    wait_for_a_tile("STEADY-1.*Testing")
    screen.reload()
    screen.close()
    with browser.new_context() as second:
        expect(tile_of(open_screen(second.new_page(), url), "STEADY-1")).to_contain_text("PASS")
    assert stored(data, "SELECT verdict FROM records WHERE cell_id = 'STEADY-1'") == [{"verdict": "PASS"}]


def test_scans_are_dropped_together_once_the_station_has_been_silent_for_some_seconds(screen):
    screen.route("**/screen/scan", lambda route: route.abort())
    screen.keyboard.type("LOT:LOST\nLOST-0001\n")
    expect(screen.locator(".lines")).to_contain_text("LOT:LOST, LOST-0001")
    screen.unroute("**/screen/scan")
    screen.keyboard.type("LOT:FOUND\n")
    expect(screen.locator(".lines p")).to_have_text(
        [re.compile("FOUND is open"), re.compile("^Earlier.*LOST")]
    )


def test_a_scan_made_under_one_sign_in_is_refused_under_the_next(page, url, data):
    sign_in_as_qa(page, url, data)
    scan = {"text": "LOT:STALE", "scan_id": "stale"}
    scan["sitting"] = page.request.get(f"{url}/screen/state").json()["sitting"]
    sign_in_as_qa(page, url, data)
    assert page.request.post(f"{url}/screen/scan", data=scan).status == 409


def test_a_signed_in_person_stays_signed_in_over_a_reload_and_signing_out_clears_the_badge(page, url, data):
    sign_in_as_qa(page, url, data)
    page.reload()
    expect(page.get_by_role("article")).to_have_count(8)
    with open_store(data) as store:
        add_user(store, "early", Role.OPERATOR, PASSWORD)
    assert page.request.post(f"{url}/screen/scan", data={"text": "OP:EARLY", "scan_id": "badge"}).ok
    expect(page.locator("[data-show=operator]")).to_have_text("early")
    page.get_by_role("link", name="Sign out").click()
    expect(page.get_by_label("Password")).to_be_visible()
    signed_in = page.request.post(
        f"{url}/sign-in", form={"name": QA_NAME, "password": PASSWORD}, max_redirects=0
    )
    assert (signed_in.status, page.request.get(f"{url}/screen/state").json()["operator"]) == (303, QA_NAME)
