// The microphone, without the processing that a phone applies to speech.
import { Problem } from "../problem.js";

const WANTED_HZ = 16_000;
const PLAIN = { channelCount: 1, echoCancellation: false, noiseSuppression: false, autoGainControl: false };
/** @type {Record<string, string>} */
const REFUSALS = {
  NotAllowedError: "The microphone was refused. Allow it for this site in the browser's settings, and try again.",
  NotFoundError: "No microphone was found. Connect one, or open a recording instead.",
  NotReadableError: "Another app is using the microphone. Close that, and try again.",
};

/**
 * @typedef {object} Microphone
 * @property {number} hz
 * @property {(onBlock: (samples: Float32Array, time_ms: number) => void, onEnd: () => void) => void} listen
 * @property {() => void} close
 */

/** @returns {Promise<Microphone>} */
export async function openMicrophone() {
  if (!navigator.mediaDevices || !window.AudioWorkletNode) {
    throw new Problem(
      "This page gets no microphone. Open the app from an address that starts with https, in a current browser.",
    );
  }
  const stream = await navigator.mediaDevices.getUserMedia({ audio: PLAIN }).catch((error) => {
    throw new Problem(REFUSALS[error.name] ?? `The microphone did not start (${error.name}). Try again.`);
  });
  const { context, source } = sourceOf(stream);
  await context.audioWorklet.addModule("sensors/tap.js");
  const tap = new AudioWorkletNode(context, "tap", { channelCount: 1, channelCountMode: "explicit" });
  const resume = () => context.state !== "closed" && context.resume().catch(() => {}); // as after a phone call
  return {
    hz: context.sampleRate,
    listen(onBlock, onEnd) {
      tap.port.onmessage = ({ data }) => onBlock(data.samples, data.time_ms);
      stream.getTracks()[0].onended = onEnd;
      source.connect(tap).connect(context.destination); // it gives silence, but some browsers run only what is heard
      context.onstatechange = resume;
      document.addEventListener("visibilitychange", resume);
      resume();
    },
    close() {
      tap.port.onmessage = null;
      document.removeEventListener("visibilitychange", resume);
      for (const track of stream.getTracks()) track.stop();
      if (context.state !== "closed") context.close().catch(() => {});
    },
  };
}

/** @param {MediaStream} stream */
function sourceOf(stream) {
  let context = new AudioContext({ sampleRate: WANTED_HZ });
  try {
    return { context, source: context.createMediaStreamSource(stream) };
  } catch {
    context.close(); // Firefox may take only the device's own rate
    context = new AudioContext();
    return { context, source: context.createMediaStreamSource(stream) };
  }
}
