// Draws the station's state. Text goes in through textContent alone, so a serial can never be markup.
const CIRCLE = "M24 2a22 22 0 1 0 .01 0z";
const SQUARE = "M4 4h40v40H4z";
const SHAPES = {
  PASS: [CIRCLE, "M13 25l8 8 14-17"],
  FAIL: ["M15 2h18l13 13v18L33 46H15L2 33V15z", "M16 16l16 16M32 16L16 32"],
  RETEST: ["M24 2l23 42H1z", "M24 18v11M24 37v.1"],
  UNGRADED: [SQUARE, "M15 24h18"],
  LOAD: [SQUARE, "M24 12v23M14 26l10 10 10-10"],
  REMOVE: [SQUARE, "M24 36V13M14 22l10-10 10 10"],
  LOCKED: ["M24 1l23 23-23 23L1 24z", "M24 13v13M24 34v.1"],
};

function show(root, texts) {
  for (const [name, text] of Object.entries(texts)) {
    const element = root.querySelector(`[data-show="${name}"]`);
    if (element.textContent !== String(text)) element.textContent = text;
  }
}

// Keeps the elements that are there, so that nothing flickers.
function drawEach(parent, items, create, draw) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  items.forEach((item, index) => draw(parent.children[index] ?? parent.appendChild(create()), item));
}

function describeTile(tile, lane) {
  const { result } = tile;
  if (lane.health === "locked") return { look: "LOCKED", action: "Current may be on", reason: "Switch the output off by hand, then take the cell out." };
  if (tile.phase === "loading") return { look: "LOAD", cell: tile.cell_id, action: "Load the cell here" };
  if (tile.phase === "testing") {
    const volts = tile.live_v.at(-1)?.[1];
    return { look: "TESTING", word: `${tile.seconds_left} s`, cell: tile.cell_id, action: `Testing${volts === undefined ? "" : ` · ${volts.toFixed(4)} V`}` };
  }
  if (result && (tile.holds_tested_cell || (tile.phase === "free" && lane.health === "ready"))) {
    const action = `${result.marginal ? "Marginal ◐ " : ""}→ ${result.bin}`;
    return { look: result.verdict, cell: result.cell_id, action, reason: result.reason, readings: result.readings };
  }
  if (lane.health === "offline") return { look: "OFFLINE", action: "Reconnecting", reason: lane.message };
  if (tile.phase === "occupied") return { look: "REMOVE", action: "Take the cell out, then scan it" };
  return tile.phase === "free" ? { look: "FREE", word: "Free", action: "Scan a cell" } : { look: "CHECKING", word: "Checking" };
}

function drawTile(element, tile, lane, template) {
  const { look, word = look, cell = "", action = "", reason = "", readings = [] } = describeTile(tile, lane);
  element.dataset.look = look;
  element.setAttribute("aria-label", `Channel ${tile.channel}`);
  show(element, { channel: tile.channel, cell, word, action, reason });
  element.querySelector(".reason").classList.toggle("long", reason.length > 110);
  const shape = element.querySelector(".shape");
  shape.toggleAttribute("hidden", !SHAPES[look]);
  [...shape.children].forEach((path, index) => path.setAttribute("d", SHAPES[look]?.[index] ?? ""));
  drawEach(element.querySelector(".readings"), readings, () => template(".reading"), drawReading);

  const volts = tile.live_v.map(([, each]) => each);
  const top = Math.max(...volts);
  const span = Math.max(top - Math.min(...volts), 0.1);
  const points = tile.live_v.map(([seconds, each]) => `${(100 * seconds) / tile.total_s},${4 + (32 * (top - each)) / span}`);
  element.querySelector("polyline").setAttribute("points", points.join(" "));
}

function drawReading(element, { label, value, limit, position, outside }) {
  show(element, { label, value, limit });
  element.classList.toggle("outside", outside);
  element.querySelector("i").hidden = position === null;
  element.querySelector("u").style.left = `${Math.min(98, Math.max(2, 15 + 70 * position))}%`;
}

function drawAside(root, { totals, quantity, waiting, lanes }) {
  const { batch } = totals;
  const cells = batch?.cells ?? 0;
  const notReady = lanes.filter((lane) => lane.health !== "ready").length;
  show(root, {
    hold: { held: "On hold", rejected: "Rejected" }[batch?.state] ?? "",
    tested: quantity ? `${cells}/${quantity}` : cells,
    yield: batch?.first_pass_yield == null ? "–" : `${Math.round(100 * batch.first_pass_yield)} %`,
    rate: totals.cells_an_hour,
    waiting: waiting.length ? `${waiting.length} waiting for a channel; next is ${waiting[0]}` : `${batch?.passed ?? 0} passed, ${batch?.failed ?? 0} failed`,
    lanes: notReady ? `${notReady} down` : "all ready",
  });
  const counts = { passed: batch?.passed, failed: batch?.failed, ungraded: cells - batch?.passed - batch?.failed };
  for (const [name, count] of Object.entries(counts)) {
    root.querySelector(`.share .${name}`).style.width = `${(100 * (count || 0)) / Math.max(cells, quantity, 1)}%`;
  }
  const newRow = () => {
    const row = document.createElement("li");
    row.append(document.createElement("span"), document.createElement("b"));
    return row;
  };
  drawEach(root.querySelector(".recent ol"), totals.recent, newRow, ({ children: [name, word] }, test) => {
    name.textContent = `${test.channel} · ${test.cell_id}`;
    word.textContent = word.dataset.verdict = test.verdict;
  });
  drawEach(root.querySelector(".instruments ul"), lanes, () => document.createElement("li"), (chip, lane) => {
    chip.dataset.health = lane.health;
    chip.textContent = lane.health === "ready" ? lane.name : `${lane.name} ${lane.health}`;
  });
}

function nextStep({ operator, expects_batch, totals }) {
  if (expects_batch) return "Scan the batch's label";
  if (!operator) return "Scan your badge";
  return totals.batch ? "Scan a cell" : "Scan a batch label, or a cell's GS1 code";
}

function drawState(root, state) {
  const template = (selector) => root.querySelector("template").content.querySelector(selector).cloneNode(true);
  root.querySelector(".simulation").hidden = root.querySelector(".training").hidden = !state.simulated;
  root.querySelector(".resume").hidden = !state.stopped;
  root.querySelector("input").placeholder = nextStep(state);
  show(root, { operator: state.operator ?? "–", batch: state.totals.batch?.label ?? "–", recipe: state.totals.recipe });
  const tiles = root.querySelector(".tiles");
  tiles.style.setProperty("--columns", state.tiles.length <= 4 ? state.tiles.length : Math.ceil(state.tiles.length / 2));
  drawEach(tiles, state.tiles, () => template(".tile"), (element, tile) =>
    drawTile(element, tile, state.lanes.find((lane) => lane.name === tile.lane), template));
  drawAside(root, state);
}

function drawMessage(root, { level, message }) {
  root.querySelector(".message").dataset.level = level;
  show(root, { message });
}
