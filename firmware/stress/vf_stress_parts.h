/* What the files of the stress flow share. Each function names the Python that it repeats. */
#ifndef VF_STRESS_PARTS_H
#define VF_STRESS_PARTS_H

#include "vf_ectopy_flow.h"
#include "vf_stress_minute.h"

#define P(name) STRESS_FLOW_PARAMS_##name
#define TURN 6.28318531f /* in radians */

/* math.h is absent from freestanding builds. */
float cosf(float);
float sinf(float);
float expf(float);
float logf(float);
float sqrtf(float);

static inline float larger(float a, float b) { return a > b ? a : b; }
static inline float smaller(float a, float b) { return a < b ? a : b; }
static inline float magnitude(float value) { return value < 0 ? -value : value; }
static inline float within(float value, float least, float most) { return smaller(larger(value, least), most); }

static inline int32_t inside_minute(int32_t sample)
{
    if (sample < 0) return 0;
    return sample < P(SAMPLES) ? sample : P(SAMPLES) - 1;
}

/* In R heights, once that is known, so that R points up. The ends are repeated, as in `around`. */
static inline float ecg_at(const vf_stress_minute *minute, int32_t sample)
{
    return (float)minute->large.ecg[inside_minute(sample)] / minute->r_height;
}

/* vf_stress_numbers.c */
float vf_stress_mean(const float *values, int32_t count);
float vf_stress_variance(const float *values, int32_t count);
float vf_stress_dot(const float *a, const float *b, int32_t count);
void vf_stress_centre(float *values, int32_t count);
float vf_stress_median(float *values, int32_t count); /* it reorders them */
int32_t vf_stress_mirrored(int32_t place, int32_t count);
float vf_stress_ranked_around(const float *values, int32_t count, int32_t middle, int32_t size, int32_t rank);
float vf_stress_power_at(const float *values, int32_t count, float turns_per_sample);
void vf_stress_forwards_and_back(const float *sections, int32_t section_count, float *values, int32_t count);

/* vf_stress_beats.c */
void vf_stress_clear(vf_stress_minute *minute);
void vf_stress_add_beat(vf_stress_minute *minute, const vf_ectopy_flow *finder, const vf_ectopy_answer *found);
void vf_stress_add_last_wait(vf_stress_minute *minute, const vf_finder *finder);

/* vf_stress_intervals.c */
int vf_stress_keep_ordinary(vf_stress_minute *minute);
float vf_stress_median_beat_at(vf_stress_minute *minute, int32_t after_peak);

/* vf_stress_series.c */
void vf_stress_make_series(vf_stress_minute *minute);

/* vf_stress_spectra.c */
float vf_stress_breaths_per_min(const float *breathing);
void vf_stress_spectral_features(vf_stress_minute *minute, float features[P(FEATURES)]);

/* vf_stress_features.c */
int vf_stress_features(vf_stress_minute *minute, float features[P(FEATURES)]);

#endif
