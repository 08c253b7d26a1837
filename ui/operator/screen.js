// Joins scanner, drawing and sounds, and asks the station for its state four times a second.
const POLL_MS = 250;
const NOTICE_MS = 20000;
const REFUSAL_STAYS_MS = 5000;
const ALARM_EVERY_MS = 4000;
const NO_CONNECTION = "No connection to the station. Running tests go on; for a stop, use the emergency stop.";

function chooseMessage(state, notice) {
  const locked = state.lanes.find((lane) => lane.health === "locked");
  if (locked || state.problem) return { level: "alarm", message: locked?.message ?? state.problem };
  if (state.stopped) return { level: "refused", message: "STOPPED. Nothing starts until you resume." };
  if (notice && Date.now() - notice.shownAt < NOTICE_MS) return notice;
  const { batch } = state.totals;
  if (["held", "rejected"].includes(batch?.state)) return { level: "warning", message: `Batch ${batch.label} is ${batch.state}. None of its cells goes to production.` };
  return { level: "ok", message: `Ready. ${nextStep(state)}.` };
}

function addTraining(root, exercises, outbox, closed) {
  const faults = root.querySelector(".faults");
  drawEach(faults, exercises.slice(2), () => document.createElement("button"), (button, name) => {
    Object.assign(button, { textContent: name.replaceAll("_", " "), tabIndex: -1 }).dataset.exercise = name;
  });
  root.querySelector(".training").addEventListener("click", async ({ target }) => {
    if (!target.dataset.exercise) return;
    faults.parentElement.open = false;
    outbox.add(await call("exercise", { name: target.dataset.exercise }));
  }, { signal: closed });
}

export default function ({ parentElement, data }) {
  const root = parentElement.querySelector(".screen");
  root.closing?.abort(); // Streamlit may mount the same element again.
  const closing = (root.closing = new AbortController());
  const closed = closing.signal;
  const speaker = createSpeaker();
  let notice = null;
  let heard = null;
  let alarmAt = 0;

  const outbox = createOutbox((answer) => {
    if (answer.level === "refused") speaker.play("refused");
    // The next scan's "ok" must not wipe a refusal or a warning before it is read.
    const unread = notice && notice.level !== "ok" && Date.now() - notice.shownAt < REFUSAL_STAYS_MS;
    if (answer.level !== "ok" || !unread) notice = { ...answer, shownAt: Date.now() };
  }, closed);

  function announce(state, message) {
    const results = state.tiles.flatMap((tile) => tile.result ?? []);
    for (const result of results) if (heard && !heard.has(result.test_id)) speaker.play(result.verdict);
    heard = new Set(results.map((result) => result.test_id));
    if (message.level === "alarm" && Date.now() - alarmAt > ALARM_EVERY_MS) {
      alarmAt = Date.now();
      speaker.play("alarm");
    }
  }

  async function follow() {
    while (!closed.aborted) {
      const state = await call("state").catch(() => null);
      const message = state ? chooseMessage(state, notice) : { level: "alarm", message: NO_CONNECTION };
      drawMessage(root, message);
      if (state) {
        drawState(root, state);
        announce(state, message);
      }
      await pause(POLL_MS);
    }
  }

  for (const gesture of ["keydown", "pointerdown"]) window.addEventListener(gesture, speaker.wake, { capture: true, signal: closed });
  listenToScanner(root.querySelector("input"), outbox, closed);
  addTraining(root, data.exercises, outbox, closed);
  root.querySelector(".stop").addEventListener("pointerdown", outbox.stop, { signal: closed });
  root.querySelector(".resume").addEventListener("click", () => outbox.add("CMD:RESUME"), { signal: closed });
  closed.addEventListener("abort", speaker.close);
  follow();
  return () => closing.abort();
}
