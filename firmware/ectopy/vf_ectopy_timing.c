/* Repeats timing_features of vitalflow.beats._timing_features. */
#include "vf_ectopy_parts.h"

#define WIDE P(WIDE)
#define GAIN P(RATIO_GAIN)

static int32_t interval(const vf_ectopy_state *state, int32_t count, int32_t beat)
{
    return state->of.shapes[mirrored(beat, count)].before;
}

/* The intervals around a beat; or with `back`, how far each differs from that of the beat so many before. */
ONE_COPY void ranked(const vf_ectopy_state *state, int32_t count, int32_t beat, int32_t size, int32_t back, int32_t *out)
{
    for (int32_t k = 0; k < size; k++) {
        const int32_t other = mirrored(beat + k - size / 2, count);
        out[k] = interval(state, count, other);
        if (back) out[k] = magnitude(out[k] - interval(state, count, other - back)) + P(JITTER_TICKS);
    }
    sort(out, size);
}

static int32_t surprise(int32_t change, int32_t usual) { return share(change, magnitude(change) + 4 * usual, INT8_MAX); }

void vf_ectopy_timing_features(vf_ectopy_state *state, const vf_ectopy_stretch *stretch)
{
    const int32_t count = stretch->beat_count;
    for (int32_t beat = 0; beat < count; beat++) state->sorting[beat] = interval(state, count, beat);
    const int32_t median = middle(state->sorting, count);
    for (int32_t beat = 0; beat < count; beat++) state->sorting[beat] = magnitude(state->sorting[beat] - median);
    const int32_t deviation = middle(state->sorting, count);

    for (int32_t beat = 0; beat < count; beat++) {
        const int32_t before = interval(state, count, beat);
        const int32_t after = interval(state, count, beat + 1);
        const int32_t previous = interval(state, count, beat - 1);
        int32_t wide[WIDE];
        ranked(state, count, beat, P(NEAR), 0, wide);
        const int32_t near_median = wide[P(NEAR) / 2];
        ranked(state, count, beat, WIDE, 1, wide);
        const int32_t small_change = wide[WIDE / 4], usual_change = wide[WIDE / 2];
        ranked(state, count, beat, WIDE, 2, wide);
        const int32_t small_change_over_two = wide[WIDE / 4];
        ranked(state, count, beat, WIDE, 0, wide);
        const int32_t wide_median = wide[WIDE / 2];

        int8_t *out = state->features[beat];
        *out++ = feature(contrast(before, P(USUAL_TICKS), GAIN / 2));
        *out++ = feature(contrast(before, previous, GAIN));
        *out++ = feature(contrast(after, before, GAIN));
        *out++ = feature(contrast(before, near_median, GAIN));
        *out++ = feature(contrast(before, wide_median, GAIN));
        *out++ = feature(contrast(before, wide[7 * WIDE / 8], GAIN / 2));
        *out++ = feature(contrast(before, wide[WIDE / 8], GAIN / 2));
        *out++ = feature(contrast(before, median, GAIN));
        *out++ = feature(contrast(before + after, 2 * wide_median, GAIN));
        *out++ = feature(contrast(before + after, wide_median, GAIN / 2));
        *out++ = feature(surprise(before - previous, usual_change));
        *out++ = feature(surprise(after - before, usual_change));
        *out++ = feature(surprise(before - near_median, small_change));
        *out++ = feature(log_ratio(8 * small_change, wide_median));
        *out++ = feature(log_ratio(8 * usual_change, wide_median));
        *out++ = feature(log_ratio(8 * small_change_over_two, wide_median));
        *out++ = feature(log_ratio(wide[3 * WIDE / 4] - wide[WIDE / 4], P(JITTER_TICKS)));
        *out++ = feature(log_ratio(deviation, P(JITTER_TICKS)));
        *out++ = follows_another(stretch, beat) ? 0 : INT8_MAX / 2;
        *out = follows_another(stretch, beat + 1) ? 0 : INT8_MAX / 2;
    }
}
