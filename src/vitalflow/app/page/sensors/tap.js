// Runs on the audio thread, and passes the microphone's samples on in blocks, each with the time at which it ended.

const BLOCK = 4096;

class Tap extends AudioWorkletProcessor {
  #block = new Float32Array(BLOCK);
  #filled = 0;

  /** @param {Float32Array[][]} inputs */
  process([[samples]]) {
    for (const sample of samples ?? []) {
      this.#block[this.#filled++] = sample;
      if (this.#filled < BLOCK) continue;
      this.port.postMessage({ samples: this.#block, time_ms: Date.now() });
      this.#filled = 0;
    }
    return true;
  }
}

registerProcessor("tap", Tap);
