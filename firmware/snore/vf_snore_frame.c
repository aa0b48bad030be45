/* What one frame of samples holds. Repeats envelope.py, _motion.py, and silent_frames of _silence.py. */
#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name

void vf_snore_meter_start(vf_snore_meter *meter, int32_t hz)
{
    meter->size = hz / P(FRAME_RATE);
    meter->bins = meter->size / 2 < P(HIGH_BINS_STOP) ? meter->size / 2 : P(HIGH_BINS_STOP);
    meter->is_audio = hz >= P(MIN_AUDIO_FS);
    if (meter->is_audio) vf_snore_spectrum_start(meter);
    vf_snore_forget_past(meter);
}

void vf_snore_forget_past(vf_snore_meter *meter)
{
    const vf_snore_complex zero = {0, 0};
    vf_snore_past *past = &meter->past;
    past->power = past->older_power = 0;
    for (int32_t bin = 0; bin < P(HARMONIC_BINS_STOP); bin++) past->ripple[bin] = 0;
    for (int32_t rate = 0; rate < P(FLUTTER_BINS_STOP); rate++) past->depth[rate] = 0;
    for (int32_t bin = 0; bin < P(TONE_BINS_STOP); bin++) {
        past->tones[bin].magnitude = past->tones[bin].older_magnitude = 0;
        past->tones[bin].phase = past->tones[bin].advance = zero;
    }
}

/* Of the steps from one sample to the next. */
static float step_variance(const float *samples, int32_t size)
{
    const float mean_step = (samples[size - 1] - samples[0]) / (float)(size - 1);
    float squares = 0;
    for (int32_t i = 1; i < size; i++) {
        const float step = samples[i] - samples[i - 1] - mean_step;
        squares += step * step;
    }
    return squares / (float)(size - 1);
}

static void measure_slow(const vf_snore_meter *meter, float *columns)
{
    float sum = 0;
    int can_be_envelope = 1;
    for (int32_t i = 0; i < meter->size; i++) {
        sum += meter->samples[i];
        can_be_envelope &= meter->samples[i] >= 0;
    }
    const float mean = sum / (float)meter->size;
    columns[0] = step_variance(meter->samples, meter->size);
    columns[1] = can_be_envelope ? mean * mean : VF_SNORE_NO_POWER;
}

static float power_in(const vf_snore_meter *meter, int32_t start, int32_t stop)
{
    float sum = 0;
    for (int32_t bin = start; bin < stop; bin++) sum += vf_snore_norm(meter->spectrum[bin]);
    return sum / ((float)meter->size * (float)meter->size);
}

/* How much of the sound keeps its pitch over three frames. */
static float measure_steadiness(vf_snore_meter *meter)
{
    float agreeing = 0;
    float weights = 0;
    for (int32_t bin = P(TONE_BINS_START); bin < P(TONE_BINS_STOP); bin++) {
        const vf_snore_complex tone = meter->spectrum[bin];
        const float magnitude = vf_snore_sqrt(vf_snore_norm(tone));
        const float to_unit = magnitude > 0 ? 1 / magnitude : 0;
        const vf_snore_complex phase = {tone.re * to_unit, tone.im * to_unit};
        const vf_snore_complex advance = vf_snore_against(phase, meter->past.tones[bin].phase);
        const float outer_magnitude = vf_snore_sqrt(magnitude * meter->past.tones[bin].older_magnitude);
        const float weight = meter->past.tones[bin].magnitude * outer_magnitude; /* a power that all three share */
        agreeing += weight * vf_snore_against(advance, meter->past.tones[bin].advance).re;
        weights += weight;
        meter->past.tones[bin].older_magnitude = meter->past.tones[bin].magnitude;
        meter->past.tones[bin].magnitude = magnitude;
        meter->past.tones[bin].phase = phase;
        meter->past.tones[bin].advance = advance;
    }
    return agreeing / (weights + FLT_MIN);
}

