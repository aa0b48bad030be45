/* Repeats vitalflow.beats.compact. */
#include "vf_beats.h"

#define P(name) BEATS_PARAMS_##name
#define BLOCKS (P(SAMPLES) / P(BLOCK_SAMPLES))

int32_t vf_usual_peak(int32_t *peaks)
{
    for (int32_t i = 1; i < BLOCKS; i++) {
        for (int32_t k = i; k > 0 && peaks[k] < peaks[k - 1]; k--) {
            const int32_t larger = peaks[k - 1];
            peaks[k - 1] = peaks[k];
            peaks[k] = larger;
        }
    }
    return peaks[BLOCKS / 2];
}

static int32_t squared_slope(const int8_t *levels, int32_t stride, int32_t i)
{
    if (i < 1 || i > P(SAMPLES) - 2) return 0;
    const int32_t slope = levels[stride * (i + 1)] - levels[stride * (i - 1)];
    return slope * slope;
}

/* A sum under a triangle is a running sum of running sums. */
static void slope_energy(int32_t *energy, const int8_t *levels, int32_t stride)
{
    int32_t growth = 0, sum = 0;
    for (int32_t i = -P(REACH); i < P(SAMPLES); i++) {
        growth += squared_slope(levels, stride, i + P(REACH)) - 2 * squared_slope(levels, stride, i - 1) +
                  squared_slope(levels, stride, i - P(REACH) - 2);
        sum += growth;
        if (i >= 0) energy[i] = sum;
    }
}

static int stands_alone(const int32_t *energy, int32_t at)
{
    const int32_t own = energy[at];
    for (int32_t distance = 1; distance <= P(T_WAVE); distance++) {
        const int32_t earlier = at >= distance ? energy[at - distance] : 0;
        const int32_t later = at + distance < P(SAMPLES) ? energy[at + distance] : 0;
        if (distance <= P(REFRACTORY) && (earlier >= own || later > own)) return 0;
        if (8 * own <= P(T_WAVE_EIGHTHS) * (earlier > later ? earlier : later)) return 0;
    }
    return 1;
}

void vf_beats_find(vf_beats *beats, const int8_t *levels, int32_t stride)
{
    int32_t peaks[BLOCKS] = {0};
    slope_energy(beats->energy, levels, stride);
    for (int32_t i = 0; i < P(SAMPLES); i++) {
        if (beats->energy[i] > peaks[i / P(BLOCK_SAMPLES)]) peaks[i / P(BLOCK_SAMPLES)] = beats->energy[i];
    }
    const int32_t usual = vf_usual_peak(peaks);
    beats->count = 0;
    for (int32_t i = 0; i < P(SAMPLES); i++) {
        if (8 * beats->energy[i] > P(BEAT_EIGHTHS) * usual && stands_alone(beats->energy, i)) {
            beats->at[beats->count++] = (int16_t)i;
        }
    }
}

void vf_pace_add(vf_pace *pace, int32_t beat)
{
    if (beat - pace->last > pace->longest_wait) pace->longest_wait = beat - pace->last;
    if (pace->count++ == 0) pace->first = beat;
    pace->last = beat;
}

int vf_pace_is_alarming(const vf_pace *pace, int32_t samples)
{
    const int32_t scaled_count = (int32_t)60 * P(FS) * (pace->count - 1), span = pace->last - pace->first;
    const int pause = pace->longest_wait > P(LONGEST_PAUSE) || samples - 1 - pace->last > P(LONGEST_PAUSE);
    return pace->count < 2 || pause || scaled_count < P(SLOWEST_BPM) * span || scaled_count > P(FASTEST_BPM) * span;
}
