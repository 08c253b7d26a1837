"""The operator's screen, sign-in and barcode sheet in other languages than English."""

import re
from dataclasses import asdict, replace
from itertools import count

import httpx
import pytest
from playwright.sync_api import expect

from station.core.actor import Role
from station.core.language.catalogues import LANGUAGES, translated
from station.core.language.phrases import say
from station.core.recipe.limit import Limit
from station.core.verdict import Outcome, Reason, Verdict
from station.line.custody import Channel, Custody
from station.line.operator.reasons import MESSAGES, tile_reason
from station.line.operator.screen import BatchView, Recent, RetestView, SampleView, ScreenState, Totals
from station.line.operator.tiles import Result, readings_of, tile_of
from station.line.state import Health, LaneStatus, Request
from station.store.accounts.users import add_user
from station.store.opening import open_store
from tests.support.screen import CUT_OFF, Keys, hold_the_banner, make_ready, open_screen
from tests.support.server import PASSWORD, serving

expect.set_options(timeout=60_000)
SERIAL, PLACE = "2026-W51-T0012", say("Tray {tray}, {slot}", tray=12, slot="H10")
VALUES = {"tau1_s": 0.1312, "tau2_s": 2.1, "r_pulse_ohm": 0.0142}
LIMITS = {"tau1_s": Limit(min=0.076, max=0.112), "r_pulse_ohm": Limit(min=0.0075, max=0.013)}
# The panels beside the tiles must not overflow either.
TOO_WIDE = """screen => [...screen
    .querySelectorAll("aside section:not(.recent), .recent li, .waiting, h2, .stop")]
    .filter(part => part.scrollWidth > part.clientWidth).map(part => part.innerText)"""


def every_tile(language):
    """Gives each look as the station words it, with that language's longest reason."""
    longest = max(MESSAGES, key=lambda cause: len(translated(MESSAGES[cause], language)))

    def result(look, where, *causes):
        verdict = Verdict.PASS if look == "HOLD" else Verdict(look)
        reason = tile_reason([Reason(cause, MESSAGES.get(cause, cause)) for cause in causes], VALUES, LIMITS)
        readings = readings_of(Outcome(verdict, values=VALUES), LIMITS)
        return Result(1, SERIAL, verdict, look, look == "PASS", say(where), reason, PLACE, readings)

    def tile(custody, shown=None, health=Health.READY, **details):
        request = Request(SERIAL, "2026-W51", "olga")
        is_under_way = custody in (Custody.LOADING, Custody.TESTING)
        channel = Channel(1, "A", custody, request if is_under_way else None, request, **details)
        lane = LaneStatus("A", health, "The voltmeter does not answer.")
        return tile_of(channel, lane, shown, PLACE, is_blind=True, earlier=passed, rest_s=287)

    passed = result("PASS", "Accept bin")
    return [
        tile(Custody.TESTED, passed),
        tile(Custody.TESTED, result("FAIL", "Reject bin", "tau1_s_high", "r_pulse_ohm_high")),
        tile(Custody.UNSURE, result("RETEST", "Retest tray", longest)),
        tile(Custody.TESTED, result("HOLD", "Quarantine", "batch_rejected")),
        tile(Custody.TESTED, result("UNGRADED", "Quarantine", "no_limits")),
        tile(Custody.LOADING),
        tile(Custody.TESTING, total_s=50, live_v=((0, 3.6), (2, 3.6), (2.1, 3.52), (9, 3.5))),
        tile(Custody.UNSURE, why_cancelled=say("The station was restarted.")),
        tile(Custody.LOADING, is_queued=True),
        tile(Custody.TESTED, passed, is_from_before_a_restart=True),
        tile(Custody.STRAY),
        tile(Custody.FREE),
        tile(Custody.UNCHECKED),
        tile(Custody.FREE, health=Health.OFFLINE),
        tile(Custody.FREE, health=Health.LOCKED),
        tile(Custody.UNSURE, result("RETEST", "Retest tray", "stopped")),
    ]


def state_of(tiles, language, operator):
    looks = ("PASS", "FAIL", "RETEST", "UNGRADED", "HOLD")
    recent = tuple(Recent(1, SERIAL, "16", look, PLACE if at % 2 else "") for at, look in enumerate(looks))
    batch = BatchView("2026-W51", "held", 1200, 1100, 100, 0.92, SampleView(125, 200, ""))
    state = ScreenState(
        *(True, operator, False, None, ("samsung-50e",), "samsung-50e"),
        totals=Totals("samsung-50e v1", batch, 480, recent),
        tiles=tuple(replace(tile, channel=number) for number, tile in enumerate(tiles, 1)),
        lanes=(LaneStatus("A"),),
        waiting=(SERIAL,),
        stopped=False,
        problem="",
        retests=(RetestView(SERIAL, PLACE, 287), RetestView("50E-0004417", "", 0)),
        language=language,
    )
    return asdict(translated(state, language))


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


