/* The working memory for one minute of ECG. It is part of vf_stress_flow, and nothing in it is for the caller. */
#ifndef VF_STRESS_MINUTE_H
#define VF_STRESS_MINUTE_H

#include <limits.h>

#include "stress_flow_params.h"

#if INT_MAX < INT32_MAX
#error "vf_stress_flow needs an int of 32 bits"
#endif

typedef struct {
    int32_t peak;     /* its sample in the minute's ECG */
    float time_s;     /* finer than that */
    float interval_s; /* from the beat before, or 0 if it is left out */
    uint8_t is_ordinary; /* at first, that it is labelled normal */
    uint8_t is_paced, in_fibrillation;
} vf_stress_beat;

/* Values at the times of beats, and what a spline through them needs. */
typedef struct {
    int32_t count;
    float at_s[STRESS_FLOW_PARAMS_MOST_BEATS], values[STRESS_FLOW_PARAMS_MOST_BEATS];
    float bends[STRESS_FLOW_PARAMS_MOST_BEATS], factors[STRESS_FLOW_PARAMS_MOST_BEATS];
} vf_stress_knots;

typedef struct { float rows[STRESS_FLOW_PARAMS_MVDR_ORDER][STRESS_FLOW_PARAMS_MVDR_ORDER]; } vf_stress_matrix;

typedef struct {
    union { /* the spectra come last, and no longer need the ECG */
        int16_t ecg[STRESS_FLOW_PARAMS_SAMPLES]; /* filtered, and written only around normal beats */
        vf_stress_matrix factors[2];
    } large;
    vf_stress_beat beats[STRESS_FLOW_PARAMS_MOST_BEATS];
    int32_t beat_count, lone_spikes;
    uint8_t has_pause;
    float ecg_step; /* in the samples' unit. It grows with the beats */
    float r_height; /* of the median normal beat, in those steps and with its sign */
    vf_stress_knots knots; /* its values also serve for sorting */
    float heart_rate_bpm[STRESS_FLOW_PARAMS_POINTS], breathing[STRESS_FLOW_PARAMS_POINTS];
    float padded_moves[3][STRESS_FLOW_PARAMS_POINTS + 2 * STRESS_FLOW_PARAMS_DRIFT_MARGIN]; /* of the QRS */
} vf_stress_minute;

#endif
