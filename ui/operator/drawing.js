// Draws the station's state. Text goes in through textContent alone, so a serial can never be markup.
const ASIDE_FITS = ["", "figures", "figures training", "figures training keys"];
const LEAST_RESULTS = 2;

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

// A click on one sends its code, as a scan of it would.
function drawButtons(parent, buttons) {
  drawEach(parent, buttons, () => Object.assign(document.createElement("button"), { tabIndex: -1 }), (button, { label, code }) => {
    if (button.textContent !== label) button.textContent = label;
    button.dataset.code = code;
  });
}

const templateOf = (root, selector) => root.querySelector("template").content.querySelector(selector).cloneNode(true);

function drawAside(root, { totals, quantity, waiting, lanes }) {
  const { batch } = totals;
  const [cells, sample] = [batch?.cells ?? 0, batch?.sample?.n ? batch.sample : null];
  const notReady = lanes.filter((lane) => lane.health !== "ready" || lane.message).length;
  show(root, {
    hold: { held: say("On hold"), rejected: say("Rejected") }[batch?.state] ?? "",
    tested: sample ? say("{tested} of {size}", { tested: sample.tested, size: sample.n }) : quantity ? `${cells}/${quantity}` : cells,
    counted: sample ? say("sample") : say("tested"),
    news: batch?.sample?.news ?? "",
    yield: batch?.first_pass_yield == null ? "–" : `${Math.round(100 * batch.first_pass_yield)} %`,
    rate: totals.cells_an_hour,
    waiting: waiting.length ? say("{count} waiting; next:", { count: waiting.length }) : say("{passed} passed, {failed} failed", { passed: batch?.passed ?? 0, failed: batch?.failed ?? 0 }),
    next: waiting[0] ?? "",
    lanes: notReady ? say("{count} down", { count: notReady }) : say("all ready"),
  });
  const counts = { passed: batch?.passed, failed: batch?.failed, ungraded: cells - batch?.passed - batch?.failed };
  for (const [name, count] of Object.entries(counts)) {
    root.querySelector(`.share .${name}`).style.width = `${(100 * (count || 0)) / Math.max(cells, sample?.n ?? quantity, 1)}%`;
  }
  drawEach(root.querySelector(".recent ol"), totals.recent, () => templateOf(root, ".result"), (row, test) => {
    show(row, { channel: test.channel, cell: test.cell_id, place: [test.bin, test.place].filter(Boolean).join(" · "), verdict: verdictWord(test.verdict) });
    row.title = test.cell_id;
    row.querySelector("b").dataset.verdict = test.verdict;
  });
  root.querySelector(".instruments").classList.toggle("all-ready", !notReady);
  drawEach(root.querySelector(".instruments ul"), lanes, () => document.createElement("li"), (chip, lane) => {
    chip.dataset.health = lane.health;
    chip.textContent = { offline: say("{lane} offline", { lane: lane.name }), locked: say("{lane} locked", { lane: lane.name }) }[lane.health] ?? lane.name;
  });
}

function drawRetests(root, retests) {
  root.querySelector(".retests").hidden = !retests.length;
  show(root, { retests: retests.length });
  drawEach(root.querySelector(".retests ol"), retests, () => templateOf(root, ".retest"), (chip, { cell_id, place, seconds_left }) => {
    const wait = seconds_left === null ? say("Ask QA") : seconds_left ? `${seconds_left} s` : say("Test");
    show(chip, { cell: cell_id, place, wait });
    const [start, forget] = chip.children;
    chip.dataset.ready = seconds_left === 0;
    start.title = cell_id;
    start.dataset.code = `CMD:RETEST:${cell_id}`;
    forget.title = forget.ariaLabel = say("Take {cell} off the list", { cell: cell_id });
    forget.dataset.code = `CMD:FORGET:${cell_id}`;
  });
  const [list, more] = root.querySelectorAll(".retests > :is(ol, .more)");
  const { top, bottom } = list.getBoundingClientRect();
  const outOfSight = [...list.children].map((chip) => chip.getBoundingClientRect()).filter((box) => box.top < top - 1 || box.bottom > bottom + 1).length;
  more.hidden = !outOfSight;
  show(root, { more: `+${outOfSight} ▾` });
}

// Shows the next rows of the list, and after the last the first again.
function turnRetests(root) {
  const list = root.querySelector(".retests ol");
  const isAtEnd = list.scrollTop + list.clientHeight >= list.scrollHeight - 1;
  list.scrollTop = isAtEnd ? 0 : list.scrollTop + list.clientHeight + parseFloat(getComputedStyle(list).rowGap);
}

// A long banner takes height from the panels. They give up as little as keeps the newest results in sight.
function fitAside(aside) {
  const recent = aside.querySelector(".recent");
  const row = [...recent.querySelectorAll("li")].slice(0, LEAST_RESULTS).at(-1);
  for (const without of ASIDE_FITS) {
    aside.dataset.without = without;
    if (!row) return;
    const [box, frame] = [row, recent].map((each) => each.getBoundingClientRect());
    if (box.right <= frame.right && box.bottom <= frame.bottom) return;
  }
}

function nextStep({ operator, expects_batch, totals, hand }) {
  if (expects_batch) return say("Scan the batch's label");
  if (!operator) return say("Scan your badge");
  if (hand?.step) return hand.is_defect ? hand.step : say("{name}: {value}", { name: hand.title, value: hand.step });
  return totals.batch ? say("Scan a cell") : say("Scan a batch label, or a cell's GS1 code");
}

function drawState(root, state) {
  const template = (selector) => templateOf(root, selector);
  root.querySelector(".simulation").hidden = root.querySelector(".training").hidden = !state.simulated;
  root.querySelector("input").placeholder = nextStep(state);
  show(root, { operator: state.operator ?? "–", batch: state.totals.batch?.label ?? "–", recipe: state.totals.recipe });
  const picker = root.querySelector(".picker");
  picker.classList.toggle("fixed", state.recipes.length < 2);
  drawButtons(picker.querySelector("menu"), state.recipes.map((name) => ({ label: name, code: `RECIPE:${name}` })));
  for (const button of picker.querySelectorAll("button")) button.ariaPressed = button.textContent === state.recipe;
  drawAside(root, state);
  fitAside(root.querySelector("aside"));
  drawRetests(root, state.retests);
  drawTasks(root, state);
  drawHand(root, state.hand);
  const tiles = root.querySelector(".tiles");
  tiles.style.setProperty("--columns", Math.min(state.tiles.length, Math.max(4, Math.ceil(state.tiles.length / 4))));
  drawEach(tiles, state.tiles, () => template(".tile"), (element, tile) => drawTile(element, tile, template));
  for (const element of tiles.children) fitTile(element);
  offerTiles(tiles, state);
}

function drawBanner(root, lines, stopped) {
  root.querySelector(".resume").hidden = !stopped;
  drawEach(root.querySelector(".lines"), lines, () => document.createElement("p"), (line, { level, message }) => {
    line.dataset.level = level;
    if (line.textContent !== message) line.textContent = message;
  });
}