def test_tiles_stay_whole_in_every_language(page, url):
    shown, numbers = [state_of(every_tile("en"), "en", "first")], count()
    page.route("**/screen/state", lambda route: route.fulfill(json=shown[-1]))
    page.goto(url)
    expect(page.get_by_role("article")).to_have_count(16)
    page.evaluate("document.fonts.ready.then(() => null)")
    for language in LANGUAGES:
        page.context.add_cookies([{"name": "pulseqc_language", "value": language, "url": url}])
        tiles = every_tile(language)
        for width, height, some in (
            *((1024, 600, some) for some in (tiles[:8], tiles[8:], tiles)),
            (1366, 768, tiles[:8]),
        ):
            page.set_viewport_size({"width": width, "height": height})
            shown.append(state_of(some, language, operator := str(next(numbers))))
            expect(page.locator("[data-show=operator]")).to_have_text(operator)
            screen = page.locator(f".screen[lang={language}]")
            # Of sixteen tiles on the smallest screen, one may shorten its reason, which a tap shows whole.
            cut_off = [
                part for part in screen.evaluate(CUT_OFF) if len(some) < 16 or not part.endswith(" reason")
            ]
            assert (cut_off, screen.evaluate(TOO_WIDE)) == ([], []), (language, width, len(some))


def test_a_change_of_language_leaves_no_earlier_line_in_the_last_one(page, url):
    hold_the_banner(page)
    keys = Keys(open_screen(page, url))
    keys.scan("CMD:WHAT")
    keys.scan("LANG:DE")
    expect(page.locator(".lines p").first).to_contain_text("Deutsch")
    assert page.locator(".lines p").count() == 1


@pytest.mark.parametrize("language", LANGUAGES)
def test_last_results_keep_two_rows_under_the_longest_banner(page, url, language):
    state = state_of(every_tile(language)[:8], language, "olga")
    lost = say("The batch can no longer pass: {failed} failed. Tell QA before you test more.", failed=12)
    state["totals"]["batch"]["sample"]["news"] = translated(lost, language)
    state["totals"]["recent"] = state["totals"]["recent"][1:2] * 8  # Each with a tray position.
    hold_the_banner(page)
    page.context.add_cookies([{"name": "pulseqc_language", "value": language, "url": url}])
    page.route("**/screen/state", lambda route: route.fulfill(json=state))
    page.set_viewport_size({"width": 1024, "height": 600})
    page.goto(url)
    expect(page.get_by_role("article")).to_have_count(8)
    page.keyboard.type("4006381333931\n96385074\n")
    expect(page.locator(".lines p")).to_have_count(2)
    for shown in (page.locator(".recent li").nth(1), page.locator(".news"), page.locator(".language")):
        expect(shown).to_be_in_viewport(ratio=1)


def test_the_browsers_language_leads_until_a_barcode_or_the_picker_changes_it(browser, url, data):
    with open_store(data) as store:
        add_user(store, "olga", Role.OPERATOR, PASSWORD)
    with browser.new_context(locale="pl-PL") as context:
        page = hold_the_banner(context.new_page())
        page.goto(url)
        expect(page.get_by_label("Hasło")).to_be_visible()
        Keys(page).scan("LANG:ES")
        page.get_by_label("Contraseña").fill("wrong")
        page.get_by_label("Nombre o credencial").fill("olga")
        page.keyboard.press("Enter")
        expect(page.get_by_text("El nombre o la contraseña no son correctos")).to_be_visible()
        page.get_by_label("Contraseña").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.get_by_role("link", name="Cerrar sesión")).to_be_visible()

        Keys(page).scan("LANG:DE")
        page.get_by_text("Zelle mit Störung").click()
        page.get_by_role("button", name="Zelle verpolt").click()
        expect(page.locator(".tile[data-look=RETEST]")).to_contain_text(re.compile("NOCHMAL.*verpolt", re.S))
        Keys(page).scan("4006381333931")
        expect(page.locator(".lines")).to_contain_text("sieht aus wie der Barcode eines Produkts")

        page.locator(".language summary").click()
        page.get_by_role("button", name="中文").click()
        expect(page.locator(".recent")).to_contain_text(re.compile("最近结果.*重测", re.S))
        expect(page.get_by_label("扫描", exact=True)).to_be_focused()
        assert "键盘检查" in page.request.get(f"{url}/screen/barcodes").text()
    with open_store(data) as store:
        assert store.db.value("SELECT reasons[1] FROM results").startswith("The cell is reversed")
    refusal = httpx.get(f"{url}/api/v1/lanes", headers={"Accept-Language": "de"})
    assert refusal.json()["detail"].startswith("Send `Authorization")
