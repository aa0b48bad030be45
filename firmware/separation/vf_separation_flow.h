/* A microphone's samples in; heart sound, lung sound and the heart rate out.
 *
 * It runs the network of `vitalflow separate` in integers, on 5.12 s at a time, every 2.56 s. So a sample comes out
 * 2.56 to 5.12 s after it went in, and later by the time that the network takes. That work is done in the first take. */
#ifndef VF_SEPARATION_FLOW_H
#define VF_SEPARATION_FLOW_H

#include <limits.h>
#include <stddef.h>

#include "vf_separation_state.h"

#if INT_MAX < 2147483647
#error "vf_separation needs an int of 32 bits"
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct { int32_t hz; } vf_separation_settings; /* from SEPARATION_PARAMS_LOWEST_HZ to _HIGHEST_HZ */

typedef int32_t vf_separation_sample; /* in any unit, within 24 bits. For an INMP441, shift each slot right by 8 */

/* 64 ms of both sounds at SEPARATION_PARAMS_OUTPUT_HZ, in the samples' unit. Together they are the sound. */
typedef struct {
    double start_s;
    int32_t count; /* SEPARATION_PARAMS_PIECE_SAMPLES, or fewer before a gap */
    int32_t heart[SEPARATION_PARAMS_PIECE_SAMPLES], lung[SEPARATION_PARAMS_PIECE_SAMPLES];
    double s1_s, s2_s; /* the middle of a first and a second heart sound in this piece, if it has one */
    uint8_t has_s1, has_s2;
    float heart_rate_bpm; /* of the last 13 s or so; 0 if there is none */
    uint8_t doubt;        /* 0, or SEPARATION_PARAMS_DOUBT_*: why there is no rate, or why it may be wrong */
} vf_separation_answer;

typedef struct {
    uint64_t received, run_start; /* in samples. A run is a stretch without a gap */
    vf_separation_resampler resampler;
    vf_separation_history history;
    vf_separation_window window;
    vf_separation_work work;
    vf_separation_rhythm rhythm;
    int64_t given;   /* of the run's samples at the output's rate */
    int64_t due;     /* up to here they are to be given before any more are read */
    uint8_t is_separated, has_ended;
} vf_separation_flow;

/* It gives 0 for a rate that it cannot take, and the flow must then not be used. */
int vf_separation_flow_start(vf_separation_flow *flow, const vf_separation_settings *settings);

/* Gives how many samples it has read. It stops as soon as an answer waits: take those, and push the rest. */
size_t vf_separation_flow_push(vf_separation_flow *flow, const vf_separation_sample *samples, size_t count);

/* Gives 1 and the next piece, or 0 if none waits. */
int vf_separation_flow_take(vf_separation_flow *flow, vf_separation_answer *answer);

/* Says that so many samples were lost, and brings out all the sound before them. At a recording's end, give 0.
 * Like push, it gives 0 and does nothing while an answer waits. */
int vf_separation_flow_gap(vf_separation_flow *flow, uint32_t lost);

#ifdef __cplusplus
}
#endif

#endif
