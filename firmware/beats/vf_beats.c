/* Repeats vitalflow.beats.compact. */
#include "vf_beats.h"

#include "vf_nn_math.h"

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

/* The slope's energy at one sample after another, with no buffer: a sum under a triangle is a running sum of running
 * sums. Slopes before `first` count as zero. */
typedef struct {
    const int8_t *levels;
    int32_t stride, first, at, growth, sum;
} energy_walk;

VF_INLINE int32_t squared_slope(const energy_walk *walk, int32_t i)
{
    if (i < walk->first || i > P(SAMPLES) - 2) return 0;
    const int32_t slope = walk->levels[walk->stride * (i + 1)] - walk->levels[walk->stride * (i - 1)];
    return slope * slope;
}

static int32_t next_energy(energy_walk *walk)
{
    const int32_t i = walk->at++;
    walk->growth += squared_slope(walk, i + P(REACH)) - 2 * squared_slope(walk, i - 1) + squared_slope(walk, i - P(REACH) - 2);
    return walk->sum += walk->growth;
}

static energy_walk walk_from(const int8_t *levels, int32_t stride, int32_t start)
{
    const int32_t first = start > P(REACH) ? start - P(REACH) : 1;
    energy_walk walk = {levels, stride, first, first - P(REACH) - 1, 0, 0};
    while (walk.at < start) next_energy(&walk);
    return walk;
}

static int stands_alone(const int8_t *levels, int32_t stride, int32_t at, int32_t own)
{
    energy_walk walk = walk_from(levels, stride, at > P(T_WAVE) ? at - P(T_WAVE) : 0);
    while (walk.at <= at + P(T_WAVE) && walk.at < P(SAMPLES)) {
        const int32_t distance = walk.at - at, other = next_energy(&walk);
        if (distance >= -P(REFRACTORY) && distance <= P(REFRACTORY) && (distance < 0 ? other >= own : other > own)) return 0;
        if (8 * own <= P(T_WAVE_EIGHTHS) * other) return 0;
    }
    return 1;
}

void vf_beats_find(vf_beats *beats, const int8_t *levels, int32_t stride)
{
    int32_t peaks[BLOCKS] = {0};
    energy_walk walk = walk_from(levels, stride, 0);
    for (int32_t i = 0; i < P(SAMPLES); i++) {
        const int32_t energy = next_energy(&walk);
        if (energy > peaks[i / P(BLOCK_SAMPLES)]) peaks[i / P(BLOCK_SAMPLES)] = energy;
    }
    const int32_t usual = vf_usual_peak(peaks);
    walk = walk_from(levels, stride, 0);
    beats->count = 0;
    for (int32_t i = 0, before = 0, own = next_energy(&walk); i < P(SAMPLES); i++) {
        const int32_t after = i + 1 < P(SAMPLES) ? next_energy(&walk) : 0;
        const int is_peak = 8 * own > P(BEAT_EIGHTHS) * usual && own > before && own >= after;
        if (is_peak && stands_alone(levels, stride, i, own)) beats->at[beats->count++] = (int16_t)i;
        before = own;
        own = after;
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
