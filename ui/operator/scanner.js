// Scans wait in the tab's storage until the station has answered them, so neither a slow reply nor a
// reload loses one. Each has an id, so sending it again starts nothing twice.
const OUTBOX = "pulseqc-scans";
const STALE_MS = 60000;
const RETRY_MS = 300;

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
        const lost = { level: "refused", message: `${scan.text} got no answer. Scan it again.` };
        const notice = stale ? lost : await call("scan", { text: scan.text, scan_id: scan.id });
        write(read().filter((other) => other.id !== scan.id));
        onAnswer(notice);
      } catch {
        await pause(RETRY_MS);
      }
    }
    sending = false;
  }

  send();
  return {
    add(text) {
      const id = Array.from(crypto.getRandomValues(new Uint32Array(4)), (word) => word.toString(36)).join("");
      write([...read(), { text, id, at: Date.now() }]);
      send();
    },
    // Stop overtakes the scans that are still on their way, and drops them.
    async stop() {
      write([]);
      while (!(await call("stop", {}).then(() => true, () => false)) && !closed.aborted) await pause(RETRY_MS);
    },
  };
}

function listenToScanner(field, outbox, closed) {
  const keys = { Escape: () => outbox.stop(), F2: () => outbox.add("CMD:BATCH"), F4: () => outbox.add("CMD:RESUME") };
  const endScans = (typed) => {
    const scans = typed.split("\t");
    field.value = scans.pop();
    for (const text of scans.map((scan) => scan.trim())) {
      if (text.toUpperCase() === "CMD:STOP") outbox.stop();
      else if (text) outbox.add(text);
    }
  };
  const onKey = (event) => {
    field.focus();
    if (event.key === "Enter" || event.key === "Tab") endScans(`${field.value}\t`);
    else if (event.ctrlKey && !event.altKey && (event.key === "]" || event.code === "BracketRight")) field.value += "␝";
    else if (event.key === "\x1d") field.value += "␝";
    else if (Object.hasOwn(keys, event.key)) keys[event.key]();
    else return event.stopPropagation(); // Streamlit has one-letter shortcuts.
    event.preventDefault();
    event.stopPropagation();
  };
  window.addEventListener("keydown", onKey, { capture: true, signal: closed });
  // Some scanners paste their text, Tab and all, and press no key.
  field.addEventListener("input", () => field.value.includes("\t") && endScans(field.value), { signal: closed });
  field.addEventListener("blur", () => setTimeout(() => closed.aborted || field.focus()), { signal: closed });
  field.focus();
}
