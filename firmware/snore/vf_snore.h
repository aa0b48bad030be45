/* Snoring in a 100 Hz snore channel, a segment at a time, in fixed memory. Needs sqrtf. */
#ifndef VF_SNORE_H
#define VF_SNORE_H

#include <limits.h>

#include "snore_params.h"

#if INT_MAX < INT32_MAX
#error "vf_snore needs an int of 32 bits"
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define VF_SNORE_SEGMENT_SAMPLES (SNORE_PARAMS_SEGMENT_S * SNORE_PARAMS_FS)
#define VF_SNORE_WINDOWS \
    ((SNORE_PARAMS_SEGMENT_S * SNORE_PARAMS_FRAME_RATE - SNORE_PARAMS_WINDOW_FRAMES) / SNORE_PARAMS_HOP_FRAMES + 1)

typedef struct {
    float recent[SNORE_PARAMS_SMOOTHING_FRAMES], level[SNORE_PARAMS_WINDOW_FRAMES];
    int32_t usable_from; /* frame */
    struct { int32_t lag; float strength, contrast; } windows[VF_SNORE_WINDOWS];
} vf_snore_band;

typedef struct {
    float frame[SNORE_PARAMS_FS / SNORE_PARAMS_FRAME_RATE];
    int32_t samples, windows;
    vf_snore_band vibration, envelope;
} vf_snore_state;

typedef struct {
    uint8_t snoring, loud;
    float period_s; /* 0 without snoring */
} vf_snore_result;

void vf_snore_start(vf_snore_state *state);
/* Samples beyond VF_SNORE_SEGMENT_SAMPLES are ignored: read the result and start again. */
void vf_snore_push(vf_snore_state *state, float sample);
/* Also for a short last segment; under one window there is never snoring. */
vf_snore_result vf_snore_finish(const vf_snore_state *state);

#ifdef __cplusplus
}
#endif

#endif
