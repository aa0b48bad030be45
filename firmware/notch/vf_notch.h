/* Streaming detector of pulses and their dicrotic notch. A pulse is reported about 5 s after it happens. */
#ifndef VF_NOTCH_H
#define VF_NOTCH_H

#include <limits.h>

#include "notch_params.h"

#if INT_MAX < INT32_MAX
#error "vf_notch needs an int of 32 bits"
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Times are seconds after `upstroke`, so that they keep their precision however long the stream runs. */
typedef struct {
    int32_t upstroke; /* in 1 / NOTCH_PARAMS_FS s since vf_notch_start */
    float onset_s, peak_s;
    float notch_s, notch_height, notch_timing; /* 0 without a notch; the timing also without a neighbour */
    uint8_t has_notch, good;
} vf_pulse;

typedef void vf_pulse_handler(void *context, const vf_pulse *pulse);

typedef struct {
    int32_t at;
    float skew, likeness; /* the likeness is to the candidate before */
    float steadiness, height, drift;
    int32_t weak_at; /* the first weak upstroke since the candidate before, or 0 */
} vf_notch_candidate;

typedef struct {
    vf_pulse_handler *handler;
    void *context;
    int32_t fs, width, phase, filled, slot;
    float offset, previous_mean, recent[NOTCH_PARAMS_MAX_FS / NOTCH_PARAMS_FS];
    int32_t grid_count, wave_count, tested;
    float grid[NOTCH_PARAMS_KERNEL_TAPS], wave[NOTCH_PARAMS_HISTORY];
    int32_t found, reported;
    int32_t polarity, weak_at, sure_at;
    float tally, sure_size;
    vf_notch_candidate candidates[NOTCH_PARAMS_MAX_CANDIDATES];
} vf_notch_state;

/* `fs` is from NOTCH_PARAMS_MIN_FS to NOTCH_PARAMS_MAX_FS. Start again after a gap, and within 240 days. */
void vf_notch_start(vf_notch_state *state, int32_t fs, vf_pulse_handler *handler, void *context);
/* After vf_notch_start: NOTCH_PARAMS_POLARITY_UPRIGHT or _INVERTED, if you know your sensor. Otherwise the last ten
 * seconds or so decide. */
void vf_notch_set_polarity(vf_notch_state *state, int32_t polarity);
void vf_notch_push(vf_notch_state *state, float sample);
/* Reports the pulses of the last seconds. */
void vf_notch_finish(vf_notch_state *state);

#ifdef __cplusplus
}
#endif

#endif
