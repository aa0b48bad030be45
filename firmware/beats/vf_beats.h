/* Heartbeats in ten seconds of int8 ECG at 100 Hz, and what their timing says of the rhythm. */
#ifndef VF_BEATS_H
#define VF_BEATS_H

#include "beats_params.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int16_t at[BEATS_PARAMS_MAX_BEATS]; /* sample numbers */
    int32_t count;
} vf_beats;

/* `levels` holds BEATS_PARAMS_SAMPLES values, `stride` bytes apart. */
void vf_beats_find(vf_beats *beats, const int8_t *levels, int32_t stride);

/* Gathers the beats of a window of any length. Start from all zeros. */
typedef struct { int32_t count, first, last, longest_wait; } vf_pace;

void vf_pace_add(vf_pace *pace, int32_t beat);

/* Whether a window of that many samples is too slow, too fast or has a pause. */
int vf_pace_is_alarming(const vf_pace *pace, int32_t samples);

/* The median of the BEATS_PARAMS_SAMPLES / BEATS_PARAMS_BLOCK_SAMPLES values, which it sorts. */
int32_t vf_usual_peak(int32_t *peaks);

#ifdef __cplusplus
}
#endif

#endif
