/* A wrist accelerometer's samples in, the level of each 8 s out. A burst's answer comes 1 s after its end, or
 * up to 8 s after it while an axis keeps its value. One that gaps leave without 2 s of unbroken signal has none. */
#ifndef VF_ACTIVITY_FLOW_H
#define VF_ACTIVITY_FLOW_H

#include <stddef.h>

#include "vf_activity.h"
#include "vf_activity_parts.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    double hz;   /* from ACTIVITY_PARAMS_LOWEST_HZ to ACTIVITY_PARAMS_HIGHEST_HZ */
    float per_g; /* what the sensor reads for 1 g, such as 16384, or 9.80665 in m/s^2. The level depends on it */
} vf_activity_settings;

/* With gravity. A sample with a NaN was lost. */
typedef struct { float x, y, z; } vf_activity_sample;

typedef struct {
    double start_s;
    uint8_t level;   /* ACTIVITY_PARAMS_LEVEL_*, or ACTIVITY_PARAMS_NO_LEVEL if a fault has left no 2 s to judge by */
    uint8_t is_held; /* for half of that time the reading did not change: the sensor lies still, or may have frozen */
    uint8_t fault;   /* why some or all of the 8 s were left out, or 0. It is ACTIVITY_PARAMS_FAULT_ZEROS, _STUCK for
                      * one axis, _FROZEN for all, or _GRAVITY if that is not 1 g, as with a wrong per_g */
} vf_activity_answer;

typedef struct {
    vf_activity_settings settings;
    uint64_t received, slots, next_slots_sample; /* a slot is a sample at ACTIVITY_PARAMS_FS */
    float xyz[3 * ACTIVITY_PARAMS_WINDOW_SAMPLES];
    int32_t filled; /* slots of the newest second */
    vf_activity_second seconds[1 + 2 * VF_ACTIVITY_BURST_S];
    vf_activity_holds holds;
    vf_activity_gravity gravity;
    uint64_t waiting_burst; /* its number. It waits for what the next seconds say of its last ones */
    uint8_t is_waiting, answer_count;
    vf_activity_answer answers[2]; /* a gap brings out the burst that waits, and the one that has begun */
} vf_activity_flow;

/* It gives 0 for settings that it cannot take, and the flow must then not be used. */
int vf_activity_flow_start(vf_activity_flow *flow, const vf_activity_settings *settings);

/* Gives how many samples it has read. It stops as soon as an answer waits: take those, and push the rest. */
size_t vf_activity_flow_push(vf_activity_flow *flow, const vf_activity_sample *samples, size_t count);

/* Gives 1 and a burst's level, or 0 if none waits. */
int vf_activity_flow_take(vf_activity_flow *flow, vf_activity_answer *answer);

/* Says that so many samples were lost. At a recording's end, give 0, which brings out the last bursts.
 * Like push, it gives 0 and does nothing while an answer waits. */
int vf_activity_flow_gap(vf_activity_flow *flow, uint32_t lost);

#ifdef __cplusplus
}
#endif

#endif
