/* One ECG lead's samples in, the rhythm and the findings of each half minute out, 10 s after it ends.
 * It follows `vitalflow rhythm`. For the network alone, in far less memory or from an interrupt, use vf_rhythm_stream.h. */
#ifndef VF_RHYTHM_FLOW_H
#define VF_RHYTHM_FLOW_H

#include "rhythm_flow_params.h"
#include "vf_ectopy_flow.h"
#include "vf_rhythm.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct { int32_t hz; } vf_rhythm_settings; /* from FINDER_PARAMS_LOWEST_HZ to FINDER_PARAMS_HIGHEST_HZ */

typedef int32_t vf_rhythm_sample; /* in any unit, of either sign and with any offset */

typedef struct {
    double start_s;
    float duration_s;
    float af_probability; /* below 0 where it is noisy or its beats break off */
    float heart_rate_bpm; /* 0 there, and without two beats in a row */
    uint8_t rhythm;       /* RHYTHM_PARAMS_SINUS, _AF, _OTHER or _NOISY */
    uint8_t send;         /* 0 only where it is safe to skip */
    uint8_t findings;     /* a sum of RHYTHM_FLOW_PARAMS_VENTRICULAR_FLUTTER, _VENTRICULAR_RUN, _PAUSE, _BIGEMINY, _PACED */
    uint8_t has_lone_spikes; /* pacing spikes that no beat follows: a pacemaker that fails to capture, or interference */
    vf_rhythm_result network; /* before anything overruled it */
} vf_rhythm_answer;

typedef struct {
    vf_ectopy_flow beats;
    vf_rhythm_state state;
    int16_t window[RHYTHM_PARAMS_WINDOW_SAMPLES]; /* of the answer that was taken last, at 100 Hz: what is to be sent */
    int32_t next_s;                               /* where the next window starts, within its run */
} vf_rhythm_flow;

/* It gives 0 for a rate that it cannot take, and the flow must then not be used. */
int vf_rhythm_flow_start(vf_rhythm_flow *flow, const vf_rhythm_settings *settings);

/* Gives how many samples it has read. It stops as soon as an answer waits: take that, and push the rest. */
size_t vf_rhythm_flow_push(vf_rhythm_flow *flow, const vf_rhythm_sample *samples, size_t count);

/* Gives 1 and the rhythm, or 0 if no window waits. The network runs here. */
int vf_rhythm_flow_take(vf_rhythm_flow *flow, vf_rhythm_answer *answer);

/* Says that so many samples were lost. The window that has begun ends here, and is dropped if it is under 9 s.
 * At a recording's end, give 0. Like push, it gives 0 and does nothing while an answer waits. */
int vf_rhythm_flow_gap(vf_rhythm_flow *flow, uint32_t lost);

#ifdef __cplusplus
}
#endif

#endif
