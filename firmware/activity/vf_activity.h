/* Activity level from wrist acceleration. Needs sqrtf. */
#ifndef VF_ACTIVITY_H
#define VF_ACTIVITY_H

#include <limits.h>

#include "activity_params.h"

#if INT_MAX < INT32_MAX
#error "vf_activity needs an int of 32 bits"
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* `xyz` is in m/s^2 with gravity, at ACTIVITY_PARAMS_FS, three values per sample. */

/* Writes ACTIVITY_PARAMS_FEATURES values for ACTIVITY_PARAMS_WINDOW_SAMPLES samples. */
void vf_activity_features(const float *xyz, float *features);

/* These return ACTIVITY_PARAMS_LEVEL_*. The burst has ACTIVITY_PARAMS_BURST_SAMPLES samples. */
int vf_activity_tree(const float *features);
int vf_activity_burst(const float *xyz);

#ifdef __cplusplus
}
#endif

#endif
