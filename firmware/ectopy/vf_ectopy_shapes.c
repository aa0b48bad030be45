/* Repeats vitalflow.beats._shape_features. */
#include "vf_ectopy_parts.h"

#define REACH P(REACH)
#define TICKS P(TICKS_PER_SAMPLE)
#define WAVE P(WAVE_SAMPLES)
#define QRS_AT P(P_POINTS)
#define T_AT (P(P_POINTS) + P(QRS_POINTS))
#define HALF_BASELINE (P(BASELINE_SAMPLES) / 2)
#define ROUGHNESS_FEATURES 4

enum { P_WAVE, QRS, QRS_SLOPES, T_WAVE };

static int32_t sample_at(const vf_ectopy_stretch *stretch, int32_t index)
{
    return stretch->samples[mirrored(index, stretch->sample_count)];
}

/* Filters `count` samples from `first`. Beyond the stretch's ends, the last filtered sample is held. */
ONE_COPY void filter(const vf_ectopy_stretch *stretch, int32_t first, int32_t count, int32_t *clean)
{
    int32_t at = clipped(first, 0, stretch->sample_count - 1), baseline = 0;
    for (int32_t k = -HALF_BASELINE; k < HALF_BASELINE; k++) baseline += sample_at(stretch, at + k);
    for (int32_t i = 0; i < count; i++) {
        if (at < first + i && at < stretch->sample_count - 1) {
            baseline += sample_at(stretch, at + HALF_BASELINE) - sample_at(stretch, at - HALF_BASELINE);
            at++;
        }
        int32_t smooth = 0;
        for (int32_t k = 0; k < 5; k++) smooth += ectopy_params_low_pass[k] * sample_at(stretch, at + k - 2);
        clean[i] = floor_divided(smooth * P(LOW_PASS_GAIN) - baseline + HALF_BASELINE, P(BASELINE_SAMPLES));
    }
}

ONE_COPY void levels_of(const vf_ectopy_stretch *stretch, int32_t size, int32_t first, int32_t count, int32_t *levels)
{
    const int32_t limit = P(MOST_QRS_SIZES) * size, gain = (P(QRS_LEVELS) << P(GAIN_BITS)) / size;
    filter(stretch, first, count, levels);
    for (int32_t i = 0; i < count; i++) levels[i] = floor_divided(clipped(levels[i], -limit, limit) * gain, 1 << P(GAIN_BITS));
}

ONE_COPY int32_t highest(const int32_t *values, int32_t count, int32_t sign)
{
    int32_t most = INT32_MIN;
    for (int32_t i = 0; i < count; i++) most = sign * values[i] > most ? sign * values[i] : most;
    return most;
}

static int32_t swing(const int32_t *values, int32_t count) { return highest(values, count, 1) + highest(values, count, -1); }

ONE_COPY int32_t size_of(const int32_t *values, int32_t count)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < count; i++) sum += magnitude(values[i]);
    return sum;
}

ONE_COPY int32_t distance(const int32_t *values, const int32_t *others, int32_t count)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < count; i++) sum += magnitude(values[i] - others[i]);
    return sum;
}

static int32_t usual_size(vf_ectopy_state *state, const vf_ectopy_stretch *stretch)
{
    for (int32_t beat = 0; beat < stretch->beat_count; beat++) {
        int32_t clean[2 * REACH + 1];
        filter(stretch, stretch->beats[beat] - REACH, 2 * REACH + 1, clean);
        state->sorting[beat] = swing(clean, 2 * REACH + 1);
    }
    const int32_t size = middle(state->sorting, stretch->beat_count);
    return size > 1 ? size : 1;
}

