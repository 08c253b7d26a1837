// Draws one channel's tile, which the station has worded (station/line/operator/tiles.py).
const CIRCLE = "M24 2a22 22 0 1 0 .01 0z";
const SQUARE = "M4 4h40v40H4z";
const SHAPES = {
  PASS: [CIRCLE, "M13 25l8 8 14-17"],
  FAIL: ["M15 2h18l13 13v18L33 46H15L2 33V15z", "M16 16l16 16M32 16L16 32"],
  RETEST: ["M24 2l23 42H1z", "M24 18v11M24 37v.1"],
  UNGRADED: [SQUARE, "M15 24h18"],
  HOLD: ["M4 3h40v26L24 46 4 29z", "M18 13v15M30 13v15"],
  CONFIRM: ["M3 3h42v36H20L8 47v-8H3z", "M17 15c1-8 14-7 14 0 0 5-7 4-7 9M24 32v.1"],
  LOAD: [SQUARE, "M24 12v23M14 26l10 10 10-10"],
  REMOVE: [SQUARE, "M24 36V13M14 22l10-10 10 10"],
  LOCKED: ["M24 1l23 23-23 23L1 24z", "M24 13v13M24 34v.1"],
};
// A tile takes the first of these that holds it whole: what it gives up (see tile.css), and its type size.
const FITS = [
  ["", [22, 18, 15, 14, 13]],
  ["ranges", [15, 14, 13, 12]],
  ["ranges readings", [15, 14, 13, 12]],
  ["ranges readings height", [14, 13, 12, 11]],
  ["ranges readings height reason", [11, 10]],
].flatMap(([without, sizes]) => sizes.map((size) => ({ without, size })));

function drawTile(element, tile, template) {
  const { channel, look, word, action, reason, place, previous, buttons } = tile;
  const [cell, readings] = [tile.cell_id ?? "", tile.result?.readings ?? []];
  element.dataset.look = look;
  element.setAttribute("aria-label", say("Channel {channel}", { channel }));
  show(element, { channel, cell, word, action, reason, place });
  // The last cell's serial is only a reminder, and serials differ at their ends.
  show(element, { previous: previous.replace(/\S{6,}(\S{20})/, "…$1") });
  const shape = element.querySelector(".shape");
  shape.toggleAttribute("hidden", !SHAPES[look]);
  [...shape.children].forEach((path, index) => path.setAttribute("d", SHAPES[look]?.[index] ?? ""));
  drawEach(element.querySelector(".readings"), readings, () => template(".reading"), drawReading);
  drawButtons(element.querySelector(".buttons"), buttons);
  drawTrace(element.querySelector("polyline"), tile);
}

function fitTile(element) {
  // Digits are all as wide as each other, so a countdown needs no new fit.
  const content = [element.textContent.replace(/\d/g, "0"), element.offsetWidth, element.offsetHeight, document.fonts.status].join();
  if (element.fitted === content) return;
  element.fitted = content;
  const parts = [element, ...element.querySelectorAll(".head, .call, .reading, button")];
  for (const { without, size } of FITS.filter((each) => each.size <= Math.max(15, element.offsetWidth / 24))) {
    element.dataset.without = without;
    element.style.fontSize = `${size}px`;
    if (element.scrollHeight <= element.clientHeight && parts.every((part) => part.scrollWidth <= part.clientWidth)) return;
  }
}

function drawReading(element, { label, value, limit, position, outside }) {
  show(element, { label, value, limit });
  element.classList.toggle("outside", outside);
  element.querySelector("i").hidden = position === null;
  element.querySelector("u").style.left = `${Math.min(98, Math.max(2, 15 + 70 * position))}%`;
}

function drawTrace(line, { live_v, total_s }) {
  const volts = live_v.map(([, each]) => each);
  const top = Math.max(...volts);
  const span = Math.max(top - Math.min(...volts), 0.1);
  line.setAttribute("points", live_v.map(([seconds, each]) => `${(100 * seconds) / total_s},${4 + (32 * (top - each)) / span}`).join(" "));
}
