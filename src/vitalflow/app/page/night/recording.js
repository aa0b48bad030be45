// Listens through the microphone behind a dark screen, and stores the night as it goes.
import { inWords } from "../problem.js";
import { allowSleep, stayAwake } from "../sensors/awake.js";
import { localTime, SAVING_EVERY_S } from "../sessions.js";
import { element } from "../shared/dom.js";
import { lengthInWords } from "../shared/words.js";
import { figure } from "../ui.js";
import { Listener } from "./listener.js";

const LEAST_BREAK_S = 1.5; // between two blocks, beyond their length; a phone's audio can be this uneven
const SILENT = "Nothing is being heard. Keep the app in front, and end any call. This time is marked as not heard.";
const ENDED = "The microphone has stopped. Stop, and start again.";

/**
 * Ends when the person stops it.
 * @param {import("./listener.js").Night} night A new one, or one to go on with.
 * @param {import("../sensors/microphone.js").Microphone} microphone
 */
export async function recordNight(night, microphone) {
  const inNight = (/** @type {number} */ time_ms) => (time_ms - night.made_ms) / 1000;
  const listener = await Listener.start(
    night,
    microphone.hz,
    night.is_open ? Math.max(inNight(Date.now()), night.duration_s) : 0,
  );
  night.is_open = true;
  const clock = element("div");
  const heard = element("p");
  const warning = element("p", { role: "alert" });
  const stop = element("button", { type: "button" }, "Stop");
  const dark = element("dialog", { className: "dark", ariaLabel: "Listening" }, clock, warning, heard, stop);
  clock.style.margin = "auto";

  let lasting = await stayAwake(night);
  let lastBlock_ms = Date.now();
  let lastSound_ms = Date.now();
  let saved_s = listener.time_s;
  const save = () => {
    saved_s = listener.time_s;
    listener.save().catch((error) => {
      lasting = inWords(error);
    });
  };
  const onBlock = (/** @type {Float32Array} */ samples, /** @type {number} */ time_ms) => {
    const missed_s = (time_ms - lastBlock_ms) / 1000 - samples.length / microphone.hz;
    if (missed_s > LEAST_BREAK_S) listener.skipTo(listener.time_s + missed_s);
    lastBlock_ms = time_ms;
    if (samples.some(Boolean)) lastSound_ms = time_ms;
    listener.push(samples);
    if (listener.time_s - saved_s >= SAVING_EVERY_S) save();
  };
  const show = () => {
    const wanted = Date.now() - lastSound_ms > 5000 && lasting !== ENDED ? SILENT : lasting;
    if (warning.textContent !== wanted) warning.textContent = wanted;
    clock.replaceChildren(figure(localTime(Date.now()).slice(11, 16)));
    heard.textContent = `Listening for ${lengthInWords(inNight(Date.now()))}`;
  };

  await listener.save();
  microphone.listen(onBlock, () => {
    lasting = ENDED;
  });
  const timer = setInterval(show, 1000);
  document.addEventListener("visibilitychange", save);
  document.body.append(dark);
  dark.showModal();
  show();
  await new Promise((resolve) => {
    stop.onclick = resolve;
    dark.onclose = () => dark.isConnected && dark.showModal(); // a stray swipe back must not end the night
  });

  microphone.close();
  dark.remove();
  clearInterval(timer);
  document.removeEventListener("visibilitychange", save);
  allowSleep(night);
  const unheard_s = (Date.now() - lastBlock_ms) / 1000;
  if (unheard_s > LEAST_BREAK_S) listener.skipTo(listener.time_s + unheard_s);
  night.is_open = false;
  await listener.save();
}