/* Cuts a beat out around the centre of its squared slopes, and returns that centre in ticks. */
static int32_t centred_wave(const vf_ectopy_stretch *stretch, int32_t size, int32_t peak, int32_t *wave)
{
    int32_t levels[WAVE + 3], total = 0, moment = 0;
    levels_of(stretch, size, peak - REACH, 2 * REACH + 1, levels);
    for (int32_t i = 0; i < 2 * REACH; i++) {
        const int32_t slope = clipped(magnitude(levels[i + 1] - levels[i]), 0, P(STEEPEST));
        total += slope * slope + 1;
        moment += (slope * slope + 1) * (TICKS * i + TICKS / 2);
    }
    const int32_t ticks = TICKS * (peak - REACH) + (moment + total / 2) / total;
    const int32_t sample = floor_divided(ticks, TICKS);
    const int32_t *taps = ectopy_params_between_samples + 4 * (ticks - TICKS * sample);
    levels_of(stretch, size, sample - P(LEAD_IN) - 1, WAVE + 3, levels);
    for (int32_t i = 0; i < WAVE; i++) {
        const int32_t *at = levels + i;
        wave[i] = floor_divided(taps[0] * at[0] + taps[1] * at[1] + taps[2] * at[2] + taps[3] * at[3] + 64, 128);
    }
    return ticks;
}

static void write_outline(const int32_t *wave, int16_t *outline)
{
    const int32_t *qrs = wave + 2 * P(P_POINTS);
    const int32_t baseline = floor_divided(qrs[-4] + qrs[-3] + qrs[-2] + qrs[-1], 4);
    int32_t p_sum = 0;
    for (int32_t i = 0; i < 2 * P(P_POINTS); i++) p_sum += wave[i];
    const int32_t p_mean = floor_divided(p_sum, P(P_POINTS));
    for (int32_t i = 0; i < P(P_POINTS); i++) outline[i] = (int16_t)(wave[2 * i] + wave[2 * i + 1] - p_mean);
    for (int32_t i = 0; i < P(QRS_POINTS); i++) outline[QRS_AT + i] = (int16_t)(qrs[i] - baseline);
    for (int32_t i = 0; i < P(T_POINTS); i++) {
        const int32_t *at = qrs + P(QRS_POINTS) + 4 * i;
        outline[T_AT + i] = (int16_t)(floor_divided(at[0] + at[1] + at[2] + at[3], 4) - baseline);
    }
}

static void write_roughness(const int32_t *wave, int8_t *out)
{
    const int32_t spike_end = P(LEAD_IN) - P(SPIKE_LEAD), spike_start = spike_end - P(SPIKE_SAMPLES);
    int32_t bends[WAVE - 2];
    for (int32_t i = 0; i < WAVE - 2; i++) bends[i] = magnitude(wave[i] - 2 * wave[i + 1] + wave[i + 2]);
    const int32_t spike = highest(bends + spike_start, P(SPIKE_SAMPLES), 1);
    *out++ = feature(log_ratio(size_of(bends, spike_start), P(QRS_LEVELS) / 4));
    *out++ = feature(log_ratio(size_of(bends + WAVE - 2 - 4 * P(T_POINTS), 4 * P(T_POINTS)), P(QRS_LEVELS) / 2));
    *out++ = feature(log_ratio(spike, P(QRS_LEVELS) / 4));
    *out = feature(2 * log_ratio(spike, highest(bends + spike_end, P(SPIKE_SAMPLES), 1)));
}

/* Fills each beat's outline and the interval that it ends, and writes its roughness. */
static void measure_beats(vf_ectopy_state *state, const vf_ectopy_stretch *stretch)
{
    const int32_t size = usual_size(state, stretch);
    vf_ectopy_shape *shapes = state->of.shapes;
    int32_t last_ticks = 0, known = 0;
    for (int32_t beat = 0; beat < stretch->beat_count; beat++) {
        int32_t wave[WAVE];
        const int32_t ticks = centred_wave(stretch, size, stretch->beats[beat], wave);
        write_outline(wave, shapes[beat].outline);
        write_roughness(wave, state->features[beat] + P(FEATURES) - ROUGHNESS_FEATURES);
        shapes[beat].before = clipped(ticks - last_ticks, 1, P(LONGEST_TICKS));
        if (follows_another(stretch, beat)) state->sorting[known++] = shapes[beat].before;
        last_ticks = ticks;
    }
    const int32_t usual = known ? middle(state->sorting, known) : P(USUAL_TICKS);
    for (int32_t beat = 0; beat < stretch->beat_count; beat++) {
        if (!follows_another(stretch, beat)) shapes[beat].before = usual;
    }
}

