// The words that the browser puts on the screen itself. Babel finds each message by its call of `say`.
let catalogue = {};

function say(template, values = {}) {
  return (catalogue[template] ?? template).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

const verdictWord = (verdict) =>
  ({ PASS: say("PASS"), FAIL: say("FAIL"), RETEST: say("RETEST"), UNGRADED: say("UNGRADED"), HOLD: say("HOLD") })[verdict];

// `words` is the station's answer to /screen/words.
function useWords(root, words) {
  catalogue = words.catalogue;
  root.lang = words.language;
  drawLabels(root);
  const codes = Object.entries(words.languages).map(([code, label]) => ({ label, code: `LANG:${code}` }));
  drawButtons(root.querySelector(".language menu"), codes);
  for (const button of root.querySelectorAll(".language button")) button.ariaPressed = button.dataset.code === `LANG:${words.language}`;
  show(root, { language: words.languages[words.language] });
  drawEach(root.querySelector(".faults"), Object.entries(words.faults), () => document.createElement("button"), (button, [fault, name]) => {
    Object.assign(button, { textContent: name, tabIndex: -1 }).dataset.exercise = fault;
  });
}

// The link belongs to the frame round all pages, and QA's pages are English.
function drawSignOut(words) {
  const link = document.querySelector("a[href='/sign-out']");
  if (link && link.textContent !== words) link.textContent = words;
}

function drawLabels(root) {
  const labels = {
    simulation: say("SIMULATION · virtual cells and instruments"),
    operator: say("Operator"),
    batch: say("Batch"),
    recipe: say("Recipe"),
    stop: say("STOP"),
    resume: say("Resume"),
    thisBatch: say("This batch"),
    yield: say("first-pass yield"),
    rate: say("cells an hour"),
    noBarcode: say("No barcode"),
    cancel: say("Cancel"),
    again: say("Test again"),
    empty: say("Empty"),
    sheet: say("Barcode sheet"),
    recent: say("Last results"),
    retests: say("To retest"),
    defect: say("Defect"),
    instruments: say("Instruments"),
    training: say("Training"),
    goodCell: say("Next cell"),
    badCell: say("Bad cell"),
    fault: say("Cell with a fault"),
  };
  for (const element of root.querySelectorAll("[data-label]")) element.textContent = labels[element.dataset.label];
  const names = { ".scan input": say("Scan"), ".picker menu": say("Recipes"), ".tiles": say("Channels"), ".keys": say("Keys"), ".language menu": say("Languages"), ".retests": labels.retests, ".tasks": say("Still to do"), ".hand": say("Readings by hand") };
  for (const [selector, name] of Object.entries(names)) root.querySelector(selector).ariaLabel = name;
}
