// What the banner says. The newest scan's answer leads, below only an alarm or a stop.
const ANSWER_MS = 20000;
const REFUSAL_STAYS_MS = 8000;
const NO_CONNECTION = "No connection to the station. Load no cells. Tests may still be running: to end them, use the emergency stop.";
const NAMES_A_CHANNEL = /\bchannels? (\d+)/i;
const ABOUT_THE_STOP = /^Stopped\b|\bis stopped\b/;

function standingLine(state) {
  if (!state) return { level: "alarm", message: NO_CONNECTION };
  const locked = state.lanes.find((lane) => lane.health === "locked");
  if (locked || state.problem) return { level: "alarm", message: locked?.message ?? state.problem };
  return state.stopped ? { level: "refused", message: "STOPPED. Nothing starts until you resume." } : null;
}

function idleLine(state) {
  const { batch } = state.totals;
  if (["held", "rejected"].includes(batch?.state)) return { level: "warning", message: `Batch ${batch.label} is ${batch.state}. None of its cells goes to production.` };
  if (batch?.sample?.news) return { level: "warning", message: `Batch ${batch.label}: ${batch.sample.news}` };
  return { level: "ok", message: `Ready. ${nextStep(state)}.` };
}

// Whether the line has moved on since the answer, through this browser or not.
function isOvertaken(answer, state) {
  answer.whileStopped ??= state.stopped;
  if (answer.whileStopped !== state.stopped) return true;
  if (ABOUT_THE_STOP.test(answer.message) && !(state.stopped && answer.level === "refused")) return true;
  if (answer.level === "ok" && /\bwaits for\b/.test(answer.message)) return !state.waiting.some((cell) => answer.message.startsWith(cell));
  const channel = Number(answer.message.match(NAMES_A_CHANNEL)?.[1]);
  const tile = state.tiles.find((each) => each.channel === channel);
  if (!tile || answer.level === "refused") return false;
  const underWay = ["LOAD", "QUEUED", "TESTING"].includes(tile.look) ? tile.cell_id : null;
  if (!underWay && /\bload it into\b/.test(answer.message)) return true;
  if (answer.underWay === undefined) answer.underWay = underWay;
  return answer.underWay !== underWay;
}

function createBanner() {
  let answers = [];
  return {
    add({ level, message }, scanned) {
      const at = performance.now();
      const unread = answers.find((each) => each.level === "refused" && each.message !== message && at - each.at < REFUSAL_STAYS_MS);
      answers = [{ level, message, scanned, at }];
      // Beside a newer scan, a channel's number would be taken for that scan's.
      if (unread) answers.push(NAMES_A_CHANNEL.test(unread.message) ? { ...unread, message: `${unread.scanned} was refused.` } : unread);
      if (unread) answers[1].supersededAt ??= at;
    },
    // A state that was asked for before an answer came says nothing about it.
    lines(state, askedAt) {
      const now = performance.now();
      answers = answers.filter((answer) =>
        now - answer.at < ANSWER_MS && !(now - answer.supersededAt > REFUSAL_STAYS_MS) && !(state && answer.at < askedAt && isOvertaken(answer, state)));
      const [newest, earlier] = [answers.find((each) => !each.supersededAt), answers.find((each) => each.supersededAt)];
      const first = [standingLine(state), (state || newest?.level === "refused") && newest].filter(Boolean);
      const beneath = earlier ? [{ level: "refused", message: `Earlier: ${earlier.message}` }] : [];
      return [...(first.length ? first : [idleLine(state)]), ...beneath];
    },
  };
}
