/* A pulse wave's samples in, pulses out, each about 5 s after it happens. Like `vitalflow notch`, it leaves
 * them out where the wave looks like an ECG, noise, a test signal, breathing or a sensor that comes off. */
#ifndef VF_NOTCH_FLOW_H
#define VF_NOTCH_FLOW_H

#include <stddef.h>

#include "vf_notch.h"
#include "vf_notch_parts.h"

#ifdef __cplusplus
extern "C" {
#endif

#define VF_NOTCH_MOST_ANSWERS (2 * NOTCH_PARAMS_MAX_CANDIDATES) /* each candidate may bring a weak pulse with it */

typedef struct {
    int32_t hz;       /* from NOTCH_PARAMS_MIN_FS to NOTCH_PARAMS_MAX_FS */
    int32_t polarity; /* NOTCH_PARAMS_POLARITY_UPRIGHT or _INVERTED; with 0, the last ten seconds or so decide */
} vf_notch_settings;

typedef float vf_notch_sample; /* in any unit, with any offset. NaN, or a size over 1e30, is a sample that was lost */

typedef struct {
    double onset_s, peak_s, notch_s;  /* since the start */
    float notch_height, notch_timing; /* these and notch_s are 0 without a notch; the timing also without a neighbour */
    uint8_t has_notch, good;
} vf_notch_answer;

typedef struct {
    vf_notch_settings settings;
    vf_notch_state detector;
    vf_notch_screen screen;
    vf_notch_strays strays;
    uint64_t received, run_start, waiting_run_start; /* in samples. A run is a stretch without a gap */
    vf_pulse waiting[VF_NOTCH_MOST_ANSWERS];
    int32_t waiting_count, taken;
} vf_notch_flow;

/* It gives 0 for a rate that it cannot take, and the flow must then not be used. */
int vf_notch_flow_start(vf_notch_flow *flow, const vf_notch_settings *settings);

/* Gives how many samples it has read. It stops as soon as an answer waits: take those, and push the rest. */
size_t vf_notch_flow_push(vf_notch_flow *flow, const vf_notch_sample *samples, size_t count);

/* Gives 1 and the next pulse, or 0 if none waits. */
int vf_notch_flow_take(vf_notch_flow *flow, vf_notch_answer *answer);

/* Says that so many samples were lost, and brings out the pulses before them. At a recording's end, give 0.
 * Like push, it gives 0 and does nothing while an answer waits. */
int vf_notch_flow_gap(vf_notch_flow *flow, uint32_t lost);

#ifdef __cplusplus
}
#endif

#endif
