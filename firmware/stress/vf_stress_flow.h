/* An ECG's samples in; each minute's heart rate and probability of stress out, as `vitalflow stress` gives them with
 * breathing that is derived from the ECG. Each minute is analysed on its own, and answered at its last sample. */
#ifndef VF_STRESS_FLOW_H
#define VF_STRESS_FLOW_H

#include <stddef.h>

#include "vf_ectopy_flow.h"
#include "vf_stress_minute.h"

#ifdef __cplusplus
extern "C" {
#endif

#define VF_STRESS_BASELINE_BYTES (4 * (4 + STRESS_FLOW_PARAMS_FEATURES))

typedef struct {
    int32_t hz;               /* from FINDER_PARAMS_LOWEST_HZ to FINDER_PARAMS_HIGHEST_HZ */
    int32_t mains_hz;         /* 50 or 60; with 0, whichever hums more */
    int32_t baseline_minutes; /* so many at the start are rest, as with vf_stress_record_baseline; or 0 */
} vf_stress_settings;

typedef vf_ectopy_sample vf_stress_sample; /* a whole number in any unit, of either sign and with any offset */

/* With a reason other than 0, all else but the start is 0. */
typedef struct {
    double start_s; /* of the minute, since the start */
    float heart_rate_bpm, breaths_per_min, stress_probability;
    float features[STRESS_FLOW_PARAMS_FEATURES]; /* at STRESS_FLOW_PARAMS_HEART_RATE, _RMSSD and so on */
    uint8_t reason;                              /* why it has no probability: STRESS_FLOW_PARAMS_REASON_... */
    uint8_t is_baseline;                         /* it joins the baseline, and is scored without one */
    uint8_t is_against_baseline;
} vf_stress_answer;

/* The mean features of minutes at rest. With 0 minutes there is none. */
typedef struct {
    uint32_t minutes;
    float features[STRESS_FLOW_PARAMS_FEATURES];
} vf_stress_baseline;

typedef struct {
    vf_stress_settings settings;
    vf_ectopy_flow beats;
    vf_stress_minute minute;
    vf_stress_baseline baseline, gathered;
    int32_t minutes_to_gather; /* it stays 1 until one could be read */
    uint64_t minute_start;     /* in samples */
    int32_t into_minute;
    uint8_t has_gap;
    vf_stress_answer waiting;
    uint32_t waiting_count; /* a long gap leaves several, which differ only in their starts */
} vf_stress_flow;

/* It gives 0 for settings that it cannot take, and the flow must then not be used. It starts without a baseline. */
int vf_stress_flow_start(vf_stress_flow *flow, const vf_stress_settings *settings);

/* Gives how many samples it has read. It stops as soon as an answer waits: take that, and push the rest. */
size_t vf_stress_flow_push(vf_stress_flow *flow, const vf_stress_sample *samples, size_t count);

/* Gives 1 and the next minute, or 0 if none waits. */
int vf_stress_flow_take(vf_stress_flow *flow, vf_stress_answer *answer);

/* Says that so many samples were lost. Each minute that lacks one is answered with that reason. At a recording's end,
 * give 0, which drops the unfinished minute. Like push, it gives 0 and does nothing while an answer waits. */
int vf_stress_flow_gap(vf_stress_flow *flow, uint32_t lost);

/* Says that the person is at rest from now on, for so many minutes. It drops the unfinished minute. The readable ones
 * among the next then replace the baseline; if there is none, the first readable one after them does.
 * It gives 0 and does nothing for fewer than 1, or if the model has learned nothing of baselines. */
int vf_stress_record_baseline(vf_stress_flow *flow, int32_t minutes);

/* Gives 1 from vf_stress_record_baseline until the new baseline is whole, which is the time to save it. */
int vf_stress_is_recording_baseline(const vf_stress_flow *flow);

int vf_stress_has_baseline(const vf_stress_flow *flow);

/* Writes the last whole baseline, or that there is none. The bytes are the same on every processor. */
void vf_stress_save(const vf_stress_flow *flow, uint8_t bytes[VF_STRESS_BASELINE_BYTES]);

/* Puts the saved baseline in place of the flow's, and of one that is being recorded. It gives 0 and changes nothing
 * if the bytes are erased, torn or of another version, or if the model has learned nothing of baselines. */
int vf_stress_load(vf_stress_flow *flow, const uint8_t bytes[VF_STRESS_BASELINE_BYTES]);

/* Gives Python's words for an answer's reason, or "" for 0. */
const char *vf_stress_reason_words(uint8_t reason);

#ifdef __cplusplus
}
#endif

#endif
