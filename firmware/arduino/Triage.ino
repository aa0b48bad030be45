// Samples an analogue ECG front end and prints a decision every ten seconds.
#include <Vitalflow.h>

// Set these for your amplifier. The values suit a gain of 1,100 on a 3.3 V, 12-bit converter.
const int ECG_PINS[ECG_PARAMS_LEADS] = {A0};
const int MID_SCALE = 2048;
const float MICROVOLTS_PER_STEP = 3.3e6f / 4096 / 1100;

static int16_t samples[ECG_PARAMS_SAMPLES * ECG_PARAMS_LEADS];
static vf_ecg_state state;

void setup() {
  Serial.begin(115200);
  analogReadResolution(12);
}

void loop() {
  unsigned long due = micros();
  for (int i = 0; i < ECG_PARAMS_SAMPLES; i++) {
    while ((long)(micros() - due) < 0) {}
    due += 1000000UL / ECG_PARAMS_FS;
    for (int lead = 0; lead < ECG_PARAMS_LEADS; lead++) {
      samples[i * ECG_PARAMS_LEADS + lead] = (int16_t)((analogRead(ECG_PINS[lead]) - MID_SCALE) * MICROVOLTS_PER_STEP);
    }
  }
  const vf_ecg_result result = vf_ecg_triage(&state, samples);
  Serial.println(result.decision == ECG_PARAMS_DECISION_NORMAL ? "normal: need not be sent" : "send this window");
}
