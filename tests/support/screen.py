"""The operator's screen in a browser, and a scanner plugged into it."""

import secrets

import httpx
from playwright.sync_api import expect

from station.store.opening import open_store
from tests.support.keyboards import ALT_GR, SHIFT, Desk

# Playing to a device costs much, and the speaker drops what would queue too long, so its clock is hurried.
RECORD_TONES = """window.tones = [];
window.AudioContext = class extends OfflineAudioContext {
    #now = 0;
    constructor() { super(1, 1, 44100); }
    get currentTime() { return (this.#now += 10); }
    resume() {}
    close() {}
};
const Real = OscillatorNode;
window.OscillatorNode = function (audio, note) { tones.push(note.type); return new Real(audio, note); };"""
# By this clock no answer in the banner grows old, until a test adds to `elapsed`.
_HOLD_THE_BANNER = "window.elapsed = 0; performance.now = () => (elapsed += 0.001)"
_RECORD_TILES = """tiles => {
    window.drawn = new Set();
    const note = () => [...tiles.children].forEach((tile) => drawn.add(tile.textContent));
    new MutationObserver(note).observe(tiles, { childList: true, subtree: true, characterData: true });
}"""
# All that sticks out of its tile, its panel or the window, or is cut short.
CUT_OFF = """screen => [...screen
    .querySelectorAll(".tile, .tile *, header > *, .lines p, .keys *, .training > *")]
    .filter(part => part instanceof HTMLElement && part.checkVisibility() && part.offsetWidth)
    .filter(part => {
        const box = part.getBoundingClientRect();
        const frame = (part.parentElement.closest(".tile, aside") ?? screen).getBoundingClientRect();
        return box.left < frame.left || box.right > Math.min(frame.right, innerWidth) + 0.5
            || box.top < frame.top || box.bottom > Math.min(frame.bottom, innerHeight) + 0.5
            || (part.matches("p, button") && part.scrollWidth > part.clientWidth);
    })
    .map(part => `${part.closest(".tile")?.dataset.look} ${part.className || part.tagName}`)"""
# The browser's protocol has no Caps Lock.
_CAPS_LOCK = """on => { KeyboardEvent.prototype.getModifierState = (name) => on && name === "CapsLock" }"""
US_DESK = Desk("us", "us")
_ALT, _CTRL, _SHIFT = 1, 2, 8


def hold_the_banner(page):
    page.add_init_script(_HOLD_THE_BANNER)
    return page


def open_screen(page, url, channels=8):
    page.add_init_script(RECORD_TONES)
    page.goto(url)
    expect(page.get_by_role("article")).to_have_count(channels)
    expect(page.get_by_label("Scan", exact=True)).to_be_focused()
    return page


def tile_of(page, text):
    return page.get_by_role("article").filter(has_text=text)


def record_tiles(page):
    """Gives a function that waits until a tile has matched a pattern, however briefly it did."""
    page.locator(".tiles").evaluate(_RECORD_TILES)
    has_matched = "pattern => [...drawn].some((text) => new RegExp(pattern, 's').test(text))"
    return lambda pattern: page.wait_for_function(has_matched, arg=pattern, polling=50)


def make_ready(url, data):
    """Undoes what a failed test may have left on a shared station, so that no other fails with it."""
    with open_store(data) as store, store.db.transaction():
        store.db.execute("DELETE FROM users")
    if httpx.get(f"{url}/screen/state", timeout=60).json()["stopped"]:
        resume = {"text": "CMD:RESUME", "scan_id": secrets.token_hex()}
        httpx.post(f"{url}/screen/scan", json=resume, timeout=60).raise_for_status()


class Keys:
    """Presses keys by their places. Each carries its own time, so that no test waits or depends on speed."""

    def __init__(self, page):
        self._page = page
        self._browser = page.context.new_cdp_session(page)
        self._now_s = page.evaluate("Date.now()") / 1000

    def pause(self, seconds):
        self._now_s += seconds

    def type(self, text, desk=US_DESK, gap_s=0.005):
        self._page.evaluate(_CAPS_LOCK, bool(desk.caps_lock))
        for code, level, typed in desk.presses(text):
            modifiers = {None: _CTRL, SHIFT: _SHIFT, ALT_GR: _CTRL | _ALT}.get(level, 0)
            self.press(typed[-1:] or "Dead", code, gap_s, modifiers=modifiers)
            for character in typed if level is not None else "":
                self._send("char", text=character)

    def scan(self, text, desk=US_DESK, gap_s=0.005):
        self.type(text, desk, gap_s)
        self.press("Enter", "Enter", gap_s)

    def press(self, key, code=None, gap_s=0.005, **more):
        self.pause(gap_s)
        self._send("rawKeyDown", key=key, code=code or key, **more)

    def compose(self, accent, text):
        """An accent as Linux and macOS type it: shown at once, and then replaced."""
        self.press("Dead", "Equal", modifiers=_SHIFT)
        self._browser.send(
            "Input.imeSetComposition", {"text": accent, "selectionStart": 1, "selectionEnd": 1}
        )
        if text:
            self.press("Process", "KeyA", modifiers=_SHIFT)
            self._browser.send("Input.insertText", {"text": text})

    def _send(self, kind, **event):
        self._browser.send("Input.dispatchKeyEvent", {"type": kind, "timestamp": self._now_s, **event})