/* Copies one part of an outline, and returns its length. */
ONE_COPY int32_t part_of(const int16_t *outline, int part, int32_t *points)
{
    static const uint8_t starts[VF_ECTOPY_PARTS] = {0, QRS_AT, QRS_AT, T_AT};
    static const uint8_t lengths[VF_ECTOPY_PARTS] = {P(P_POINTS), P(QRS_POINTS), P(QRS_POINTS) - 1, P(T_POINTS)};
    const int16_t *at = outline + starts[part];
    for (int32_t i = 0; i < lengths[part]; i++) points[i] = part == QRS_SLOPES ? at[i + 1] - at[i] : at[i];
    return lengths[part];
}

ONE_COPY int32_t distance_in(const int16_t *outline, const int16_t *other, int part)
{
    int32_t points[P(QRS_POINTS)], others[P(QRS_POINTS)];
    part_of(other, part, others);
    return distance(points, others, part_of(outline, part, points));
}

/* Finds the usual outline, turns all so that its QRS points up, and says which beats are typical. */
static void find_usual(vf_ectopy_state *state, int32_t count, int16_t *usual)
{
    vf_ectopy_shape *shapes = state->of.shapes;
    int32_t timely = 0, qrs[P(QRS_POINTS)];
    for (int32_t beat = 0; beat < count; beat++) {
        int32_t sum = 0;
        for (int32_t k = 0; k < P(NEAR); k++) sum += shapes[mirrored(beat + k - P(NEAR) / 2, count)].before;
        shapes[beat].is_timely = 16 * P(NEAR) * shapes[beat].before >= 15 * sum;
    }
    for (int32_t point = 0; point < P(POINTS); point++) {
        timely = 0;
        for (int32_t beat = 0; beat < count; beat++) {
            if (shapes[beat].is_timely) state->sorting[timely++] = shapes[beat].outline[point];
        }
        usual[point] = (int16_t)middle(state->sorting, timely);
    }
    part_of(usual, QRS, qrs);
    if (highest(qrs, P(QRS_POINTS), 1) < highest(qrs, P(QRS_POINTS), -1)) {
        for (int32_t point = 0; point < P(POINTS); point++) {
            usual[point] = (int16_t)-usual[point];
            for (int32_t beat = 0; beat < count; beat++) shapes[beat].outline[point] = (int16_t)-shapes[beat].outline[point];
        }
    }
    timely = 0;
    for (int32_t beat = 0; beat < count; beat++) {
        shapes[beat].from_usual = distance_in(shapes[beat].outline, usual, QRS);
        if (shapes[beat].is_timely) state->sorting[timely++] = shapes[beat].from_usual;
    }
    const int32_t farthest = P(TYPICAL_DISTANCES) * middle(state->sorting, timely);
    for (int32_t beat = 0; beat < count; beat++) {
        shapes[beat].is_typical = shapes[beat].is_timely && shapes[beat].from_usual <= farthest;
    }
}

ONE_COPY void mean_of_neighbours(const vf_ectopy_shape *shapes, int32_t count, int32_t beat, const int16_t *usual, int16_t *mean)
{
    int32_t sums[P(POINTS)], summed = 1;
    for (int32_t point = 0; point < P(POINTS); point++) sums[point] = usual[point];
    for (int32_t other = beat - P(NEAR); other <= beat + P(NEAR); other++) {
        if (other < 0 || other >= count || other == beat || !shapes[other].is_typical) continue;
        for (int32_t point = 0; point < P(POINTS); point++) sums[point] += shapes[other].outline[point];
        summed++;
    }
    for (int32_t point = 0; point < P(POINTS); point++) mean[point] = (int16_t)floor_divided(sums[point], summed);
}

