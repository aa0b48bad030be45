/* A converter's samples in, the rhythm of each half minute out. To push from an interrupt, use vf_rhythm_stream.h. */
#ifndef VF_RHYTHM_FLOW_H
#define VF_RHYTHM_FLOW_H

#include "vf_rhythm_stream.h"
#include "vf_stream_feed.h"

typedef struct { int32_t hz; } vf_rhythm_settings;

typedef int32_t vf_rhythm_sample; /* in any unit that gives the QRS 100 to 10,000 steps */

typedef struct {
    double start_s;
    vf_rhythm_result result;
} vf_rhythm_answer;

typedef struct {
    vf_rhythm_stream ecg;
    vf_stream_feed feed;
    vf_rhythm_state state;
} vf_rhythm_flow;

/* It gives 0 for a rate that it has no filter for, and the flow must then not be used. Do not move it afterwards. */
VF_ADC_INLINE int vf_rhythm_flow_start(vf_rhythm_flow *flow, const vf_rhythm_settings *settings)
{
    vf_stream_feed_start(&flow->feed, settings->hz);
    return vf_rhythm_stream_start(&flow->ecg, settings->hz);
}

/* Gives how many samples it has read. It stops as soon as an answer waits: take that, and push the rest. */
static inline size_t vf_rhythm_flow_push(vf_rhythm_flow *flow, const vf_rhythm_sample *samples, size_t count)
{
    return vf_stream_feed_push(&flow->feed, &flow->ecg.stream, samples, count);
}

/* Gives 1 and the rhythm, or 0 if no window waits. The network runs here. */
static inline int vf_rhythm_flow_take(vf_rhythm_flow *flow, vf_rhythm_answer *answer)
{
    const int16_t *window = vf_stream_take(&flow->ecg.stream);
    if (!window) return 0;
    answer->result = vf_rhythm_classify(&flow->state, window, RHYTHM_PARAMS_WINDOW_SAMPLES);
    answer->start_s = vf_stream_feed_release(&flow->feed, &flow->ecg.stream);
    return 1;
}

/* Says that so many samples were lost. The window that has begun is dropped. At a recording's end, give 0.
 * Like push, it gives 0 and does nothing while an answer waits. */
static inline int vf_rhythm_flow_gap(vf_rhythm_flow *flow, uint32_t lost)
{
    return vf_stream_feed_gap(&flow->feed, &flow->ecg.stream, lost);
}

#endif
