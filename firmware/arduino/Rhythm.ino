// Prints the rhythm of every half minute of ECG. Set the pin and the gain in sampling.h.
#include <Vitalflow.h>

#include "sampling.h"

static const char *const RHYTHMS[RHYTHM_PARAMS_RHYTHMS] = {"sinus", "af", "other", "noisy"};
static vf_rhythm_stream ecg;
static vf_rhythm_state state;

void setup() {
  Serial.begin(115200);
  vf_rhythm_stream_start(&ecg, ADC_HZ);
  startSampling(&ecg.stream);
}

void loop() {
  const int16_t *window = nextWindow();
  if (!window) return;
  const vf_rhythm_result result = vf_rhythm_classify(&state, window, RHYTHM_PARAMS_WINDOW_SAMPLES);
  Serial.println(RHYTHMS[result.rhythm]);
  Serial.println(result.send ? "send this window" : "need not be sent");
  vf_stream_release(&ecg.stream);
}
