/* A wrist accelerometer's samples in, the level of each 8 s out. A burst without 2 s of unbroken signal has none. */
#ifndef VF_ACTIVITY_FLOW_H
#define VF_ACTIVITY_FLOW_H

#include <stddef.h>

#include "vf_activity.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    double hz;   /* from ACTIVITY_PARAMS_LOWEST_HZ to ACTIVITY_PARAMS_HIGHEST_HZ */
    float per_g; /* what the sensor reads for 1 g, such as 16384, or 9.80665 in m/s^2. The level depends on it */
} vf_activity_settings;

/* With gravity. A sample with a NaN, or with zeros alone, was lost. */
typedef struct { float x, y, z; } vf_activity_sample;

typedef struct {
    double start_s;
    uint8_t level;   /* ACTIVITY_PARAMS_LEVEL_* */
    uint8_t is_held; /* the reading never changed: the sensor has frozen, or sleeps while it lies still */
} vf_activity_answer;

typedef struct {
    vf_activity_settings settings;
    uint64_t received, slots, next_slots_sample; /* a slot is a sample at ACTIVITY_PARAMS_FS */
    float xyz[3 * ACTIVITY_PARAMS_BURST_SAMPLES];
    uint8_t is_filled[ACTIVITY_PARAMS_BURST_SAMPLES], has_answer;
    vf_activity_answer answer;
} vf_activity_flow;

/* It gives 0 for settings that it cannot take, and the flow must then not be used. */
int vf_activity_flow_start(vf_activity_flow *flow, const vf_activity_settings *settings);

/* Gives how many samples it has read. It stops as soon as an answer waits: take that, and push the rest. */
size_t vf_activity_flow_push(vf_activity_flow *flow, const vf_activity_sample *samples, size_t count);

/* Gives 1 and a burst's level, or 0 if none waits. */
int vf_activity_flow_take(vf_activity_flow *flow, vf_activity_answer *answer);

/* Says that so many samples were lost. At a recording's end, give 0, which brings out the burst that has begun.
 * Like push, it gives 0 and does nothing while an answer waits. */
int vf_activity_flow_gap(vf_activity_flow *flow, uint32_t lost);

#ifdef __cplusplus
}
#endif

#endif
