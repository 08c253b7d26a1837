"""Stop reaches the station from every page, whatever the page is doing."""

import re
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count

import httpx
import pytest
from playwright.sync_api import expect

from instruments.sim.fixture import Fixture
from station.core.actor import Role
from station.store.accounts.tokens import add_token
from station.store.accounts.users import add_user
from station.store.opening import open_store
from tests.support.bench import recipe_file, wait_for
from tests.support.keyboards import DESKS
from tests.support.qa_browser import go_to, wait_until_drawn
from tests.support.screen import Keys, open_screen, tile_of
from tests.support.server import PASSWORD, QA_NAME, running, serving, serving_one_channel

expect.set_options(timeout=60_000)
WAYS = {
    "key": lambda page: page.keyboard.press("Escape"),
    "barcode": lambda page: page.keyboard.type("CMD:STOP\n"),
    "button": lambda page: page.get_by_role("button", name=re.compile("^STOP ?(Esc)?$")).click(),
}
STOPPED, NOT_STOPPED = "The station is stopped", "Stop has NOT reached the station"
COUNT_ENTERS = """() => {
    window.enters = 0;
    document.addEventListener("keydown", (event) => (enters += event.key === "Enter"), true);
}"""
SERIALS = (f"STOP-{number}" for number in count())


@dataclass
class Station:
    url: str
    api: httpx.Client
    bench: Fixture

    @contextmanager
    def pulse_that_must_be_stopped(self):
        self.api.post("/resume").raise_for_status()
        serial = next(SERIALS)
        wanted = {"cell_id": serial, "batch": "B1", "request_id": serial, "channel": 1}
        self.api.post("/tests", json=wanted).raise_for_status()
        wait_for(lambda: self.bench.current_a(1) < -4)
        yield
        result = wait_for(lambda: self.api.get(f"/requests/{serial}").json()["result"])
        assert (result["verdict"], result["reasons"]) == ("RETEST", ["The test was stopped."])
        assert (self.bench.current_a(1), self.bench.hazards()) == (0, [])

    def is_stopped(self):
        return httpx.get(f"{self.url}/screen/state").json()["stopped"]


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """Its pulse lasts half a minute of real time, so that only a Stop ends it within a test."""
    folder = tmp_path_factory.mktemp("stop")
    recipe, config, data = folder / "long.toml", folder / "bench.toml", folder / "data"
    recipe.write_text(recipe_file(("\nduration_s = 10", "\nduration_s = 120")).text, encoding="utf-8")
    with open_store(data, create=True) as store:
        headers = {"Authorization": f"Bearer {add_token(store, 'mes')}"}
    with running("bench", "--lanes", 1, "--speed", 4, "--load", recipe, "--out", config) as bench:
        bench.stdout.readline()
        fixture = Fixture(re.search(r'fixture = "(.+)"', config.read_text(encoding="utf-8"))[1])
        fixture.take_out(1)
        with (
            closing(fixture),
            serving(data, "--config", config) as url,
            httpx.Client(base_url=f"{url}/api/v1", headers=headers, timeout=60) as api,
        ):
            yield Station(url, api, fixture)


@pytest.fixture(scope="module")
def tab(browser, station):
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        yield open_screen(context.new_page(), station.url, channels=1)


def page_titles(page):
    bar = page.get_by_role("navigation", name="App pages")
    titles = bar.get_by_role("link").all_inner_texts()
    bar.get_by_role("button", name="More").click()
    expect(page.get_by_role("menuitem").first).to_be_visible()
    titles += page.get_by_role("menuitem").all_inner_texts()
    page.mouse.click(1, 1)
    expect(page.get_by_role("menuitem")).to_have_count(0)
    return [title.strip() for title in titles]


def test_key_barcode_and_button_each_end_a_pulse_from_every_page(station, tab):
    first, *others = page_titles(tab)
    assert first == "Operator"
    assert {"Overview", "Import"} < set(others)
    for title in (first, *others):
        if title != first:
            go_to(tab, title)
        for stop in WAYS.values():
            with station.pulse_that_must_be_stopped():
                stop(tab)
            expect(tab.get_by_text("STOPPED. Nothing starts" if title == first else STOPPED)).to_be_visible()


@pytest.mark.parametrize("way", WAYS)
def test_stop_works_from_a_field_and_leaves_it_unchanged_and_unsent(station, tab, way):
    go_to(tab, "Cell")
    wait_until_drawn(tab)
    field = tab.get_by_role("textbox").first
    field.fill("HALF-7")
    tab.evaluate(COUNT_ENTERS)
    with station.pulse_that_must_be_stopped():
        WAYS[way](tab)
    expect(field).to_have_value("HALF-7")
    expect(field).to_be_focused()
    assert tab.evaluate("enters") == 0


