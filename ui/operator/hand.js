// Draws the batch's tasks and the panel for readings by hand (station/line/operator/hand_view.py).
const BENCH = "CMD:BENCH";

function drawTasks(root, { totals, hand }) {
  const { tasks = [], has_defects } = totals.batch ?? {};
  root.querySelector(".tasks").hidden = !tasks.length;
  root.querySelector(".tasks .defect").hidden = !has_defects;
  const all = tasks.length ? [{ label: say("Test on the bench"), code: BENCH, progress: "", state: "open" }, ...tasks] : [];
  drawEach(root.querySelector(".tasks ol"), all, () => templateOf(root, ".task"), (chip, { label, code, progress, state }) => {
    const button = chip.firstElementChild;
    show(chip, { label, progress });
    chip.dataset.state = state;
    button.disabled = !code;
    button.dataset.code = code;
    button.ariaPressed = code === (hand?.mode ?? BENCH);
  });
}

function drawHand(root, hand) {
  const panel = root.querySelector(".hand");
  panel.hidden = !hand;
  root.dataset.recording = !hand?.step ? "" : hand.is_defect ? "defect" : "reading";
  if (!hand) return;
  const { title, limits, step, cell, options, reading, result } = hand;
  panel.classList.toggle("defect", hand.is_defect);
  show(panel, { title, limits, step, held: cell });
  drawEach(panel.querySelector(".options"), options, () => templateOf(root, ".option"), (button, { key, label, code }) => {
    show(button, { key, label });
    button.dataset.code = code;
  });
  const entry = panel.querySelector(".entry");
  entry.hidden = !result;
  if (!result) return;
  entry.dataset.look = hand.has_more_to_check ? "" : result.look;
  entry.title = result.reason;
  show(entry, {
    entryVerdict: verdictWord(result.look),
    entryBin: `→ ${result.bin}`,
    entryPlace: result.place,
    entry: [result.cell_id, reading, result.reason].filter(Boolean).join(" · "),
  });
}

// A holder hides its cell's barcode, so a click on the tile names the cell.
function offerTiles(tiles, state) {
  state.tiles.forEach((tile, index) => {
    const { dataset } = tiles.children[index];
    if (state.hand?.picks_tiles && tile.cell_id && tile.phase !== "free") dataset.code = `CMD:CELL:${tile.channel}:${tile.cell_id}`;
    else delete dataset.code;
  });
}
