// Scans wait in the tab's storage until the station has answered them, so neither a slow reply nor a
// reload loses one. Each has an id, so sending it again starts nothing twice. Each also names its
// sitting, so the station refuses it after a restart or under another sign-in.
const OUTBOX = "pulseqc-scans";
const DROPPED = "pulseqc-dropped-scans";
const STALE_MS = 60000;
const HICCUP_MS = 5000;
const OTHER_SITTING = 409;
const MOST_NAMED = 8;
const RETRY_MS = 300;
const COMMAND_KEYS = { F1: "CMD:READ", F2: "CMD:BATCH", F3: "CMD:CANCEL", F4: "CMD:RESUME", F6: "CMD:CLEAR", F7: "CMD:RETEST", F8: "CMD:NEXT", F9: "CMD:AGAIN", F10: "CMD:DEFECT" };

const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

async function call(path, body) {
  const posting = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`/screen/${path}`, { ...posting, signal: AbortSignal.timeout(5000) });
  if (response.status === 401) location.assign("/sign-in");
  if (!response.ok) throw Object.assign(new Error(`${path}: ${response.status}`), { status: response.status });
  return response.json();
}

function createOutbox(onAnswer, onDropped, closed) {
  const read = (name = OUTBOX) => JSON.parse(sessionStorage.getItem(name) ?? "[]");
  const write = (scans, name = OUTBOX) => sessionStorage.setItem(name, JSON.stringify(scans));
  const isOfNoSitting = (scan) => !scan.sitting;
  let sending = false;
  let sitting = null;

  // All go together, since a cell's scan may rest on the label before it.
  function dropAll() {
    const keyOf = (text) => Object.keys(COMMAND_KEYS).find((key) => COMMAND_KEYS[key] === text);
    write([...read(DROPPED), ...read().map(({ text }) => keyOf(text) ?? text.slice(0, 64))], DROPPED);
    write([]);
    onDropped();
  }

  function droppedNotice() {
    const names = read(DROPPED);
    if (!names.length) return null;
    const codes = names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? ` (+${names.length - MOST_NAMED})` : "");
    return { level: "refused", message: say("Dropped with no answer: {codes}. Check the batch, then scan again.", { codes }) };
  }

  async function send() {
    if (sending) return;
    sending = true;
    for (let scan, failedAt; !closed.aborted && (scan = read()[0]); ) {
      // By now the operator may have moved on, and the cell must not start unannounced.
      if (Date.now() - scan.at > STALE_MS || Date.now() - failedAt > HICCUP_MS) {
        dropAll();
        break;
      }
      try {
        const reply = await call("scan", { text: scan.text, us_keys: scan.keys, scan_id: scan.id, sitting: scan.sitting });
        const dropped = droppedNotice();
        failedAt = undefined;
        write(read().filter((other) => other.id !== scan.id));
        write([], DROPPED);
        if (dropped) onAnswer({ ...dropped, wasHeard: true });
        onAnswer(reply, scan.text);
      } catch (error) {
        failedAt ??= Date.now();
        if (error.status === OTHER_SITTING || read().some(isOfNoSitting)) {
          if (read().length) dropAll();
          break;
        }
        await pause(RETRY_MS);
      }
    }
    sending = false;
  }

  if (read().some(isOfNoSitting)) dropAll();
  send();
  return {
    // It stands until the station answers a scan, even over a sign-in.
    droppedNotice,
    follow(state) {
      sitting = state.sitting;
    },
    // The screen's own codes passed through no keyboard, so they have no keys.
    add(text, keys = "") {
      const id = Array.from(crypto.getRandomValues(new Uint32Array(4)), (word) => word.toString(36)).join("");
      write([...read(), { text, keys, id, sitting, at: Date.now() }]);
      send();
    },
    // Stop overtakes the scans that are still on their way, and drops them.
    async stop() {
      write([]);
      while (!(await call("stop", {}).then(() => true, () => false)) && !closed.aborted) await pause(RETRY_MS);
    },
  };
}

function listenToScanner(field, outbox, stopSpellings, onAbandoned, closed) {
  const typing = createTyping(field, onAbandoned, closed);
  const isStop = (text) => stopSpellings.some((stop) => text.trim().toLowerCase().endsWith(stop));
  const send = ({ text, keys = null, everything = [] }) => {
    if ([text, ...everything].some(isStop)) outbox.stop();
    else if (text.trim()) outbox.add(text, keys);
  };
  const onKey = (event) => {
    field.focus();
    event.stopPropagation(); // Streamlit has one-letter shortcuts.
    // After a dead key, only the key's place says that it is Enter.
    if ([event.key, event.code].some((name) => name === "Enter" || name === "Tab")) send(typing.take(event.timeStamp));
    else if (event.key === "Escape") event.repeat || outbox.stop();
    else if (Object.hasOwn(COMMAND_KEYS, event.key)) event.repeat || outbox.add(COMMAND_KEYS[event.key]);
    else return typing.key(event);
    event.preventDefault();
  };
  window.addEventListener("keydown", onKey, { capture: true, signal: closed });
  // Some scanners paste their text, Tab and all, and press no key.
  field.addEventListener("input", (event) => {
    if (!field.value.includes("\t")) return;
    const scans = field.value.split("\t");
    typing.take(event.timeStamp);
    field.value = scans.pop();
    for (const text of scans) send({ text });
  }, { signal: closed });
  field.addEventListener("blur", () => setTimeout(() => closed.aborted || field.focus()), { signal: closed });
  field.focus();
}
