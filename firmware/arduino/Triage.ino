// Prints a decision on every ten seconds of ECG. Set the pins and the gain in sampling.h.
#include <Vitalflow.h>

#include "sampling.h"

static vf_ecg_stream ecg;
static vf_ecg_state state;

// Why a window that is not normal must be sent.
static const char *reason(const vf_ecg_result &result) {
  switch (result.quality) {
    case ECG_PARAMS_QUALITY_FLAT: return "unreadable: flat. Is an electrode off?";
    case ECG_PARAMS_QUALITY_CLIPPED: return "unreadable: clipped. Is the amplifier's gain too high?";
    case ECG_PARAMS_QUALITY_OUT_OF_RANGE: return "unreadable: out of range. Is GAIN right in sampling.h?";
    case ECG_PARAMS_QUALITY_NOISE: return "unreadable: noise. Keep still, and check the electrodes";
  }
  switch (result.alarm) {
    case ECG_PARAMS_ALARM_FAST_WAVE: return "a fast, regular wave: ventricular flutter or tachycardia, or an artefact";
    case ECG_PARAMS_ALARM_PACE: return "the rate seems very slow or very fast, or there is a pause";
    case ECG_PARAMS_ALARM_IRREGULAR: return "the beats are irregular";
  }
  return result.decision == ECG_PARAMS_DECISION_ABNORMAL ? "it looks abnormal" : "it is not surely normal";
}

void setup() {
  Serial.begin(115200);
  vf_ecg_stream_start(&ecg, ADC_HZ);
  startSampling(&ecg.stream);
}

void loop() {
  const int16_t *window = nextWindow();
  if (!window) return;
  const vf_ecg_result result = vf_ecg_stream_triage(&ecg, &state, window);
  if (result.decision == ECG_PARAMS_DECISION_NORMAL) {
    Serial.println("normal: need not be sent");
  } else {
    Serial.println("send this window");
    Serial.println(reason(result));
  }
  vf_stream_release(&ecg.stream);
}
