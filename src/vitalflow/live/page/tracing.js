// The ECG with its labelled beats, its rhythm and findings, and the triage of its shape.
import { sayGaps } from "./gaps.js";
import { fromTo, percent, rebuild, say, showAbsence, showBadges, showBands } from "./parts.js";
import { byId, element } from "./shared/dom.js";
import { strip } from "./shared/strip.js";
import { badge, legend } from "./shared/timeline.js";
import { BEATS, DECISIONS, FINDINGS, RHYTHMS } from "./shared/words.js";

/**
 * @typedef {import("./messages.js").Frame} Frame
 * @typedef {import("./messages.js").Rhythm} Rhythm
 * @typedef {import("./messages.js").Triage} Triage
 */

const TRIAGE_WINDOW_S = 10;
const NARROW_PX = 600; // below it, the letters of ten seconds' beats would touch
const NARROW_STRIP_S = 5;
const WIDE_STRIP_S = 10;

const paper = strip();
byId("ecg-chart").append(paper.canvas);
const lettered = Object.entries(BEATS).map(([letter, term]) => ({ ...term, name: `${letter}: ${term.name}` }));
byId("beat-legend").append(legend(lettered));

/** @param {Frame} frame */
export function showEcg(frame) {
  const wave = frame.waves.ecg;
  showAbsence("ecg", wave ? "" : "This source has no ECG.");
  if (!wave) return;
  showStrip(wave, frame);
  sayGaps("ecg-gaps", frame.gaps.ecg, "an ECG");
  showRhythm(frame);
  showFindings(frame.rhythm);
  showTriage(frame.triage, frame.triage_note);
}

/**
 * @param {import("./messages.js").Wave} wave
 * @param {Frame} frame
 */
function showStrip(wave, { beats_s, beat_labels, ecg_channel }) {
  const seconds = paper.canvas.clientWidth < NARROW_PX ? NARROW_STRIP_S : WIDE_STRIP_S;
  const hidden = Math.max(wave.values.length - Math.round(seconds * wave.fs), 0);
  const shown = { start_s: wave.start_s + hidden / wave.fs, fs: wave.fs, values: wave.values.slice(hidden) };
  const beats = beats_s.map((time_s, number) => ({ time_s, label: beat_labels[number] }));
  paper.draw(shown, beats, seconds);
  const end_s = wave.start_s + wave.values.length / wave.fs;
  const channel = ecg_channel ? `Channel ${ecg_channel}, ` : "";
  say("strip-text", `${channel}${fromTo(shown.start_s, end_s)}. A square is 0.2 s wide. The height is not to scale.`);
}

/** @param {Frame} frame */
function showRhythm({ rhythm: windows, gaps }) {
  const last = windows.at(-1);
  const waiting = "The first rhythm comes after 30 s. A file of 9 to 61 s gets one answer, at its end.";
  showBadges("rhythm", last ? [RHYTHMS[last.rhythm], ...last.findings.map((name) => FINDINGS[name])] : []);
  say("rhythm-text", last ? rhythmInWords(last, gaps.ecg.latest) : waiting);
  const bands = windows.map(({ start_s, duration_s, rhythm }) => ({
    start_s,
    end_s: start_s + duration_s,
    term: RHYTHMS[rhythm],
  }));
  showBands("rhythms", "The rhythm so far, up to the last 15 minutes", bands);
}

/**
 * @param {Rhythm} window
 * @param {import("./messages.js").Gap[]} gaps
 */
function rhythmInWords({ start_s, duration_s, heart_rate_bpm, af_probability, ...window }, gaps) {
  const end_s = start_s + duration_s;
  const sentences = [`${fromTo(start_s, end_s)}.`];
  if (gaps.some(([from_s, until_s]) => from_s < end_s && until_s > start_s)) sentences.push("It has a gap.");
  if (heart_rate_bpm !== null) sentences.push(`${heart_rate_bpm.toFixed(0)} beats a minute.`);
  if (af_probability !== null)
    sentences.push(`The model puts the chance of fibrillation at ${percent(af_probability)}.`);
  return [...sentences, adviceOn(window)].join(" ");
}

/** @param {{send: boolean, rhythm: string}} window */
function adviceOn({ send, rhythm }) {
  if (!send) return "It is regular enough that a monitor would not pass it on to a doctor.";
  if (rhythm === "noisy") return "A monitor would pass it on to a doctor, since it cannot read it.";
  if (rhythm === "sinus") return "The model is not sure enough, so a monitor would pass it on to a doctor.";
  return "A monitor would pass it on to a doctor.";
}

/** @param {Rhythm[]} windows */
function showFindings(windows) {
  const withFindings = windows.filter((window) => window.findings.length);
  rebuild("findings", withFindings, () => {
    const rows = Object.entries(FINDINGS).flatMap(([name, term]) => {
      const own = withFindings.filter((window) => window.findings.includes(name));
      if (!own.length) return [];
      return [element("dt", {}, badge(term)), element("dd", {}, `${term.meaning} Within ${timesInWords(own)}.`)];
    });
    return rows.length
      ? [element("h3", {}, "Findings in that time"), element("dl", { className: "legend" }, ...rows)]
      : [];
  });
}

/**
 * Lists the windows' times, with neighbours as one.
 * @param {Rhythm[]} windows
 */
function timesInWords(windows) {
  /** @type {[number, number][]} */
  const spans = [];
  for (const { start_s, duration_s } of windows) {
    const last = spans.at(-1);
    if (last && Math.round(last[1]) === start_s) last[1] = start_s + duration_s;
    else spans.push([start_s, start_s + duration_s]);
  }
  return spans.map((span) => fromTo(...span)).join(", ");
}

/**
 * @param {Triage[] | null} windows
 * @param {string | null} note
 */
function showTriage(windows, note) {
  const last = windows?.at(-1);
  showBadges("decision", last ? [DECISIONS[last.decision]] : []);
  if (!windows) say("ecg-text", `The shape is not judged: ${note}.`);
  else say("ecg-text", last ? triageInWords(last) : "The first answer comes after ten seconds.");
  say("triage-note", windows && note ? `Take care: ${note}.` : "");
  const bands = (windows ?? []).map(({ start_s, decision }) => ({
    start_s,
    end_s: start_s + TRIAGE_WINDOW_S,
    term: DECISIONS[decision],
  }));
  showBands("decisions", "The shape so far, up to the last 5 minutes", bands);
}

/** @param {Triage} window */
function triageInWords({ start_s, probability, reason, leads }) {
  const model = leads.includes(",") ? `leads ${leads.replace(", ", " and ")}` : `lead ${leads}`;
  const sentences = [`${fromTo(start_s, start_s + TRIAGE_WINDOW_S)}.`];
  if (probability !== null) {
    sentences.push(
      `The model for ${model} puts the chance that a doctor would call it abnormal at ${percent(probability)}.`,
    );
  }
  if (reason) sentences.push(`${probability === null ? "Why it cannot be read" : "Also"}: ${reason}.`);
  return sentences.join(" ");
}
