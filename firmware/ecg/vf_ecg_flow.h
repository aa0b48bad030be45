/* A converter's samples in, a decision on each ten seconds out. To push from an interrupt, use vf_ecg_stream.h. */
#ifndef VF_ECG_FLOW_H
#define VF_ECG_FLOW_H

#include "vf_ecg_stream.h"
#include "vf_stream_feed.h"

typedef struct { int32_t hz; } vf_ecg_settings;

typedef int32_t vf_ecg_sample; /* in microvolts. With two leads, lead I's and lead II's alternate */

typedef struct {
    double start_s;
    vf_ecg_result result;
} vf_ecg_answer;

typedef struct {
    vf_ecg_stream ecg;
    vf_stream_feed feed;
    vf_ecg_state state;
} vf_ecg_flow;

/* It gives 0 for a rate that it has no filter for, and the flow must then not be used. Do not move it afterwards. */
VF_ADC_INLINE int vf_ecg_flow_start(vf_ecg_flow *flow, const vf_ecg_settings *settings)
{
    vf_stream_feed_start(&flow->feed, settings->hz);
    return vf_ecg_stream_start(&flow->ecg, settings->hz);
}

/* Gives how many values it has read. It stops as soon as an answer waits: take that, and push the rest. */
static inline size_t vf_ecg_flow_push(vf_ecg_flow *flow, const vf_ecg_sample *samples, size_t count)
{
    return vf_stream_feed_push(&flow->feed, &flow->ecg.stream, samples, count);
}

/* Gives 1 and the decision, or 0 if no window waits. The network runs here. */
static inline int vf_ecg_flow_take(vf_ecg_flow *flow, vf_ecg_answer *answer)
{
    const int16_t *window = vf_stream_take(&flow->ecg.stream);
    if (!window) return 0;
    answer->result = vf_ecg_stream_triage(&flow->ecg, &flow->state, window);
    answer->start_s = vf_stream_feed_release(&flow->feed, &flow->ecg.stream);
    return 1;
}

/* Says that so many samples of each lead were lost. The window that has begun is dropped. At a recording's end,
 * give 0. Like push, it gives 0 and does nothing while an answer waits. */
static inline int vf_ecg_flow_gap(vf_ecg_flow *flow, uint32_t lost)
{
    return vf_stream_feed_gap(&flow->feed, &flow->ecg.stream, lost);
}

#endif
