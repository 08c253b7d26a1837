// Draws the station's state. Text goes in through textContent alone, so a serial can never be markup.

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

function drawAside(root, { totals, quantity, waiting, lanes }) {
  const { batch } = totals;
  const [cells, sample] = [batch?.cells ?? 0, batch?.sample];
  const notReady = lanes.filter((lane) => lane.health !== "ready" || lane.message).length;
  show(root, {
    hold: { held: "On hold", rejected: "Rejected" }[batch?.state] ?? "",
    tested: sample ? `${sample.tested} of ${sample.n}` : quantity ? `${cells}/${quantity}` : cells,
    counted: sample ? "sample" : "tested",
    news: sample?.news ?? "",
    yield: batch?.first_pass_yield == null ? "–" : `${Math.round(100 * batch.first_pass_yield)} %`,
    rate: totals.cells_an_hour,
    waiting: waiting.length ? `${waiting.length} waiting for a channel; next is ${waiting[0]}` : `${batch?.passed ?? 0} passed, ${batch?.failed ?? 0} failed`,
    lanes: notReady ? `${notReady} down` : "all ready",
  });
  const counts = { passed: batch?.passed, failed: batch?.failed, ungraded: cells - batch?.passed - batch?.failed };
  for (const [name, count] of Object.entries(counts)) {
    root.querySelector(`.share .${name}`).style.width = `${(100 * (count || 0)) / Math.max(cells, sample?.n ?? quantity, 1)}%`;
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
  root.querySelector("input").placeholder = nextStep(state);
  show(root, { operator: state.operator ?? "–", batch: state.totals.batch?.label ?? "–", recipe: state.totals.recipe });
  const picker = root.querySelector(".picker");
  picker.classList.toggle("fixed", state.recipes.length < 2);
  drawButtons(picker.querySelector("menu"), state.recipes.map((name) => ({ label: name, code: `RECIPE:${name}` })));
  for (const button of picker.querySelectorAll("button")) button.ariaPressed = button.textContent === state.recipe;
  drawAside(root, state);
  const tiles = root.querySelector(".tiles");
  tiles.style.setProperty("--columns", Math.min(state.tiles.length, Math.max(4, Math.ceil(state.tiles.length / 4))));
  drawEach(tiles, state.tiles, () => template(".tile"), (element, tile) => drawTile(element, tile, template));
  for (const element of tiles.children) fitTile(element);
}

function drawBanner(root, lines, stopped) {
  root.querySelector(".resume").hidden = !stopped;
  drawEach(root.querySelector(".lines"), lines, () => document.createElement("p"), (line, { level, message }) => {
    line.dataset.level = level;
    if (line.textContent !== message) line.textContent = message;
  });
}
