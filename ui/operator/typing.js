// Gathers keys into one scan. Beside the text, it keeps the keys as a US keyboard would read them: the
// station decides which of the two the barcode held (station/line/operator/keyboard.py).
const GS = "␝";
const NO_US_KEY = "\ufffd";
const US_KEYS = {
  Backquote: "`~", Digit1: "1!", Digit2: "2@", Digit3: "3#", Digit4: "4$", Digit5: "5%", Digit6: "6^", Digit7: "7&",
  Digit8: "8*", Digit9: "9(", Digit0: "0)", Minus: "-_", Equal: "=+", BracketLeft: "[{", BracketRight: "]}",
  Backslash: "\\|", Semicolon: ";:", Quote: "'\"", Comma: ",<", Period: ".>", Slash: "/?", Space: "  ",
  IntlBackslash: NO_US_KEY.repeat(2),
};
// A scanner's keys come closer together than a person's.
const SCANNER_GAP_MS = 60;
// What was typed this long before a scan is not part of it. A wireless scanner may stall for longer.
const STRAY_MS = 1000;
const STALL_MS = 3000;
const ABANDONED_MS = 10000;

const isAltGr = (event) => event.getModifierState("AltGraph") || (event.ctrlKey && event.altKey);
const isGs = (event) => event.key === "\x1d" || (event.ctrlKey && !event.altKey && (event.key === "]" || event.code === "BracketRight"));

// Null where the key's place says nothing about the barcode.
function usKey(event) {
  const { code, key, shiftKey } = event;
  if (isAltGr(event)) return NO_US_KEY;
  if (event.altKey) return null; // Alt and a character's number.
  if (/^[A-Z]$/.test(key) && !shiftKey && !event.getModifierState("CapsLock")) return null; // Typed by a program.
  if (code.startsWith("Numpad")) return /^[\d+*/.,-]$/.test(key) ? String.fromCharCode(key.charCodeAt(0) + 0xfee0) : null;
  if (/^Key[A-Z]$/.test(code)) return shiftKey ? code[3] : code[3].toLowerCase();
  return US_KEYS[code]?.[Number(shiftKey)] ?? null;
}

function isBurst(times) {
  const gaps = times.slice(1).map((time, index) => time - times[index]).sort((a, b) => a - b);
  return gaps.length >= 2 && gaps[Math.floor(gaps.length / 2)] < SCANNER_GAP_MS;
}

// Where the scanner's own keys begin. A person's pauses cut nothing off.
function startOfScan(times) {
  const afterPause = (end) => Math.max(0, times.findLastIndex((time, index) => index < end && time - times[index - 1] >= STRAY_MS));
  const stalled = (start) => times[start] - times[start - 1] < STALL_MS && isBurst(times.slice(afterPause(start), start));
  let start = afterPause(times.length - 1);
  while (start && stalled(start)) start = afterPause(start);
  return isBurst(times.slice(start)) ? start : 0;
}

function createTyping(field, onAbandoned, closed) {
  let strokes = [];
  let timer;

  function clear() {
    field.value = "";
    strokes = [];
    clearTimeout(timer);
  }

  function note(us, at) {
    strokes.push({ us, at, before: field.selectionStart, after: field.value.length - field.selectionEnd });
    clearTimeout(timer);
    timer = setTimeout(() => {
      const text = field.value.trim();
      clear();
      if (text && !closed.aborted) onAbandoned(text);
    }, ABANDONED_MS);
  }

  field.addEventListener("beforeinput", ({ inputType, data, timeStamp }) => {
    const pasted = inputType === "insertFromPaste" || (inputType === "insertText" && data?.length > 2);
    if (pasted && timeStamp - strokes.at(-1)?.at >= STRAY_MS) clear();
    if (pasted || !strokes.length || !/^insert.*Text$/.test(inputType)) note(null, timeStamp);
  }, { signal: closed });
  field.addEventListener("input", ({ inputType }) => inputType?.startsWith("delete") && !field.value && clear(), { signal: closed });

  return {
    key(event) {
      if (isGs(event)) {
        event.preventDefault();
        note(GS, event.timeStamp);
        field.setRangeText(GS, field.selectionStart, field.selectionEnd, "end");
      } else if (event.key.length === 1 || ["Dead", "Process", "Unidentified"].includes(event.key)) {
        if (isAltGr(event) || !(event.ctrlKey || event.metaKey)) note(usKey(event), event.timeStamp);
      }
    },
    // `keys` is null for text that was pasted, edited or typed by hand. `everything` includes stray keys.
    take(at) {
      const times = [...strokes.map((stroke) => stroke.at), at];
      const start = startOfScan(times);
      const own = strokes.slice(start);
      const text = start ? field.value.slice(own[0].before, field.value.length - own[0].after) : field.value;
      const scanned = isBurst(times.slice(start)) && own.every(({ us }) => us) && text.length <= own.length;
      const everything = [field.value, strokes.map(({ us }) => us).join("")];
      clear();
      return { text, keys: scanned ? own.map(({ us }) => us).join("") : null, everything };
    },
  };
}
