/* Chooses the beats and intervals that count: `normal_intervals_s`, and the first half of `_series_of`. */
#include "vf_stress_parts.h"

#define SHAPE_REACH (2 * P(QRS_REACH))
#define SHAPE_SAMPLES (2 * SHAPE_REACH + 1)

/* `_are_long_among_others` */
static void mark_long_among_others(vf_stress_minute *minute, uint8_t *is_long)
{
    float *known_s = minute->knots.values;
    int32_t count = 0;
    for (int32_t i = 0; i < minute->beat_count; i++) {
        if (minute->beats[i].interval_s > 0) known_s[count++] = minute->beats[i].interval_s;
    }
    if (count < P(FEWEST_TO_COMPARE)) return;
    int32_t place = 0;
    for (int32_t i = 0; i < minute->beat_count; i++) {
        if (minute->beats[i].interval_s == 0) continue;
        const float longer_s = vf_stress_ranked_around(known_s, count, place, P(LONGER_AROUND), P(LONGER_RANK));
        const float before_s = known_s[vf_stress_mirrored(place - 1, count)];
        const float after_s = known_s[vf_stress_mirrored(place + 1, count)];
        const float most_s = smaller(P(OF_THE_LONGER) * longer_s, P(OF_BOTH_NEIGHBOURS) * larger(before_s, after_s));
        if (known_s[place++] > most_s) is_long[i] = 1;
    }
}

static int is_sudden_step(float before_s, float after_s)
{
    const float shorter_s = smaller(before_s, after_s);
    return shorter_s > 0 && larger(before_s, after_s) > P(SUDDEN_STEP) * shorter_s;
}

/* `_are_in_a_long_row` */
static void mark_long_rows(const vf_stress_minute *minute, uint8_t *is_long)
{
    const vf_stress_beat *beats = minute->beats;
    int32_t first = 0; /* of the row since the last step, or 0 before any */
    float shortest_s = 0;
    for (int32_t i = 1; i < minute->beat_count; i++) {
        if (is_sudden_step(beats[i - 1].interval_s, beats[i].interval_s)) {
            if (first && shortest_s > P(OF_THE_LONGER) * larger(beats[first - 1].interval_s, beats[i].interval_s)) {
                for (int32_t inside = first; inside < i; inside++) is_long[inside] = 1;
            }
            first = i;
            shortest_s = beats[i].interval_s;
        }
        if (beats[i].interval_s > 0) shortest_s = smaller(shortest_s, beats[i].interval_s);
    }
}

static void drop_intervals_that_hide_a_beat(vf_stress_minute *minute)
{
    uint8_t is_long[P(MOST_BEATS)] = {0};
    mark_long_among_others(minute, is_long);
    mark_long_rows(minute, is_long);
    for (int32_t i = 0; i < minute->beat_count; i++) {
        if (is_long[i] && !minute->beats[i].in_fibrillation) minute->beats[i].interval_s = 0;
    }
}

/* One sample of the median of the beats that are ordinary so far. There is at least one. */
float vf_stress_median_beat_at(vf_stress_minute *minute, int32_t after_peak)
{
    float *values = minute->knots.values;
    int32_t count = 0;
    for (int32_t i = 0; i < minute->beat_count; i++) {
        if (minute->beats[i].is_ordinary) values[count++] = ecg_at(minute, minute->beats[i].peak + after_peak);
    }
    return vf_stress_median(values, count);
}

/* `_are_ordinary` */
static void drop_beats_of_another_shape(vf_stress_minute *minute)
{
    float usual[SHAPE_SAMPLES], shape[SHAPE_SAMPLES];
    for (int32_t i = 0; i < SHAPE_SAMPLES; i++) usual[i] = vf_stress_median_beat_at(minute, i - SHAPE_REACH);
    vf_stress_centre(usual, SHAPE_SAMPLES);
    const float usual_size = sqrtf(vf_stress_dot(usual, usual, SHAPE_SAMPLES));
    for (vf_stress_beat *beat = minute->beats; beat != minute->beats + minute->beat_count; beat++) {
        if (!beat->is_ordinary) continue;
        for (int32_t i = 0; i < SHAPE_SAMPLES; i++) shape[i] = ecg_at(minute, beat->peak + i - SHAPE_REACH);
        vf_stress_centre(shape, SHAPE_SAMPLES);
        const float scale = usual_size * sqrtf(vf_stress_dot(shape, shape, SHAPE_SAMPLES));
        const int is_alike = vf_stress_dot(usual, shape, SHAPE_SAMPLES) > P(MIN_LIKENESS) * scale;
        if (!is_alike) beat->is_ordinary = 0;
    }
}

/* `_are_far_too_short` */
static void drop_early_beats(vf_stress_minute *minute)
{
    float *waits_s = minute->knots.values;
    const int32_t count = minute->beat_count - 1;
    for (int32_t i = 0; i < count; i++) waits_s[i] = minute->beats[i + 1].time_s - minute->beats[i].time_s;
    for (int32_t i = 0; i < count; i++) {
        const float shorter_s = vf_stress_ranked_around(waits_s, count, i, P(SHORTER_AROUND), P(SHORTER_RANK));
        if (waits_s[i] < (1 - P(MAX_INTERVAL_CHANGE)) * shorter_s) minute->beats[i + 1].is_ordinary = 0;
    }
}

/* Marks the ordinary beats, and keeps the intervals between them. It gives 0 if those cover too little of the minute. */
int vf_stress_keep_ordinary(vf_stress_minute *minute)
{
    vf_stress_beat *beats = minute->beats;
    int32_t normal_count = 0;
    for (int32_t i = 0; i < minute->beat_count; i++) normal_count += beats[i].is_ordinary;
    if (normal_count < P(FEWEST_BEATS)) return 0;
    minute->r_height = vf_stress_median_beat_at(minute, 0);
    if (minute->r_height == 0) return 0;
    drop_intervals_that_hide_a_beat(minute);
    drop_beats_of_another_shape(minute);
    drop_early_beats(minute);
    float covered_s = 0;
    for (int32_t i = 1; i < minute->beat_count; i++) {
        if (!beats[i - 1].is_ordinary || !beats[i].is_ordinary) beats[i].interval_s = 0;
        covered_s += beats[i].interval_s;
    }
    return covered_s >= P(MIN_COVERAGE) * P(WINDOW_S);
}
