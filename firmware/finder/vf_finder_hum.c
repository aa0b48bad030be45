/* Follows vitalflow.beats._hum. In place of a spectrum it probes single frequencies, and it fits one tone at a time. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_HUM_##name
#define SEGMENT (P(SEGMENT_S) * FS)
#define BIN_HZ (1.0f / P(SEGMENT_S))
#define TAPER_BINS 1.5f         /* a tapered tone's bins add up to so many times its power */
#define SCAN_STEPS 4            /* on either side of where a tone should be */
#define NEIGHBOUR_STEPS 4       /* on either side of a tone */
#define LEAST_TONE_SHARE 0.002f /* of the QRS band's power: a weaker harmonic is not worth its scan */
#define HIGHEST_HZ (0.47f * FS) /* the resampler has removed the rest */

static float mean_of(const float *values)
{
    float sum = 0;
    for (int32_t i = 0; i < SEGMENT; i++) sum += values[i] - values[0];
    return values[0] + sum / SEGMENT;
}

/* The mean power of a tone, by Goertzel's recursion on tapered segments from the very start to the very end. */
float vf_finder_tone_power(trace signal, float hz)
{
    const int32_t segments = signal.count / SEGMENT + 1;
    const float twice_cosine = 2 * vf_finder_phasor(hz / FS).re;
    float total = 0;
    if (signal.count < SEGMENT) return 0;
    for (int32_t number = 0; number < segments; number++) {
        const float *values = signal.values + number * (signal.count - SEGMENT) / (segments - 1);
        const float level = values[SEGMENT / 2];
        float last = 0, before = 0;
        for (int32_t i = 0; i < SEGMENT; i++) {
            const float next = finder_params_taper[i] * (values[i] - level) + twice_cosine * last - before;
            before = last;
            last = next;
        }
        total += last * last + before * before - twice_cosine * last * before;
    }
    return 8 * total / (float)(segments * SEGMENT * SEGMENT);
}

static float folded_hz(float hz, int32_t rate) { return absolute(hz - (float)(rate * nearest(hz / (float)rate))); }

static float power_near(trace raw, float hz)
{
    if (hz > HIGHEST_HZ) return 0;
    float sum = 0;
    for (int32_t bin = -1; bin <= 1; bin++) sum += vf_finder_tone_power(raw, hz + (float)bin * BIN_HZ);
    return sum / TAPER_BINS;
}

static float qrs_power(search *found)
{
    float sum = 0;
    vf_finder_filter(finder_params_hum_sections, 2, found->raw, found->spare, 0);
    for (int32_t i = 0; i < found->spare.count; i++) sum += found->spare.values[i] * found->spare.values[i];
    return sum / (float)found->spare.count;
}

/* Gives the frequency of the tone near this one, or 0 if none stands out. */
static float tone_near(trace raw, float hz, float lowest_hz, float percentile)
{
    const float step_hz = P(DRIFT_HZ) / SCAN_STEPS;
    float powers[2 * SCAN_STEPS + 1], neighbours[2 * NEIGHBOUR_STEPS];
    const trace scan = {powers, LENGTH(powers)};
    int32_t top = 0;
    for (int32_t k = 0; k < scan.count; k++) {
        powers[k] = vf_finder_tone_power(raw, hz + (float)(k - SCAN_STEPS) * step_hz);
        if (powers[k] > powers[top]) top = k;
    }
    const float vertex = vf_finder_vertex(at(scan, top - 1), powers[top], at(scan, top + 1));
    const float top_hz = hz + ((float)(top - SCAN_STEPS) + vertex) * step_hz;

    const float *range_hz = finder_params_hum_neighbours_hz;
    for (int32_t k = 0; k < NEIGHBOUR_STEPS; k++) {
        const float apart_hz = range_hz[0] + (range_hz[1] - range_hz[0]) * (float)k / (NEIGHBOUR_STEPS - 1);
        neighbours[2 * k] = vf_finder_tone_power(raw, top_hz - apart_hz);
        neighbours[2 * k + 1] = vf_finder_tone_power(raw, top_hz + apart_hz);
    }
    const float beside = vf_finder_percentile(neighbours, LENGTH(neighbours), percentile);
    return top_hz >= lowest_hz && powers[top] > P(PROMINENCE) * beside ? top_hz : 0;
}

/* Two harmonics may fold to one place, which must be fitted only once. */
static void add_tone(tone_list *tones, float hz)
{
    for (int32_t k = 0; k < tones->count; k++) {
        if (absolute(tones->hz[k] - hz) < P(DRIFT_HZ)) return;
    }
    if (hz > 0) tones->hz[tones->count++] = hz;
}

