/* Label the beats of one ECG lead: samples and the beats' places in, N, S, V or Q for each out. */
#ifndef VF_ECTOPY_H
#define VF_ECTOPY_H

#include <limits.h>

#include "ectopy_params.h"

#if INT_MAX < INT32_MAX
#error "vf_ectopy needs an int of 32 bits"
#endif

/* The most beats in one call. The state grows with it; set it alike for every file that includes this one. */
#ifndef VF_ECTOPY_MAX_BEATS
#define VF_ECTOPY_MAX_BEATS ECTOPY_PARAMS_MAX_BEATS
#endif
#define VF_ECTOPY_PARTS 4 /* of a beat that are compared: its P wave, QRS, the QRS's slopes and T wave */

#ifdef __cplusplus
extern "C" {
#endif

/* Some seconds to a few minutes of one lead. */
typedef struct {
    const int16_t *samples; /* at 100 Hz, of either sign and any offset; the QRS should span a hundred steps or more */
    int32_t sample_count;
    const int32_t *beats;   /* sample numbers within 50 ms of each QRS, ascending */
    const uint8_t *follows; /* for each beat, 0 if a gap or noise lies before it; or NULL if none does */
    int32_t beat_count;
} vf_ectopy_stretch;

typedef struct {
    char label; /* N, S, V, or Q for paced, fused or unsure */
    uint8_t is_paced, in_fibrillation;
} vf_ectopy_beat;

typedef struct {
    int16_t outline[ECTOPY_PARAMS_POINTS];
    int32_t before, from_usual, distances[VF_ECTOPY_PARTS];
    uint8_t is_timely, is_typical;
} vf_ectopy_shape;

typedef struct {
    uint8_t units[ECTOPY_PARAMS_UNITS];
    int32_t logits[ECTOPY_PARAMS_OUTPUTS];
} vf_ectopy_layers;

/* Working memory; needs no initialization. After a call, `of.layers` has each beat's logits. */
typedef struct {
    int8_t features[VF_ECTOPY_MAX_BEATS][ECTOPY_PARAMS_FEATURES];
    int32_t sorting[VF_ECTOPY_MAX_BEATS];
    union {
        vf_ectopy_shape shapes[VF_ECTOPY_MAX_BEATS];
        vf_ectopy_layers layers[VF_ECTOPY_MAX_BEATS];
    } of;
} vf_ectopy_state;

/* Writes an answer for each beat, and returns 1. With fewer than ECTOPY_PARAMS_FEWEST_BEATS, more than
 * VF_ECTOPY_MAX_BEATS, or a beat outside the samples, every answer is Q and it returns 0. */
int vf_ectopy_label(vf_ectopy_state *state, const vf_ectopy_stretch *stretch, vf_ectopy_beat *answers);

#ifdef __cplusplus
}
#endif

#endif
