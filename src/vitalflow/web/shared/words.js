// What each answer is called and what it means, for the live page and the app alike.

/**
 * @typedef {"good" | "notice" | "alert" | "unknown" | "accent"} Tone Its colour in theme.css.
 * @typedef {{name: string, meaning: string, tone: Tone}} Term
 */

/** @type {(name: string, tone: Tone, meaning: string) => Term} */
const term = (name, tone, meaning) => ({ name, tone, meaning });

/** @type {Record<string, Term>} */
export const DECISIONS = {
  normal: term("Looks normal", "good", "The shape of the beats is like that of ECGs which doctors called normal."),
  review: term("Undecided", "notice", "The model cannot call it normal or abnormal. Most healthy ECGs end up here."),
  abnormal: term("Looks abnormal", "alert", "The shape is like that of ECGs in which doctors found something."),
  unreadable: term("Unreadable", "unknown", "Noise or a loose contact hides the ECG."),
};

/** @type {Record<string, Term>} */
export const RHYTHMS = {
  sinus: term("Regular rhythm", "good", "The heart's usual, sinus rhythm. That does not rule out other heart disease."),
  af: term(
    "Possible atrial fibrillation",
    "alert",
    "The beats are irregular as in fibrillation. Only a doctor can confirm it.",
  ),
  other: term(
    "Other rhythm",
    "notice",
    "Neither the usual rhythm nor fibrillation: extra beats, say, or a fast or slow rate.",
  ),
  noisy: term("Too noisy", "unknown", "Movement or a loose contact hides the rhythm."),
};

/** @type {Record<string, Term>} */
export const FINDINGS = {
  ventricular_flutter: term(
    "Ventricular flutter",
    "alert",
    "A fast wave without distinct beats. Shaking can look the same.",
  ),
  ventricular_run: term("Run of ventricular beats", "alert", "Three or more beats in a row from the lower chambers."),
  pause: term("Pause", "alert", "About three seconds or more without a beat. A loose contact can look the same."),
  bigeminy: term("Bigeminy", "notice", "Every second beat is an extra one."),
  paced: term("Paced beats", "notice", "A pacemaker seems to drive the heart."),
};

/** @type {Record<string, Term>} */
export const BEATS = {
  N: term("Normal", "good", "An ordinary beat."),
  S: term("Early", "notice", "An early beat from the upper chambers. This label is often wrong."),
  V: term("Ventricular", "alert", "An extra beat from the lower chambers. A few are common in healthy people."),
  Q: term("Unsure", "unknown", "Paced, of mixed origin, or too unclear to tell."),
};

/** @type {Record<string, Term>} */
export const SNORING = {
  none: term("No snoring", "good", "No sound recurred at a breathing pace."),
  simple: term("Snoring", "notice", "Snores recurred at a breathing pace."),
  loud: term("Loud snoring", "alert", "The snores stood 20 dB or more above the sound between them."),
  unheard: term(
    "Not heard",
    "unknown",
    "The microphone was off or silent, or heard too little. It may not have been quiet.",
  ),
};

/** @type {Record<string, Term>} */
export const LEVELS = {
  sleep: term("Sleep", "good", "Long rest at night."),
  rest: term("Rest", "good", "Sitting, standing or lying."),
  moderate: term("Moderate", "notice", "Like walking or climbing stairs."),
  intense: term("Intense", "alert", "Like running."),
  unknown: term("Not known", "unknown", "No motion was measured, so only the fixed limits apply."),
};

/** @type {Record<string, Term>} */
export const ALERTS = {
  bradycardia: term("Very slow", "alert", "The rate fell below the fixed lower limit."),
  above_maximum: term("Above the maximum", "alert", "The rate passed the usual maximum for this age."),
  above_range: term(
    "Higher than usual",
    "notice",
    "The rate stayed above the range that was learned for this activity.",
  ),
  below_range: term(
    "Lower than usual",
    "notice",
    "The rate stayed below the range that was learned for this activity.",
  ),
  slow_recovery_1min: term("Slow recovery", "notice", "The rate fell little in the first minute after an effort."),
  slow_recovery_2min: term("Slow recovery", "notice", "The rate fell little in the two minutes after an effort."),
};

/** @type {Record<string, Term>} */
export const STRESS = {
  calm: term("Like rest", "good", "The heart beats as people's did while they rested."),
  unclear: term("In between", "notice", "Neither clearly like rest nor like mental effort."),
  stressed: term(
    "Like mental effort",
    "alert",
    "The heart beats as people's did during mental arithmetic. Moving does that too.",
  ),
  baseline: term("Baseline", "accent", "This minute is taken as rest, and later ones are compared with it."),
  unreadable: term("Unreadable", "unknown", "Too few clean beats in this minute."),
};
// The probabilities between which a minute is neither. The live page's robot changes at the same two.
const CALM_BELOW = 0.35;
const STRESSED_ABOVE = 0.65;

/**
 * @param {number | null} probability
 * @param {boolean} isBaseline
 */
export function stressTerm(probability, isBaseline) {
  if (probability === null) return STRESS.unreadable;
  if (isBaseline) return STRESS.baseline;
  if (probability > STRESSED_ABOVE) return STRESS.stressed;
  return probability < CALM_BELOW ? STRESS.calm : STRESS.unclear;
}

/**
 * Why a chest sound has no rate, or why its rate may be wrong.
 * @type {Record<string, string>}
 */
export const CHEST_DOUBTS = {
  dead: "The sound is silent or flat. Check the microphone.",
  no_rhythm: "No heartbeat was heard. Press the microphone on bare skin, in a quiet room.",
  seldom_heard: "Beats were heard only now and then, so the rate may be wrong.",
  faint_heart: "The heart is faint beside other sound, so the rate may be wrong.",
  one_sound: "Each beat is one sound, as of steps or knocks, where a heart gives two.",
  ecg: "This looks like an ECG, and not like a sound.",
  faint_sound: "Each beat has only one clear sound, so this may be no heart.",
  inaudible: "The second sound is too low to hear, so this may be no heart.",
  twins: "The two sounds are the same, as of a clock, so this may be no heart.",
  odd_timing: "The two sounds are not spaced as a heart's are, so this may be no heart.",
  unfamiliar: "The beats are unlike the hearts that the model knows.",
};

/**
 * Writes a time since the start as 0:04:05.
 * @param {number} seconds
 */
export function elapsed(seconds) {
  const whole = Math.floor(seconds);
  const twoDigits = (/** @type {number} */ count) => String(count % 60).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${twoDigits(Math.floor(whole / 60))}:${twoDigits(whole)}`;
}

/**
 * Writes a length as 45 s, 3 min 20 s or 1 h 5 min.
 * @param {number} seconds
 */
export function lengthInWords(seconds) {
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  if (!minutes) return `${whole} s`;
  return whole % 60 ? `${minutes} min ${whole % 60} s` : `${minutes} min`;
}
