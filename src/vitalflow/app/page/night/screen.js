// Night: listens for snoring.
import { isClaimed, whileClaiming } from "../claims.js";
import { breathe, sampleFile } from "../engine.js";
import { openSound } from "../formats/sound.js";
import { openMicrophone } from "../sensors/microphone.js";
import { clockOf } from "../sessions.js";
import { element } from "../shared/dom.js";
import { allSessions, newSession, saveSession } from "../store.js";
import { actions, card, paragraph, Screen } from "../ui.js";
import { Listener } from "./listener.js";
import { recordNight } from "./recording.js";
import { nightView } from "./view.js";

/** @typedef {import("./listener.js").Night} Night */

const LONGEST_BREAK_MS = 12 * 3600_000; // after which an interrupted night is over
const screen = new Screen("Night", "When you snore, how loudly, and for how long.");
const keepsAudio = element("input", { type: "checkbox" });

/** @type {(source: Night["source"], name: string, audio_hz?: number | null) => Night} */
const newNight = (source, name, audio_hz = null) => newSession("night", source, name, { segments: [], audio_hz });

/** @param {Night} night */
async function show(night) {
  offerStart();
  screen.show(await nightView(screen, night));
}

/** @param {(microphone: import("../sensors/microphone.js").Microphone) => Promise<void>} listen */
async function withMicrophone(listen) {
  const microphone = await openMicrophone();
  try {
    await listen(microphone);
  } finally {
    microphone.close();
  }
}

function record() {
  return withMicrophone(async (microphone) => {
    const night = newNight("sensor", "", keepsAudio.checked ? microphone.hz : null);
    await whileClaiming(night, () => recordNight(night, microphone));
    await show(night);
  });
}

/**
 * Takes up an interrupted night as it is stored now, since another tab may have done so first.
 * @param {Night} offered
 * @param {(night: Night) => Promise<void>} work
 */
function takeUp(offered, work) {
  return whileClaiming(offered, async () => {
    const night = (await allSessions()).find((session) => session.id === offered.id);
    if (night?.is_open) await work(night);
    if (night) await show(night);
    else offerStart();
  });
}

/** @param {Night} night */
const goOn = (night) => withMicrophone((microphone) => recordNight(night, microphone));

/** @param {Night} night */
function finish(night) {
  night.is_open = false;
  return saveSession(night);
}

/** @param {File} file */
async function analyseFile(file) {
  screen.say("Listening to the file.");
  const sound = await openSound(file);
  const listener = await Listener.start(newNight("file", file.name), sound.hz);
  for await (const block of sound.blocks()) {
    listener.push(block);
    screen.showProgress((listener.time_s * sound.hz) / sound.length);
    await breathe();
  }
  await listener.save();
  await show(listener.session);
}

async function analyseSample() {
  screen.say("Listening to the sample.");
  /** @type {{sound: string | null, minutes: number}[]} */
  const parts = JSON.parse(await (await sampleFile("night.json")).text());
  const soundOf = async (/** @type {string | null} */ name) => openSound(await sampleFile(`night-${name}.wav`));
  const listener = await Listener.start(
    newNight("sample", "Sample: a simulated hour"),
    (await soundOf(parts[0].sound)).hz,
  );
  for (const [number, part] of parts.entries()) {
    const end_s = listener.time_s + 60 * part.minutes;
    const sound = part.sound && (await soundOf(part.sound));
    while (sound && listener.time_s < end_s) {
      for await (const block of sound.blocks()) listener.push(block);
      await breathe();
    }
    listener.skipTo(end_s);
    screen.showProgress((number + 1) / parts.length);
  }
  await listener.save();
  await show(listener.session);
}

function offerStart() {
  screen.offer(
    card(
      paragraph("Plug the phone in, and put it near your head."),
      paragraph(
        element("strong", {}, "The screen must stay on."),
        " The app keeps it dark. A locked phone hears nothing.",
      ),
      element("label", {}, keepsAudio, "Keep the sound (115 MB/h)"),
      actions(
        screen.button("Start the night", record, "main"),
        ...screen.fileButton("Open a recording", analyseFile),
        screen.button("Try the sample", analyseSample),
      ),
    ),
  );
}

async function offerToGoOn() {
  const night = (await allSessions()).find((session) => session.kind === "night" && session.is_open);
  if (!night || Date.now() - night.made_ms - 1000 * night.duration_s > LONGEST_BREAK_MS) return;
  if (await isClaimed(night)) return screen.say("A night is being recorded in another tab.");
  screen.offer(
    card(
      paragraph(`A night was interrupted at ${clockOf(night)(night.duration_s)}. All until then is kept.`),
      actions(
        screen.button("Go on listening", () => takeUp(night, goOn), "main"),
        screen.button("Finish it", () => takeUp(night, finish)),
      ),
    ),
  );
}

export function nightScreen() {
  offerStart();
  offerToGoOn().catch((error) => screen.complain(error));
  return screen;
}
