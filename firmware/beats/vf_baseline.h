/* Repeats vitalflow.dsp.integer_filter on ten seconds, a sample at a time and with no buffer, and compands. */
#ifndef VF_BASELINE_H
#define VF_BASELINE_H

#include "beats_params.h"
#include "vf_nn_math.h"

#define VF_BASELINE_HALF (BEATS_PARAMS_BASELINE_SAMPLES / 2)

typedef struct {
    const int16_t *samples;
    int32_t stride, count; /* beyond `count`, the last sample is held */
    int32_t sum;
} vf_baseline;

VF_INLINE int32_t vf_mirrored(const vf_baseline *filter, int32_t i)
{
    i = i < 0 ? -i : i >= BEATS_PARAMS_SAMPLES ? 2 * (BEATS_PARAMS_SAMPLES - 1) - i : i;
    return filter->samples[filter->stride * (i < filter->count ? i : filter->count - 1)];
}

VF_INLINE vf_baseline vf_baseline_start(const int16_t *samples, int32_t stride, int32_t count)
{
    vf_baseline filter = {samples, stride, count, 0};
    for (int32_t i = -VF_BASELINE_HALF; i < VF_BASELINE_HALF; i++) filter.sum += vf_mirrored(&filter, i);
    return filter;
}

/* Call it for i = 0, 1, 2 and so on. */
VF_INLINE int32_t vf_baseline_next(vf_baseline *filter, int32_t i)
{
    const int16_t *taps = beats_params_low_pass; /* five, and symmetric */
    int32_t smooth = 0, change;
    if (i >= VF_BASELINE_HALF && i + VF_BASELINE_HALF < filter->count && i + VF_BASELINE_HALF < BEATS_PARAMS_SAMPLES) {
        const int32_t stride = filter->stride;
        const int16_t *at = filter->samples + stride * i;
        smooth = taps[0] * ((int32_t)at[-2 * stride] + at[2 * stride]) + taps[1] * ((int32_t)at[-stride] + at[stride]) +
                 taps[2] * (int32_t)*at;
        change = (int32_t)at[stride * VF_BASELINE_HALF] - at[-stride * VF_BASELINE_HALF];
    } else {
        for (int k = 0; k < 5; k++) smooth += taps[k] * vf_mirrored(filter, i + k - 2);
        change = vf_mirrored(filter, i + VF_BASELINE_HALF) - vf_mirrored(filter, i - VF_BASELINE_HALF);
    }
    const int32_t scaled = smooth * BEATS_PARAMS_LOW_PASS_GAIN - filter->sum + VF_BASELINE_HALF;
    filter->sum += change;
    return (scaled < 0 ? scaled - BEATS_PARAMS_BASELINE_SAMPLES + 1 : scaled) / BEATS_PARAMS_BASELINE_SAMPLES;
}

/* How many of the rising `edges` are at most `value`. There is one edge fewer than the 128 or 256 levels. */
VF_INLINE int32_t vf_level_of(const int16_t *edges, int levels, int32_t value)
{
    const int16_t *at = edges;
#define VF_HALVE(step) if (step < levels && at[step - 1] <= value) at += step;
    VF_HALVE(128) VF_HALVE(64) VF_HALVE(32) VF_HALVE(16) VF_HALVE(8) VF_HALVE(4) VF_HALVE(2) VF_HALVE(1)
#undef VF_HALVE
    return (int32_t)(at - edges);
}

#endif
