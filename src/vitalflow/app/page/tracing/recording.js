// Streams from a Polar H10, and shows the last seconds.
import { claim } from "../claims.js";
import { allowSleep, stayAwake } from "../sensors/awake.js";
import { openPolarEcg, POLAR_HZ } from "../sensors/bluetooth.js";
import { SAVING_EVERY_S } from "../sessions.js";
import { element, fill } from "../shared/dom.js";
import { strip } from "../shared/strip.js";
import { elapsed } from "../shared/words.js";
import { actions, card, remark } from "../ui.js";
import { rhythmPart, SHOWN_S, stressPart } from "./view.js";

const LEAST_LOSS = 4; // samples; the strap's clock wanders by fewer from one frame to the next
const CLOCKS_APART_S = 5; // beyond this, the strap's clock has been reset, and the phone's counts

/**
 * Starts to stream, and offers the button that stops it.
 * @param {import("../ui.js").Screen} screen
 * @param {() => Promise<import("./reader.js").Reader>} startReader
 * @param {(ecg: import("./reader.js").Ecg) => Promise<void>} onEnd
 */
export async function recordEcg(screen, startReader, onEnd) {
  /** @type {import("./reader.js").Reader | undefined} */
  let reader;
  /** @type {{strap_s: number, phone_s: number} | undefined} */
  let last;
  let recent = /** @type {number[]} */ ([]);

  const onFrame = (/** @type {Int32Array} */ microvolts, /** @type {number} */ strap_s) => {
    if (!reader) return;
    const phone_s = Date.now() / 1000;
    const byStrap_s = last ? strap_s - last.strap_s : 0;
    const byPhone_s = last ? phone_s - last.phone_s : 0;
    const isReset = byStrap_s < 0 || byStrap_s > byPhone_s + CLOCKS_APART_S;
    const lost = Math.round((isReset ? byPhone_s : byStrap_s) * POLAR_HZ) - microvolts.length;
    last = { strap_s, phone_s };
    if (lost >= LEAST_LOSS) {
      reader.gap(lost);
      recent.push(...Array(Math.min(lost, SHOWN_S * POLAR_HZ)).fill(Number.NaN));
    }
    reader.push(microvolts);
    recent = [...recent, ...microvolts].slice(-SHOWN_S * POLAR_HZ);
  };
  const strap = await openPolarEcg(onFrame, (isConnected) =>
    screen.say(isConnected ? "" : "The strap is out of reach. Trying again."),
  );
  const started = await startReader().catch((error) => {
    strap.close();
    throw error;
  });
  reader = started;
  const { ecg } = started;
  ecg.is_open = true;
  const release = await claim(ecg);

  const { canvas, draw } = strip();
  const clock = remark();
  const answers = element("div");
  const show = () => {
    draw(
      { start_s: ecg.duration_s - recent.length / POLAR_HZ, fs: POLAR_HZ, values: recent },
      started.beatsSoFar(),
      SHOWN_S,
    );
    clock.textContent = ecg.duration_s ? `${elapsed(ecg.duration_s)}. Sit still.` : "Waiting for the strap's ECG.";
    const waiting = [remark("The rhythm comes after 40 seconds, and stress after a minute.")];
    fill(answers, ...(ecg.results.windows.length ? [...rhythmPart(ecg), ...stressPart(ecg)] : waiting));
  };
  const save = () => started.save().catch((error) => screen.complain(error));
  const timers = [setInterval(show, 1000), setInterval(save, 1000 * SAVING_EVERY_S)];
  document.addEventListener("visibilitychange", save);
  const stop = async () => {
    strap.close();
    reader = undefined;
    for (const timer of timers) clearInterval(timer);
    document.removeEventListener("visibilitychange", save);
    allowSleep(ecg);
    started.gap(0);
    ecg.is_open = false;
    await started.save().finally(release);
    await onEnd(ecg);
  };
  fill(screen.result);
  screen.offer(card(canvas, clock, actions(screen.button("Stop", stop, "main")), answers));
  show();
  screen.say(await stayAwake(ecg));
}