@pytest.mark.parametrize("way", WAYS)
def test_stop_works_though_streamlit_never_draws_the_page(station, page, way):
    page.route_web_socket(re.compile("_stcore/stream"), lambda _: None)
    page.goto(f"{station.url}/overview")
    with station.pulse_that_must_be_stopped():
        WAYS[way](page)
    expect(page.get_by_role("alert").filter(has_text=STOPPED)).to_be_visible()


def test_the_barcode_stops_under_every_keyboard_layout_and_when_it_is_pasted(station, tab):
    go_to(tab, "Cell")
    keys = Keys(tab)
    for desk in DESKS:
        with tab.expect_response("**/screen/stop"):
            keys.scan("CMD:STOP", desk)
    tab.get_by_role("textbox").first.fill("")
    with tab.expect_response("**/screen/stop"):
        tab.keyboard.insert_text("CMD:STOP\t")
    with tab.expect_response("**/screen/stop"):
        tab.keyboard.insert_text("CMD:STOP")
        tab.keyboard.press("Enter")
    expect(tab.get_by_role("textbox").first).to_have_value("")


def test_other_typing_stops_nothing(station, tab):
    go_to(tab, "Cell")
    station.api.post("/resume").raise_for_status()
    tab.get_by_role("textbox").first.fill("")
    tab.keyboard.type("STOP-0\n")
    expect(tab).to_have_url(re.compile("STOP-0"))
    assert not station.is_stopped()


@pytest.mark.parametrize(
    "fail",
    [lambda route: route.abort(), lambda route: route.fulfill(status=500), lambda _: None],
    ids=["no connection", "an error", "no answer"],
)
def test_a_stop_that_does_not_get_through_says_so_and_is_sent_until_it_does(station, tab, fail):
    go_to(tab, "Overview")
    with station.pulse_that_must_be_stopped():
        tab.route("**/screen/stop", fail)
        tab.keyboard.press("Escape")
        expect(tab.get_by_role("alert").filter(has_text=NOT_STOPPED)).to_contain_text("emergency stop")
        assert not station.is_stopped()
        tab.unroute("**/screen/stop")
        expect(tab.get_by_text(STOPPED)).to_be_visible()


def test_the_operators_screen_also_says_when_the_station_is_out_of_reach_and_stops_it_later(station, page):
    open_screen(page, station.url, channels=1)
    with station.pulse_that_must_be_stopped():
        page.route("**/screen/*", lambda route: route.abort())
        page.keyboard.press("Escape")
        expect(page.get_by_text("use the emergency stop")).to_be_visible()
        page.unroute("**/screen/*")
        expect(page.get_by_text("STOPPED. Nothing starts")).to_be_visible()


@pytest.mark.parametrize("way", ["button", "key"])
def test_stop_wins_over_scans_on_their_way(station, page, way):
    station.api.post("/resume").raise_for_status()
    open_screen(page, station.url, channels=1)
    page.keyboard.type(f"LOT:{way}\n{way}-0\n")
    expect(tile_of(page, f"{way}-0")).to_contain_text("Testing")
    WAYS[way](page)
    page.keyboard.type(f"{way}-1\n")
    expect(page.get_by_text("STOPPED. Nothing starts")).to_be_visible()
    expect(tile_of(page, f"{way}-0")).to_contain_text("The test was stopped")
    page.keyboard.press("F4")
    expect(page.get_by_text("STOPPED. Nothing starts")).to_be_hidden()
    state = page.request.get(f"{station.url}/screen/state").json()
    assert (state["waiting"], state["tiles"][0]["cell_id"]) == ([], f"{way}-0".upper())
    assert station.api.get("/tests", params={"cell_id": f"{way}-1"}).json()["items"] == []


def test_someone_who_is_signed_out_is_told_that_stop_did_nothing(page, tmp_path):
    with open_store(tmp_path, create=True) as store:
        add_user(store, QA_NAME, Role.QA, PASSWORD)
    with serving_one_channel(tmp_path) as url:
        page.goto(url)
        expect(page.get_by_label("Password")).to_be_visible()
        expect(page.get_by_role("button", name="STOP")).to_be_hidden()
        page.keyboard.press("Escape")
        expect(page.get_by_role("alert").filter(has_text=NOT_STOPPED)).to_contain_text("signed out")