static void measure_motion(vf_snore_meter *meter, float power, float rattle, float *columns)
{
    vf_snore_past *past = &meter->past;
    const float lasting = vf_snore_min(power, past->power);
    const float sustained = vf_snore_min(lasting, past->older_power);
    const float greatest = vf_snore_max(power, vf_snore_max(past->power, past->older_power));
    columns[VF_SNORE_LASTING] = lasting;
    columns[VF_SNORE_RATTLING] = lasting * rattle;
    columns[VF_SNORE_SUSTAINED] = sustained;
    columns[VF_SNORE_STEADY] = sustained * measure_steadiness(meter);
    columns[VF_SNORE_HELD] = sustained > P(HELD_RATIO) * greatest ? power : 0;
    past->older_power = past->power;
    past->power = power;
}

static void measure_audio(vf_snore_meter *meter, float *columns)
{
    vf_snore_spectrum(meter);
    columns[VF_SNORE_RUMBLE] = power_in(meter, 1, P(LOW_BINS_START));
    columns[VF_SNORE_BASS] = power_in(meter, P(BASS_BINS_START), P(BASS_BINS_STOP));
    columns[VF_SNORE_LOW] = power_in(meter, P(LOW_BINS_START), P(LOW_BINS_STOP));
    columns[VF_SNORE_MIDDLE] = power_in(meter, P(MIDDLE_BINS_START), P(MIDDLE_BINS_STOP));
    columns[VF_SNORE_HIGH] = power_in(meter, P(HIGH_BINS_START), P(HIGH_BINS_STOP));
    const float power = columns[VF_SNORE_LOW] + columns[VF_SNORE_MIDDLE] + columns[VF_SNORE_HIGH];
    const vf_snore_timbre timbre = vf_snore_measure_timbre(meter);
    columns[VF_SNORE_HARMONICS] = power * timbre.harmonics;
    columns[VF_SNORE_FLUTTER] = power * timbre.flutter;
    columns[VF_SNORE_VOICE] = power * timbre.voice;
    columns[VF_SNORE_TONAL] = power * timbre.tones;
    measure_motion(meter, power, timbre.rattle, columns);
}

void vf_snore_measure_frame(vf_snore_meter *meter, float *columns)
{
    if (meter->is_audio) measure_audio(meter, columns);
    else measure_slow(meter, columns);
}

/* Whether the frame takes only a few evenly spaced values, or a single one. */
static int has_few_levels(const float *samples, int32_t size, float lowest, float highest)
{
    const float range = highest - lowest;
    if (range == 0) return 1;
    float step = range;
    for (int32_t i = 0; i < size; i++) {
        if (samples[i] > lowest) step = vf_snore_min(step, samples[i] - lowest);
        if (range > (P(DITHER_STEPS) + P(STEP_TOLERANCE)) * step) return 0;
    }
    for (int32_t i = 0; i < size; i++) {
        const float steps = (samples[i] - lowest) / step;
        const float nearest = (float)(int32_t)(steps + 0.5f);
        if (vf_snore_abs(steps - nearest) > P(STEP_TOLERANCE)) return 0;
    }
    return 1;
}

vf_snore_hush vf_snore_measure_hush(const vf_snore_meter *meter)
{
    const float *samples = meter->samples;
    vf_snore_hush hush = {1, 0, 0, samples[0], samples[0]};
    float sum = 0;
    float squares = 0;
    for (int32_t i = 0; i < meter->size; i++) {
        const float change = samples[i] - samples[0];
        sum += change;
        squares += change * change;
        hush.lowest = vf_snore_min(hush.lowest, samples[i]);
        hush.highest = vf_snore_max(hush.highest, samples[i]);
    }
    const float mean = sum / (float)meter->size;
    const float variance = squares / (float)meter->size - mean * mean;
    const int is_faint = meter->is_audio && variance <= P(DITHER_POWER);
    if (is_faint || has_few_levels(samples, meter->size, hush.lowest, hush.highest)) {
        /* Dither is white, while a faint room or a clipped tone is deep. */
        hush.is_silent = !meter->is_audio || step_variance(samples, meter->size) >= variance;
    }
    return hush;
}
