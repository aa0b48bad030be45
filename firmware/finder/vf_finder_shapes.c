/* Repeats vitalflow.beats._shapes, always at FS. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_SHAPES_##name
#define LONGEST (FS / 2) /* of the waves here */

float vf_finder_size(trace signal, int32_t peak)
{
    return vf_finder_swing(signal, peak - SAMPLES(P(WIDE_REACH_S)), peak + SAMPLES(P(WIDE_REACH_S)));
}

/* The power of tapered values at one frequency. */
float vf_finder_spectrum(const float *values, int32_t count, float hz)
{
    const phasor step = vf_finder_phasor(hz / FS), taper_step = vf_finder_phasor(1 / (float)(count + 1));
    phasor tone = {1, 0}, taper = taper_step, sum = {0, 0};
    for (int32_t i = 0; i < count; i++) {
        const float tapered = values[i] * (1 - taper.re) / 2;
        sum.re += tapered * tone.re;
        sum.im += tapered * tone.im;
        tone = turned(tone, step);
        taper = turned(taper, taper_step);
    }
    return sum.re * sum.re + sum.im * sum.im;
}

static void centre(float *values, int32_t count)
{
    float sum = 0;
    for (int32_t i = 0; i < count; i++) sum += values[i];
    for (int32_t i = 0; i < count; i++) values[i] -= sum / (float)count;
}

static float reachable_hz(float hz, int32_t rate) { return smaller(hz, P(BELOW_NYQUIST) * (float)rate); }

/* Of the wave that has these slopes. */
static float band_power(const float *slopes, int32_t count, const float *band_hz, int32_t tones, int32_t rate)
{
    float sum = 0;
    for (int32_t k = 0; k < tones; k++) {
        const float hz = reachable_hz(band_hz[k], rate);
        const float gain = vf_finder_phasor(hz / (2 * FS)).im;
        sum += vf_finder_spectrum(slopes, count, hz) / (gain * gain);
    }
    return sum;
}

float vf_finder_narrowness(trace raw, int32_t peak, int32_t hz)
{
    const int32_t count = 2 * SAMPLES(P(QRS_REACH_S)), first = peak - count / 2;
    float slopes[LONGEST];
    for (int32_t i = 0; i < count; i++) slopes[i] = at(raw, first + i + 1) - at(raw, first + i);
    centre(slopes, count);
    const int32_t tones_above = LENGTH(finder_params_shapes_above_qrs_hz);
    const float above = band_power(slopes, count, finder_params_shapes_above_qrs_hz, tones_above, hz);
    const float inside = band_power(slopes, count, finder_params_shapes_qrs_hz, LENGTH(finder_params_shapes_qrs_hz), hz);
    return sqrtf(above) / (sqrtf(inside) + TINY);
}

float vf_finder_depth(trace raw, int32_t peak, int32_t hz)
{
    const int32_t count = 2 * SAMPLES(P(SOUND_REACH_S)) + 1;
    float wave[LONGEST], slow = 0, audible = 0;
    for (int32_t i = 0; i < count; i++) wave[i] = at(raw, peak - count / 2 + i) - at(raw, peak);
    centre(wave, count);
    for (int32_t k = 0; k < LENGTH(finder_params_shapes_slow_hz); k++) {
        slow += vf_finder_spectrum(wave, count, finder_params_shapes_slow_hz[k]) / LENGTH(finder_params_shapes_slow_hz);
    }
    for (int32_t k = 0; k < LENGTH(finder_params_shapes_audible_hz); k++) {
        audible = larger(audible, vf_finder_spectrum(wave, count, reachable_hz(finder_params_shapes_audible_hz[k], hz)));
    }
    return sqrtf(slow) / (sqrtf(audible) + TINY);
}

/* Upwards for a `sign` of 1, and downwards for -1. Per second. */
static float steepest(trace signal, int32_t peak, float sign)
{
    const int32_t reach = SAMPLES(P(SLOPE_REACH_S)), lag = SAMPLES(P(SLOPE_S));
    float most = sign * (at(signal, peak + lag) - at(signal, peak));
    for (int32_t i = peak - reach; i + lag <= peak + reach; i++) most = larger(most, sign * (at(signal, i + lag) - at(signal, i)));
    return most * FS / (float)lag;
}

float vf_finder_steepness(trace signal, int32_t peak)
{
    return larger(steepest(signal, peak, 1), steepest(signal, peak, -1)) / (vf_finder_size(signal, peak) + TINY);
}

float vf_finder_return_share(trace signal, int32_t peak)
{
    const float up = steepest(signal, peak, 1), down = steepest(signal, peak, -1);
    return smaller(up, down) / (larger(up, down) + TINY);
}

static int32_t t_wave_start(void) { return SAMPLES(finder_params_shapes_t_wave_s[0]); }
static int32_t t_wave_length(void) { return SAMPLES(finder_params_shapes_t_wave_s[1]) - t_wave_start() + 1; }

/* A T wave's swing without its noise and its drift. It overwrites the wave. */
static float smooth_swing(float *wave)
{
    const int32_t width = SAMPLES(P(SMOOTHED_S));
    const trace smoothed = {wave, t_wave_length() - width};
    for (int32_t i = 0; i < smoothed.count; i++) {
        float sum = 0;
        for (int32_t k = 1; k <= width; k++) sum += wave[i + k];
        wave[i] = sum / (float)width;
    }
    const float drift = (wave[smoothed.count - 1] - wave[0]) / (float)(smoothed.count - 1);
    for (int32_t i = 0; i < smoothed.count; i++) wave[i] -= drift * (float)i;
    return vf_finder_swing(smoothed, 0, smoothed.count - 1);
}

float vf_finder_aftermath(trace signal, int32_t peak)
{
    float wave[LONGEST];
    for (int32_t i = 0; i < t_wave_length(); i++) wave[i] = at(signal, peak + t_wave_start() + i);
    return smooth_swing(wave);
}

float vf_finder_usual_aftermath(trace signal, const peak_list *peaks)
{
    const int32_t start = t_wave_start(), length = t_wave_length();
    float usual[LONGEST], means[MOST_PEAKS], values[MOST_PEAKS];
    for (int32_t k = 0; k < peaks->count; k++) {
        means[k] = 0;
        for (int32_t i = 0; i < length; i++) means[k] += at(signal, peaks->at[k] + start + i) / (float)length;
    }
    for (int32_t i = 0; i < length; i++) {
        for (int32_t k = 0; k < peaks->count; k++) values[k] = at(signal, peaks->at[k] + start + i) - means[k];
        usual[i] = vf_finder_median(values, peaks->count);
    }
    return smooth_swing(usual);
}
