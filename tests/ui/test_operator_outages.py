"""Scans while answers are lost, or the station is down. Each test has a station of its own."""

from playwright.sync_api import expect

from tests.support.bench import wait_for
from tests.support.screen import open_screen
from tests.support.server import free_port, serving_one_channel, stored

SEE_THE_DIALOG = """new MutationObserver(() => {
    window.hadDialog ||= !!document.querySelector("[data-testid=stDialog]");
}).observe(document.body, { childList: true, subtree: true })"""


def test_a_hundred_back_to_back_scans_lose_none_and_a_station_that_is_down_leaves_no_dialog(page, tmp_path):
    serials = [f"RUSH-{index:03d}" for index in range(100)]
    # A scan that has waited for a minute is dropped, and a busy machine takes longer over a hundred.
    page.add_init_script("Date.now = () => 1e12")
    with serving_one_channel(tmp_path) as url:
        answers = iter(range(10**6))

        def lose_some_answers(route):
            answer = route.fetch()
            route.abort() if next(answers) % 25 == 3 else route.fulfill(response=answer)

        open_screen(page, url, channels=1).route("**/screen/scan", lose_some_answers)
        page.keyboard.type("".join(f"{serial}\n" for serial in serials))
        page.wait_for_function("sessionStorage['pulseqc-scans'] === '[]'", polling=100, timeout=300_000)

        def waiting_or_begun():
            state = page.request.get(f"{url}/screen/state").json()
            loading = [tile["cell_id"] for tile in state["tiles"] if tile["look"] == "LOAD"]
            begun = [row["cell_id"] for row in stored(tmp_path, "SELECT cell_id FROM tests")]
            return sorted([*state["waiting"], *loading, *begun])

        wait_for(lambda: waiting_or_begun() == serials)
        page.unroute_all(behavior="ignoreErrors")
        page.evaluate(SEE_THE_DIALOG)

    # The station is down now.
    page.wait_for_function(
        "window.hadDialog && !document.querySelector('[data-testid=stDialog]')", polling=100
    )
    expect(page.get_by_role("status").filter(has_text="No connection to the station")).to_be_visible()
    expect(page.get_by_label("Scan", exact=True)).to_be_focused()


def test_scans_that_the_station_did_not_get_start_nothing_after_a_restart_and_are_named(page, tmp_path):
    port = ("--port", free_port())
    page.add_init_script("Date.now = () => 1e12")  # So only the restart, and not their age, can drop them.
    with serving_one_channel(tmp_path, *port) as url:
        open_screen(page, url, channels=1)
    expect(page.locator(".lines")).to_contain_text("No connection")
    page.keyboard.type("LOT:WRONG\nLATE-0001\n")
    page.keyboard.press("F8")
    with serving_one_channel(tmp_path, *port):
        page.wait_for_function("sessionStorage['pulseqc-scans'] === '[]'", polling=100)
        page.reload()
        expect(page.locator("[data-show=batch]")).to_have_text("TRAINING")
        expect(page.locator(".lines")).to_contain_text("LOT:WRONG, LATE-0001, F8")
        assert stored(tmp_path, "FROM tests") == []