/* This and the next return where the following feature goes. */
static int8_t *write_compared(const vf_ectopy_shape *shapes, int32_t count, int32_t beat, const int16_t *nearby, int part, int8_t *out)
{
    int32_t points[P(QRS_POINTS)], expected[P(QRS_POINTS)], wide[P(WIDE)];
    const int32_t length = part_of(shapes[beat].outline, part, points);
    part_of(nearby, part, expected);
    const int32_t size = size_of(points, length), expected_size = size_of(expected, length);
    for (int32_t k = 0; k < P(WIDE); k++) wide[k] = shapes[mirrored(beat + k - P(WIDE) / 2, count)].distances[part];
    sort(wide, P(WIDE));
    const int32_t usual_distance = wide[P(WIDE) / 4];

    int32_t to_previous = 0, to_twin = INT32_MAX;
    for (int32_t by = -(P(NEAR) / 2); by <= P(NEAR) / 2; by++) {
        if (!by) continue;
        const int32_t to_other = distance_in(shapes[beat].outline, shapes[mirrored(beat + by, count)].outline, part);
        if (by == -1) to_previous = to_other;
        if (to_other < to_twin) to_twin = to_other;
    }
    int32_t to_opposite = 0, to_same = 0;
    for (int32_t i = 0; i < length; i++) {
        const int32_t unit = share(points[i], size, 4 * P(QRS_LEVELS));
        const int32_t expected_unit = share(expected[i], expected_size, 4 * P(QRS_LEVELS));
        to_opposite += magnitude(unit + expected_unit);
        to_same += magnitude(unit - expected_unit);
    }
    *out++ = feature(2 * log_ratio(size, expected_size));
    *out++ = feature(log_ratio(shapes[beat].distances[part], expected_size));
    *out++ = feature(log_ratio(shapes[beat].distances[part], usual_distance));
    *out++ = feature(log_ratio(usual_distance, expected_size));
    *out++ = feature(log_ratio(to_previous, size));
    *out++ = feature(log_ratio(to_twin, size));
    *out++ = feature(contrast(to_opposite, to_same, INT8_MAX));
    return out;
}

ONE_COPY int8_t *write_form(const int16_t *outline, int8_t *out)
{
    int32_t points[P(QRS_POINTS)], slopes[P(QRS_POINTS)], spread = 0, steepest = 0;
    const int32_t length = part_of(outline, QRS_SLOPES, slopes);
    for (int32_t i = 0; i < length; i++) {
        spread += magnitude(slopes[i]) * magnitude(2 * (i + 2 * P(P_POINTS) - P(LEAD_IN)) + 1);
        if (magnitude(slopes[i]) > steepest) steepest = magnitude(slopes[i]);
    }
    const int32_t travel = size_of(slopes, length);
    part_of(outline, QRS, points);
    const int32_t qrs_swing = swing(points, P(QRS_POINTS));
    *out++ = feature(4 * log_ratio(spread, 6 * travel));
    *out++ = feature(4 * log_ratio(2 * steepest, qrs_swing));
    *out++ = feature(4 * log_ratio(distance(slopes + 1, slopes, length - 1), travel));
    *out++ = feature(2 * log_ratio(size_of(points, P(QRS_POINTS)), 4 * qrs_swing));
    *out++ = feature(log_ratio(size_of(points, part_of(outline, P_WAVE, points)), qrs_swing));
    *out++ = feature(log_ratio(size_of(points, part_of(outline, T_WAVE, points)), qrs_swing));
    return out;
}

void vf_ectopy_shape_features(vf_ectopy_state *state, const vf_ectopy_stretch *stretch)
{
    const int32_t count = stretch->beat_count;
    vf_ectopy_shape *shapes = state->of.shapes;
    int16_t usual[P(POINTS)], nearby[P(POINTS)];
    int32_t usual_qrs[P(QRS_POINTS)];
    measure_beats(state, stretch);
    find_usual(state, count, usual);
    const int32_t usual_qrs_size = size_of(usual_qrs, part_of(usual, QRS, usual_qrs));
    for (int32_t beat = 0; beat < count; beat++) {
        mean_of_neighbours(shapes, count, beat, usual, nearby);
        for (int part = 0; part < VF_ECTOPY_PARTS; part++) {
            shapes[beat].distances[part] = distance_in(shapes[beat].outline, nearby, part);
        }
    }
    for (int32_t beat = 0; beat < count; beat++) {
        int8_t *out = state->features[beat] + P(TIMING_FEATURES);
        mean_of_neighbours(shapes, count, beat, usual, nearby);
        *out++ = feature(log_ratio(shapes[beat].from_usual, usual_qrs_size));
        for (int part = 0; part < VF_ECTOPY_PARTS; part++) out = write_compared(shapes, count, beat, nearby, part, out);
        write_form(nearby, write_form(shapes[beat].outline, out));
    }
}
