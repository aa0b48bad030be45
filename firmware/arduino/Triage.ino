// Prints a decision on every ten seconds of ECG. Set the pins and the gain in sampling.h.
#include <Vitalflow.h>

#include "sampling.h"

static vf_ecg_stream ecg;
static vf_ecg_state state;

void setup() {
  Serial.begin(115200);
  vf_ecg_stream_start(&ecg, ADC_HZ);
  startSampling(&ecg.stream);
}

void loop() {
  const int16_t *window = nextWindow();
  if (!window) return;
  const vf_ecg_result result = vf_ecg_stream_triage(&ecg, &state, window);
  Serial.println(result.decision == ECG_PARAMS_DECISION_NORMAL ? "normal: need not be sent" : "send this window");
  vf_stream_release(&ecg.stream);
}
