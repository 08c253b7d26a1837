// Esc, the stop code and the button post straight to the station, and the person is told what came of it.
const PATIENCE_MS = 1000;
const TIMEOUT_MS = 5000;
const RETRY_MS = 300;
const NOTICE_MS = 15000;
const KEPT_KEYS = 32;

const control = document.getElementById("stop-control");
const [button, notice] = control.children;
const { stopped: STOPPED, notReached: NOT_REACHED, signedOut: SIGNED_OUT } = control.dataset;
const spellings = JSON.parse(control.dataset.spellings);
// Outside the body, no open dialog or menu can make it inert.
document.documentElement.append(control);

let noticeTimer;
let presses = 0;

// A failure stays on the page until a Stop gets through.
function tell(message) {
  clearTimeout(noticeTimer);
  Object.assign(notice, { textContent: message, className: message === STOPPED ? "" : "failed", hidden: false });
  if (message === STOPPED) noticeTimer = setTimeout(() => (notice.hidden = true), NOTICE_MS);
}

// Gives the answer's status, or 0 for none.
function post() {
  const options = { method: "POST", keepalive: true, priority: "high", signal: AbortSignal.timeout(TIMEOUT_MS) };
  return fetch("/screen/stop", options).then(({ status }) => status, () => 0);
}

// Each press is sent at once. Only the newest goes on trying, and speaks.
async function stop() {
  const press = ++presses;
  clearTimeout(noticeTimer);
  notice.hidden ||= !notice.className; // An earlier "stopped" must not pass for this one's answer.
  noticeTimer = setTimeout(tell, PATIENCE_MS, NOT_REACHED);
  while (press === presses) {
    const status = await post();
    if (press !== presses) return;
    if (status === 200) return tell(STOPPED);
    if (status === 401) return tell(SIGNED_OUT);
    tell(NOT_REACHED);
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
}

const spellingAtEndOf = (text) => spellings.find((spelling) => text.toLowerCase().endsWith(spelling));
// With the focus there, the operator's screen is listening, and it also drops the scans that are on their way.
const isForTheScreen = (event) => Boolean(event.target.closest?.(".st-key-screen"));

// Else the code would be left in a reason or a batch's name.
function takeTheCodeOutOf(field) {
  const end = field.selectionStart;
  const spelling = end && spellingAtEndOf(field.value.slice(0, end));
  if (!spelling) return;
  field.setSelectionRange(end - spelling.length, end);
  document.execCommand("delete"); // Setting its value would not tell Streamlit.
}

// The last keys as they were typed, and as a US keyboard would read their places.
let typed = "";
let places = "";

function note(text, place = "?") {
  typed = (typed + text).slice(-KEPT_KEYS);
  places = (places + place).slice(-KEPT_KEYS);
}

function onEndOfScan(event) {
  const isStop = [typed.trimEnd(), places].some(spellingAtEndOf);
  typed = places = "";
  if (!isStop) return;
  stop();
  // The scanner's Enter must not send a form.
  event.preventDefault();
  event.stopImmediatePropagation();
  takeTheCodeOutOf(event.target);
}

function onKey(event) {
  const { key = "", code = "" } = event; // A browser's autofill sends neither.
  if (isForTheScreen(event)) typed = places = "";
  else if (key === "Escape") event.repeat || stop();
  // After a dead key, only the key's place says that it is Enter.
  else if ([key, code].some((name) => name === "Enter" || name === "Tab")) onEndOfScan(event);
  else if (key.length === 1 || ["Dead", "Process", "Unidentified"].includes(key)) {
    note(key.length === 1 ? key : "", code === "Semicolon" ? ":" : code.match(/^Key(.)$/)?.[1]);
  }
}

// Some scanners paste their text, Tab and all, and press no key.
function onPasted(event, text) {
  if (isForTheScreen(event) || text.length < 2) return;
  note(text.replace(/[\t\r\n]+$/, ""));
  if (/[\t\r\n]$/.test(text)) onEndOfScan(event);
}

// These are the window's first listeners, so no widget can keep a key from them.
addEventListener("keydown", onKey, true);
addEventListener("paste", (event) => onPasted(event, event.clipboardData.getData("text")), true);
addEventListener("beforeinput", (event) => event.inputType === "insertText" && onPasted(event, event.data ?? ""), true);
button.addEventListener("pointerdown", stop);
// A screen reader clicks with no pointer.
button.addEventListener("click", ({ detail }) => detail || stop());
// It never takes the focus, so a half-filled form stays as it is, and a later Enter presses nothing.
button.addEventListener("mousedown", (event) => event.preventDefault());
