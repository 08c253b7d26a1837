// Joins scanner, drawing and sounds, and asks the station for its state five times a second.
const POLL_MS = 200;
const ALARM_EVERY_MS = 4000;

function addTraining(root, outbox, closed) {
  const faults = root.querySelector(".faults");
  root.querySelector(".training").addEventListener("click", async ({ target }) => {
    if (!target.dataset.exercise) return;
    faults.parentElement.open = false;
    outbox.add(await call("exercise", { name: target.dataset.exercise }));
  }, { signal: closed });
}

// With the station down, Streamlit asks about the internet. page.py hides that, but it would still block the page.
function dismissStreamlitsDialog(root) {
  const close = document.querySelector("[data-testid=stDialog] button[aria-label=Close]");
  if (!close) return;
  close.click();
  setTimeout(() => root.querySelector("input").focus(), POLL_MS);
}

export default function ({ parentElement, data }) {
  const root = parentElement.querySelector(".screen");
  root.closing?.abort(); // Streamlit may mount the same element again.
  const closing = (root.closing = new AbortController());
  const closed = closing.signal;
  const speaker = createSpeaker();
  const banner = createBanner();
  let heard = null;
  let alarmAt = 0;
  let language = null;

  function answer(reply, scanned) {
    if (reply.level === "refused" && !reply.wasHeard) speaker.play("refused");
    banner.add(reply, scanned);
  }

  // A test sounds again when QA changes where its cell belongs.
  function announce(state, lines) {
    const calls = new Map(state.tiles.filter(({ look }) => look in TUNES).map((tile) => [`${tile.result?.test_id ?? tile.channel} ${tile.look}`, tile.look]));
    const entry = state.hand?.result;
    if (entry) calls.set(`${entry.test_id} ${entry.look}`, entry.look);
    for (const [key, look] of calls) if (heard && !heard.has(key)) speaker.play(look);
    heard = calls;
    if (lines[0].level === "alarm" && Date.now() - alarmAt > ALARM_EVERY_MS) {
      alarmAt = Date.now();
      speaker.play("alarm");
    }
  }

  async function fetchWords() {
    const words = await call("words").catch(() => null);
    if (!words) return;
    language = words.language;
    useWords(root, words);
  }

  async function follow() {
    while (!closed.aborted) {
      const askedAt = performance.now();
      const state = await call("state").catch(() => null);
      if (state) outbox.follow(state);
      if (state && state.language !== language) await fetchWords();
      if (!closed.aborted) drawSignOut(say("Sign out"));
      const lines = banner.lines(state, askedAt, outbox.droppedNotice());
      drawBanner(root, lines, state?.stopped);
      dismissStreamlitsDialog(root);
      root.classList.toggle("stale", !state);
      if (state) {
        drawState(root, state);
        announce(state, lines);
      }
      await pause(POLL_MS);
    }
  }

  function onClick({ target, detail }) {
    for (const picker of root.querySelectorAll(".picker, .language")) {
      if (!picker.querySelector("summary").contains(target)) picker.open = false;
    }
    const code = target.closest("[data-code]")?.dataset.code;
    const shortened = target.closest(".tile[data-without~=reason]");
    if (code && detail < 2) outbox.add(code); // A double click is one press.
    if (target.closest(".retests .more")) turnRetests(root);
    if (shortened && !code) banner.add({ level: "warning", message: `${shortened.ariaLabel}: ${shortened.querySelector(".reason").textContent}` });
  }

  const outbox = createOutbox(answer, () => speaker.play("refused"), closed);
  // It is said aloud, since a person who only paused would go on to type half a serial.
  const onAbandoned = (text) => answer({ level: "refused", message: say("Dropped the keys {keys}, which no Enter followed.", { keys: text.slice(0, 64) }) }, text);
  for (const gesture of ["keydown", "pointerdown"]) window.addEventListener(gesture, speaker.wake, { capture: true, signal: closed });
  listenToScanner(root.querySelector("input"), outbox, data.stop_spellings, onAbandoned, closed);
  addTraining(root, outbox, closed);
  root.querySelector(".stop").addEventListener("pointerdown", outbox.stop, { signal: closed });
  root.addEventListener("click", onClick, { signal: closed });
  // No click takes the focus, so a scan in mid-click loses no key.
  root.addEventListener("mousedown", (event) => event.target.matches("input") || event.preventDefault(), { signal: closed });
  closed.addEventListener("abort", speaker.close);
  closed.addEventListener("abort", () => drawSignOut("Sign out"));
  drawLabels(root);
  follow();
  return () => closing.abort();
}
