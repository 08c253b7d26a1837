// Scans wait in the tab's storage until the station has answered them, so neither a slow reply nor a
// reload loses one. Each has an id, so sending it again starts nothing twice.
const OUTBOX = "pulseqc-scans";
const STALE_MS = 60000;
const RETRY_MS = 300;
const COMMAND_KEYS = { F2: "CMD:BATCH", F3: "CMD:CANCEL", F4: "CMD:RESUME", F6: "CMD:CLEAR", F7: "CMD:RETEST", F8: "CMD:NEXT", F9: "CMD:AGAIN" };

const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

async function call(path, body) {
  const posting = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`/screen/${path}`, { ...posting, signal: AbortSignal.timeout(5000) });
  if (response.status === 401) location.assign("/sign-in");
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

function createOutbox(onAnswer, closed) {
  const read = () => JSON.parse(sessionStorage.getItem(OUTBOX) ?? "[]");
  const write = (scans) => sessionStorage.setItem(OUTBOX, JSON.stringify(scans));
  let sending = false;

  async function send() {
    if (sending) return;
    sending = true;
    for (let scan; !closed.aborted && (scan = read()[0]); ) {
      try {
        // By now the operator may have moved on, and the cell must not start unannounced.
        const stale = Date.now() - scan.at > STALE_MS;
        const lost = { level: "refused", message: say("{code} got no answer. Scan it again.", { code: scan.text }) };
        const notice = stale ? lost : await call("scan", { text: scan.text, us_keys: scan.keys, scan_id: scan.id });
        write(read().filter((other) => other.id !== scan.id));
        onAnswer(notice, scan.text);
      } catch {
        await pause(RETRY_MS);
      }
    }
    sending = false;
  }

  send();
  return {
    // The screen's own codes passed through no keyboard, so they have no keys.
    add(text, keys = "") {
      const id = Array.from(crypto.getRandomValues(new Uint32Array(4)), (word) => word.toString(36)).join("");
      write([...read(), { text, keys, id, at: Date.now() }]);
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
