// Chest: parts the heart's sound from the lungs'.
import { sampleFile } from "../engine.js";
import { openSound } from "../formats/sound.js";
import { allowSleep, stayAwake } from "../sensors/awake.js";
import { openMicrophone } from "../sensors/microphone.js";
import { element, fill } from "../shared/dom.js";
import { newSession } from "../store.js";
import { actions, card, figure, paragraph, Screen } from "../ui.js";
import { noResults, separate } from "./parting.js";
import { chestView } from "./view.js";

const RECORDED_S = 30;
const QUIETEST_DB = -70; // on the meter
const screen = new Screen("Chest", "Hear the heart and the lungs apart, and see the heart's rate.");

/**
 * @param {import("./parting.js").Chest} chest
 * @param {import("../formats/sound.js").Sound} sound
 */
async function analyse(chest, sound) {
  screen.say("Parting the sounds.");
  await separate(chest, sound, (share) => screen.showProgress(share));
  screen.show(await chestView(screen, chest));
}

/** @type {(source: "file" | "sample", name: string, file: File) => Promise<void>} */
const analyseFile = async (source, name, file) =>
  analyse(newSession("chest", source, name, noResults()), await openSound(file));

async function record() {
  const microphone = await openMicrophone();
  const chest = newSession("chest", "sensor", "", noResults());
  const blocks = /** @type {Float32Array[]} */ ([]);
  let length = 0;
  const left = element("div");
  const level = element("meter", { min: QUIETEST_DB, max: 0, value: QUIETEST_DB, ariaLabel: "Loudness" });
  const stop = element("button", { type: "button", className: "main" }, "Stop");
  fill(screen.result);
  screen.offer(card(paragraph("Hold still, and breathe normally."), left, level, actions(stop)));
  await stayAwake(chest);
  await new Promise((resolve) => {
    const end = () => resolve(null);
    stop.onclick = end;
    const onBlock = (/** @type {Float32Array} */ samples) => {
      blocks.push(samples);
      length += samples.length;
      level.value = Math.max(20 * Math.log10(Math.max(...samples)) || QUIETEST_DB, QUIETEST_DB);
      fill(left, figure(String(Math.ceil(RECORDED_S - length / microphone.hz)), "s left"));
      if (length >= RECORDED_S * microphone.hz) end();
    };
    microphone.listen(onBlock, end);
  });
  microphone.close();
  allowSleep(chest);
  offerStart();
  await analyse(chest, {
    hz: microphone.hz,
    length,
    async *blocks() {
      yield* blocks;
    },
  });
}

function offerStart() {
  screen.offer(
    card(
      paragraph(
        "In a quiet room, press the phone's microphone on bare skin, left of the breastbone. A stethoscope's recording is clearer.",
      ),
      actions(
        screen.button(`Record ${RECORDED_S} seconds`, record, "main"),
        ...screen.fileButton("Open a recording", (file) => analyseFile("file", file.name, file)),
        screen.button("Try the sample", async () =>
          analyseFile("sample", "Sample: a simulated chest", await sampleFile("chest.wav")),
        ),
      ),
    ),
  );
}

export function chestScreen() {
  offerStart();
  return screen;
}
