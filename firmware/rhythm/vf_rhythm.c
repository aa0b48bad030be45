/* Repeats vitalflow.studies.rhythm: frontend.py and model.py. */
#include "vf_rhythm.h"

#include "vf_baseline.h"

#define P(name) RHYTHM_PARAMS_##name
#define SEGMENT P(SAMPLES)
#define BLOCK BEATS_PARAMS_BLOCK_SAMPLES

VF_INLINE int32_t magnitude(int32_t value) { return value < 0 ? -value : value; }

static void filter(const int16_t *segment, int32_t length, int32_t *clean)
{
    vf_baseline baseline = vf_baseline_start(segment, 1, length);
    for (int32_t i = 0; i < SEGMENT; i++) clean[i] = vf_baseline_next(&baseline, i);
}

/* Upwards for a `sign` of 1, downwards for -1, and either way for 0. */
static int32_t usual_peak(const int32_t *clean, int32_t sign)
{
    int32_t peaks[SEGMENT / BLOCK];
    for (int32_t block = 0; block < SEGMENT / BLOCK; block++) {
        peaks[block] = INT32_MIN;
        for (int32_t i = block * BLOCK; i < (block + 1) * BLOCK; i++) {
            const int32_t value = sign ? sign * clean[i] : magnitude(clean[i]);
            if (value > peaks[block]) peaks[block] = value;
        }
    }
    return vf_usual_peak(peaks);
}

/* Writes the input's first row, and returns whether the segment is flat. */
static int write_levels(const int32_t *clean, int8_t *input)
{
    const int32_t up = usual_peak(clean, 1), down = usual_peak(clean, -1);
    const int32_t larger = up > down ? up : down, peak = larger > 1 ? larger : 1;
    int32_t peaks[SEGMENT / BLOCK] = {0};
    for (int32_t i = 0; i < SEGMENT; i++) {
        const int32_t level = vf_level_of(rhythm_params_level_edges, 128, magnitude(clean[i]) * P(USUAL_PEAK) / peak);
        input[P(INPUTS) * i] = (int8_t)((clean[i] < 0) == (up >= down) ? -level : level);
        if (level > peaks[i / BLOCK]) peaks[i / BLOCK] = level;
    }
    return vf_usual_peak(peaks) == 0;
}

static int8_t contrast(int32_t length, int32_t other, int32_t gain)
{
    const int32_t value = length && other ? gain * (length - other) / (length + other) : 0;
    return (int8_t)(value > INT8_MAX ? INT8_MAX : value < -INT8_MAX ? -INT8_MAX : value);
}

static void write_intervals(const vf_beats *beats, int8_t *input)
{
    int32_t next = 0, length = 0;
    int8_t interval = 0, change = 0;
    for (int32_t i = 0; i < SEGMENT; i++) {
        if (next < beats->count && beats->at[next] == i) {
            const int32_t before = length;
            length = ++next < beats->count ? beats->at[next] - i : 0;
            interval = contrast(length, P(USUAL_INTERVAL), P(INTERVAL_GAIN));
            change = contrast(length, before, P(CHANGE_GAIN));
        }
        input[P(INPUTS) * i + 1] = interval;
        input[P(INPUTS) * i + 2] = change;
    }
}

static void pool(vf_rhythm_state *state, const int8_t *features)
{
    for (int32_t frame = 0; frame < P(FRAMES); frame++) {
        for (int32_t f = 0; f < P(FEATURES); f++) {
            const int32_t value = *features++ - INT8_MIN;
            state->sums[f] += value;
            if (value > state->maxima[f]) state->maxima[f] = value;
        }
    }
}

static void write_logits(const vf_rhythm_state *state, int32_t frames, int32_t *logits)
{
    for (int32_t rhythm = 0; rhythm < P(RHYTHMS); rhythm++) {
        const int8_t *weights = rhythm_params_weights + 2 * P(FEATURES) * rhythm;
        logits[rhythm] = rhythm_params_biases[rhythm];
        for (int32_t f = 0; f < P(FEATURES); f++) {
            logits[rhythm] += weights[f] * (P(MEAN_STEPS) * state->sums[f] / frames);
            logits[rhythm] += weights[P(FEATURES) + f] * (P(MEAN_STEPS) * state->maxima[f]);
        }
    }
}

vf_rhythm_result vf_rhythm_classify(vf_rhythm_state *state, const int16_t *samples, int32_t count)
{
    vf_rhythm_result result = {{0}, 0, P(NOISY), 1};
    if (count < P(MIN_SAMPLES) || count > P(MAX_SAMPLES)) return result;
    const int32_t segments = (count + SEGMENT - 1) / SEGMENT;
    vf_pace pace = {0, 0, 0, 0};
    int32_t quietest = INT32_MAX, loudest = 0;
    int flat = 0;
    for (int32_t f = 0; f < P(FEATURES); f++) state->sums[f] = state->maxima[f] = 0;
    for (int32_t number = 0; number < segments; number++) {
        const int32_t start = number ? number * (count - SEGMENT) / (segments - 1) : 0;
        int8_t *input = rhythm_network_input(&state->network);
        filter(samples + start, count - start, state->filtered);
        const int32_t peak = usual_peak(state->filtered, 0);
        if (peak < quietest) quietest = peak;
        if (peak > loudest) loudest = peak;
        flat |= write_levels(state->filtered, input);
        vf_beats_find(&state->beats, input, P(INPUTS));
        write_intervals(&state->beats, input);
        pool(state, rhythm_network_run(&state->network));
        /* Where segments overlap, the earlier one's beats stand. */
        for (int32_t k = 0; k < state->beats.count; k++) {
            const int32_t beat = start + state->beats.at[k];
            if (beat < count && (!pace.count || beat > pace.last + BEATS_PARAMS_REFRACTORY)) vf_pace_add(&pace, beat);
        }
    }
    write_logits(state, segments * P(FRAMES), result.logits);

    int32_t rival = P(SINUS) + 1;
    for (int32_t rhythm = rival; rhythm < P(RHYTHMS); rhythm++) {
        if (result.logits[rhythm] > result.logits[rival]) rival = rhythm;
    }
    const int32_t margin = result.logits[P(SINUS)] - result.logits[rival];
    const int alarming = vf_pace_is_alarming(&pace, count) || P(SILENT_RATIO) * quietest < loudest;
    result.rhythm = (uint8_t)(flat ? P(NOISY) : margin < 0 ? rival : alarming ? P(OTHER) : P(SINUS));
    result.send = result.rhythm != P(SINUS) || margin < P(SKIP_FROM);
    result.beats = pace.count;
    return result;
}
