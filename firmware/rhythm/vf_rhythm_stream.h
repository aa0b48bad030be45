/* Windows of RHYTHM_PARAMS_WINDOW_SAMPLES for vf_rhythm_classify from a converter. vf_stream.h has the rest.
 * Any unit will do in place of microvolts, if it gives the QRS 100 to 10,000 steps. */
#ifndef VF_RHYTHM_STREAM_H
#define VF_RHYTHM_STREAM_H

#include "vf_rhythm.h"
#include "vf_stream.h"

typedef struct {
    vf_stream stream;
    vf_stream_lead lead;
    int16_t windows[2 * RHYTHM_PARAMS_WINDOW_SAMPLES];
} vf_rhythm_stream;

/* Call it while nothing pushes. It gives 0 for a rate that vf_adc_filter_for does not know. */
VF_ADC_INLINE int vf_rhythm_stream_start(vf_rhythm_stream *ecg, int32_t hz)
{
    const vf_stream_layout layout = {vf_adc_filter_for(hz), 1, RHYTHM_PARAMS_WINDOW_SAMPLES, 0, 0, &ecg->lead, ecg->windows};
    ecg->stream.layout = layout;
    vf_stream_restart(&ecg->stream);
    return layout.filter.length != 0;
}

#endif
