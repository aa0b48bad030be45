/* Acquisition filters for ECG and respiration, and the two stress classifiers. Needs expf. */
#ifndef VF_STRESS_H
#define VF_STRESS_H

#include <limits.h>

#include "stress_params.h"

#if INT_MAX < INT32_MAX
#error "vf_stress needs an int of 32 bits"
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    float ecg[2 * STRESS_PARAMS_ECG_SECTIONS];
    float respiration[2 * STRESS_PARAMS_RESPIRATION_SECTIONS];
} vf_stress_filters; /* start from all zeros */

/* One sample each, at STRESS_PARAMS_FS. `mains_hz` is 50 or 60. */
float vf_stress_filter_ecg(vf_stress_filters *state, int mains_hz, float sample);
float vf_stress_filter_respiration(vf_stress_filters *state, float left, float right, float reference);

/* Levels from 0 to 1; above 0.5 is stress. STRESS_PARAMS_*_FEATURE_NAMES lists the features in order. */
float vf_stress_svm(const float *features);
float vf_stress_fuzzy_knn(const float *features);

#ifdef __cplusplus
}
#endif

#endif
