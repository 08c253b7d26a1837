// Each verdict differs in pitch, rhythm and timbre, so that it can be told without looking.
// A note is [hertz, start in seconds, length in seconds].
const TUNES = {
  PASS: { wave: "sine", notes: [[880, 0, 0.1], [1320, 0.12, 0.16]] },
  FAIL: { wave: "sawtooth", notes: [[196, 0, 0.7]] },
  RETEST: { wave: "triangle", notes: [[587, 0, 0.09], [587, 0.16, 0.09], [587, 0.32, 0.09]] },
  UNGRADED: { wave: "sine", notes: [[660, 0, 0.3]] },
  HOLD: { wave: "triangle", notes: [[523, 0, 0.3], [349, 0.34, 0.45]] },
  CONFIRM: { wave: "square", notes: [[392, 0, 0.07], [392, 0.14, 0.07], [587, 0.28, 0.2]] },
  refused: { wave: "square", notes: [[311, 0, 0.09], [233, 0.12, 0.14]] },
  alarm: { wave: "square", notes: [[988, 0, 0.25], [740, 0.25, 0.25], [988, 0.5, 0.25], [740, 0.75, 0.25]] },
};
const LONGEST_BACKLOG_S = 3;

function createSpeaker() {
  let audio = null;
  let freeAtS = 0;
  return {
    // A browser stays silent until a key or a click, and a scan is keys.
    wake() {
      audio ??= new AudioContext();
      audio.resume();
    },
    play(name) {
      if (!audio || freeAtS > audio.currentTime + LONGEST_BACKLOG_S) return;
      const startS = Math.max(audio.currentTime, freeAtS);
      for (const [hertz, afterS, lengthS] of TUNES[name].notes) {
        const tone = new OscillatorNode(audio, { type: TUNES[name].wave, frequency: hertz });
        tone.connect(new GainNode(audio, { gain: 0.25 })).connect(audio.destination);
        tone.start(startS + afterS);
        tone.stop(startS + afterS + lengthS);
        freeAtS = startS + afterS + lengthS + 0.2;
      }
    },
    close: () => audio?.close(),
  };
}
