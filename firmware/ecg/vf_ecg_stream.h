/* Windows for vf_ecg_triage from a converter. vf_stream.h has the rest. */
#ifndef VF_ECG_STREAM_H
#define VF_ECG_STREAM_H

#include "vf_ecg.h"
#include "vf_stream.h"

typedef struct {
    vf_stream stream;
    vf_stream_lead leads[ECG_PARAMS_LEADS];
    int16_t windows[2 * ECG_PARAMS_SAMPLES * ECG_PARAMS_LEADS];
} vf_ecg_stream;

/* Call it while nothing pushes. It gives 0 for a rate that vf_adc_filter_for does not know. */
VF_ADC_INLINE int vf_ecg_stream_start(vf_ecg_stream *ecg, int32_t hz)
{
    const vf_stream_layout layout = {vf_adc_filter_for(hz), ECG_PARAMS_LEADS, ECG_PARAMS_SAMPLES, ECG_PARAMS_RAIL_BAND,
                                     ECG_PARAMS_RAIL_SAMPLES, ecg->leads, ecg->windows};
    ecg->stream.layout = layout;
    vf_stream_restart(&ecg->stream);
    return layout.filter.length != 0;
}

/* vf_ecg_triage on the window that was taken, which is also unreadable if the converter clipped. */
static inline vf_ecg_result vf_ecg_stream_triage(const vf_ecg_stream *ecg, vf_ecg_state *state, const int16_t *window)
{
    vf_ecg_result result = vf_ecg_triage(state, window);
    if (ecg->stream.clipped && !result.quality && result.alarm != ECG_PARAMS_ALARM_FAST_WAVE) {
        result.decision = ECG_PARAMS_DECISION_UNREADABLE;
        result.quality = ECG_PARAMS_QUALITY_CLIPPED;
        result.alarm = 0;
    }
    return result;
}

#endif
