// ECG: the rhythm, each beat, and stress.
import { sampleFile } from "../engine.js";
import { openEcg } from "../formats/tracing.js";
import { POLAR_HZ } from "../sensors/bluetooth.js";
import { element, fill } from "../shared/dom.js";
import { keep, kept, newSession } from "../store.js";
import { actions, card, paragraph, remark, Screen } from "../ui.js";
import { noResults, Reader } from "./reader.js";
import { recordEcg } from "./recording.js";
import { ecgView } from "./view.js";

/** @typedef {import("./reader.js").Ecg} Ecg */

const BEATS_SAMPLE = "Sample: a real ECG with extra beats (MIT-BIH 208; Moody and Mark 2001)";
const STRESS_SAMPLE = "Sample: a simulated rest, and then a task";
const SAMPLE_REST_MINUTES = 2;
const screen = new Screen("ECG", "The rhythm, each beat, and stress, from a watch's export or a Polar H10.");
const aboutRest = element("div");

/** @param {Ecg} ecg */
async function show(ecg) {
  offerStart();
  screen.show(await ecgView(screen, ecg));
}

/**
 * @param {"file" | "sample"} source
 * @param {string} name
 * @param {File} file
 * @param {import("./reader.js").Rest} rest
 */
async function analyse(source, name, file, rest) {
  screen.say("Reading the ECG.");
  const { hz, samples, remark } = await openEcg(file);
  const reader = await Reader.start(newSession("ecg", source, name, noResults(hz, remark)), rest);
  await reader.readAll(samples, (share) => screen.showProgress(share));
  await reader.save();
  await show(reader.ecg);
}

const ownRest = async () => ({ bytes: (await kept("rest"))?.bytes });

function record() {
  const startReader = async () => Reader.start(newSession("ecg", "sensor", "", noResults(POLAR_HZ)), await ownRest());
  return recordEcg(screen, startReader, show);
}

async function showRest() {
  const rest = await kept("rest").catch(() => undefined);
  const forget = screen.button("Forget my rest", () => keep("rest", undefined).then(showRest));
  if (rest) fill(aboutRest, remark(`Stress is judged against your rest: ${rest.title}.`), actions(forget));
  else fill(aboutRest, remark("For stress, first record two quiet minutes, and choose “Use this as my rest”."));
}

function offerStart() {
  const sample =
    (/** @type {string} */ name, /** @type {string} */ file, minutes = 0) =>
    async () =>
      analyse("sample", name, await sampleFile(file), { minutes });
  screen.offer(
    card(
      paragraph("It opens ECGs of Apple Watch, Withings, Fitbit and Kardia, and EDF files."),
      actions(
        ...screen.fileButton("Open an ECG", async (file) => analyse("file", file.name, file, await ownRest()), "main"),
        screen.button("Stream from a Polar H10", record),
      ),
      actions(
        screen.button("Try the sample", sample(BEATS_SAMPLE, "ecg.edf")),
        screen.button("Stress sample", sample(STRESS_SAMPLE, "session.edf", SAMPLE_REST_MINUTES)),
      ),
      aboutRest,
    ),
  );
}

export function ecgScreen() {
  offerStart();
  showRest();
  addEventListener("rest", showRest);
  return screen;
}