static void add_tones_of(search *found, float mains_hz, float least_power)
{
    const int32_t rate = found->finder->input.hz;
    const float seen_hz = tone_near(found->raw, folded_hz(mains_hz, rate), P(LOWEST_MAINS_HZ), 100);
    add_tone(&found->tones, seen_hz);
    for (int32_t order = 2; order <= P(HARMONICS); order++) {
        const float hz = folded_hz((float)order * (seen_hz > 0 ? seen_hz : mains_hz), rate);
        if (power_near(found->raw, hz) <= least_power) continue;
        if (seen_hz > 0) add_tone(&found->tones, tone_near(found->raw, hz, P(LOWEST_HARMONIC_HZ), 70));
        else add_tone(&found->tones, tone_near(found->raw, hz, P(LOWEST_LONE_HARMONIC_HZ), 100));
    }
}

static int may_be_mains(const search *found, float hz)
{
    return !found->finder->mains_hz || found->finder->mains_hz == nearest(hz);
}

static int has_strong_tone(const search *found, float mains_hz, float least_power)
{
    for (int32_t order = 1; order <= P(HARMONICS); order++) {
        const float hz = folded_hz((float)order * mains_hz, found->finder->input.hz);
        if ((order == 1 || hz >= P(LOWEST_LONE_HARMONIC_HZ)) && power_near(found->raw, hz) > least_power) return 1;
    }
    return 0;
}

void vf_finder_find_tones(search *found)
{
    const float *mains_hz = finder_params_mains_hz;
    found->tones.count = 0;
    if (found->raw.count < SEGMENT) return;
    const float power = qrs_power(found);
    int hums = 0;
    for (int32_t k = 0; k < LENGTH(finder_params_mains_hz) && !hums; k++) {
        hums = may_be_mains(found, mains_hz[k]) && has_strong_tone(found, mains_hz[k], P(STRONG_SHARE) * power);
    }
    for (int32_t k = 0; k < LENGTH(finder_params_mains_hz) && hums; k++) {
        if (may_be_mains(found, mains_hz[k])) add_tones_of(found, mains_hz[k], LEAST_TONE_SHARE * power);
    }
}

/* A tone in a segment. The ramp follows a change of its size or frequency. */
typedef struct { phasor steady, ramp; } tone_fit;

static float ramp_at(int32_t i) { return (float)(2 * i - (SEGMENT - 1)) * (1.0f / SEGMENT); }

/* Under the taper the four terms are as good as orthogonal, so each is fitted alone. */
static tone_fit fit_tone(const float *values, phasor step)
{
    const float mean = mean_of(values);
    tone_fit fit = {{0, 0}, {0, 0}};
    phasor tone = {1, 0};
    float steady_norm = 0, ramp_norm = 0;
    for (int32_t i = 0; i < SEGMENT; i++, tone = turned(tone, step)) {
        const float tapered = finder_params_taper[i] * (values[i] - mean);
        fit.steady.re += tapered * tone.re;
        fit.steady.im += tapered * tone.im;
        fit.ramp.re += tapered * ramp_at(i) * tone.re;
        fit.ramp.im += tapered * ramp_at(i) * tone.im;
        steady_norm += finder_params_taper[i] / 2;
        ramp_norm += finder_params_taper[i] * ramp_at(i) * ramp_at(i) / 2;
    }
    const tone_fit scaled = {
        {fit.steady.re / steady_norm, fit.steady.im / steady_norm},
        {fit.ramp.re / ramp_norm, fit.ramp.im / ramp_norm},
    };
    return scaled;
}

/* A segment's fit fades in from the middle of the one before, and out to that of the next. 0 says there is none. */
static float blend_at(int32_t i, int32_t since_last, int32_t to_next)
{
    const int32_t from_middle = i - SEGMENT / 2;
    const int32_t fade = from_middle < 0 ? since_last : to_next;
    return fade ? larger(1 - absolute((float)from_middle) / (float)fade, 0) : 1;
}

static void subtract_tone(trace raw, float hz, trace out)
{
    const phasor step = vf_finder_phasor(hz / FS);
    int32_t start = 0, since_last = 0;
    do {
        const int32_t to_next = within(raw.count - SEGMENT - start, 0, SEGMENT / 2);
        const tone_fit fit = fit_tone(raw.values + start, step);
        phasor tone = {1, 0};
        for (int32_t i = 0; i < SEGMENT; i++, tone = turned(tone, step)) {
            const float in_phase = (fit.steady.re + ramp_at(i) * fit.ramp.re) * tone.re;
            const float across = (fit.steady.im + ramp_at(i) * fit.ramp.im) * tone.im;
            out.values[start + i] -= blend_at(i, since_last, to_next) * (in_phase + across);
        }
        start += to_next;
        since_last = to_next;
    } while (since_last);
}

void vf_finder_without_hum(const search *found, trace out)
{
    for (int32_t i = 0; i < out.count; i++) out.values[i] = found->raw.values[i];
    for (int32_t k = 0; k < found->tones.count; k++) subtract_tone(found->raw, found->tones.hz[k], out);
}
