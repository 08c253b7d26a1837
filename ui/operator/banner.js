// What the banner says. The newest scan's answer leads, below only an alarm or a stop.
const ANSWER_MS = 20000;
const REFUSAL_STAYS_MS = 8000;

function standingLine(state) {
  if (!state) return { level: "alarm", message: say("No connection to the station. Load no cells. Tests may still be running: to end them, use the emergency stop.") };
  const locked = state.lanes.find((lane) => lane.health === "locked");
  if (locked || state.problem) return { level: "alarm", message: locked?.message ?? state.problem };
  return state.stopped ? { level: "refused", message: say("STOPPED. Nothing starts until you resume.") } : null;
}

function idleLine(state) {
  const { state: decided, label: batch, sample } = state.totals.batch ?? {};
  if (decided === "held") return { level: "warning", message: say("Batch {batch} is held. None of its cells goes to production.", { batch }) };
  if (decided === "rejected") return { level: "warning", message: say("Batch {batch} is rejected. None of its cells goes to production.", { batch }) };
  if (state.hand?.step) return { level: "ok", message: say("Recording by hand: a scan starts no test.") };
  if (sample?.news) return { level: "warning", message: say("Batch {batch}: {news}", { batch, news: sample.news }) };
  return { level: "ok", message: say("Ready. {step}.", { step: nextStep(state) }) };
}

// Whether the line has moved on since the answer, through this browser or not.
function isOvertaken(answer, state) {
  answer.whileStopped ??= state.stopped;
  if (answer.whileStopped !== state.stopped) return true;
  if (answer.topic === "stop" && !(state.stopped && answer.level === "refused")) return true;
  if (answer.level === "ok" && answer.topic === "wait") return !state.waiting.includes(answer.cell_id);
  const tile = state.tiles.find((each) => each.channel === answer.channel);
  if (!tile || answer.level === "refused") return false;
  const underWay = ["LOAD", "QUEUED", "TESTING"].includes(tile.look) ? tile.cell_id : null;
  if (!underWay && answer.topic === "load") return true;
  if (answer.underWay === undefined) answer.underWay = underWay;
  return answer.underWay !== underWay;
}

function createBanner() {
  let answers = [];
  return {
    add(reply, scanned) {
      const at = performance.now();
      if (reply.language) answers = []; // They are in the last language.
      const unread = answers.find((each) => each.level === "refused" && each.message !== reply.message && at - each.at < REFUSAL_STAYS_MS);
      answers = [{ ...reply, scanned, at }];
      // Beside a newer scan, a channel's number would be taken for that scan's.
      if (unread) answers.push(unread.channel ? { ...unread, message: say("{code} was refused.", { code: unread.scanned }) } : unread);
      if (unread) answers[1].supersededAt ??= at;
    },
    // A state that was asked for before an answer came says nothing about it.
    lines(state, askedAt, dropped) {
      const now = performance.now();
      answers = answers.filter((answer) =>
        now - answer.at < ANSWER_MS && !(now - answer.supersededAt > REFUSAL_STAYS_MS) && !(state && answer.at < askedAt && isOvertaken(answer, state)));
      const [newest, earlier] = [answers.find((each) => !each.supersededAt), answers.find((each) => each.supersededAt)];
      const first = [standingLine(state), dropped, (state || newest?.level === "refused") && newest].filter(Boolean);
      const beneath = earlier ? [{ level: "refused", message: say("Earlier: {message}", { message: earlier.message }) }] : [];
      return [...(first.length ? first : [idleLine(state)]), ...beneath];
    },
  };
}
