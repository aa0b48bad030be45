/* Repeats timbre.py: whether a frame's sound comes of something that vibrates. */
#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name
#define BINS P(PITCH_BINS)

static float highest(const float *values, int32_t start, int32_t stop)
{
    float most = values[start];
    for (int32_t i = start + 1; i < stop; i++) most = vf_snore_max(most, values[i]);
    return most;
}

/* Each sum is made anew, as a running one would leave a loud bin's rounding in the faint ones. */
static float mean_around(const float *values, int32_t count, int32_t centre, int32_t reach)
{
    const int32_t start = centre > reach ? centre - reach : 0;
    const int32_t stop = centre + reach < count ? centre + reach + 1 : count;
    float sum = 0;
    for (int32_t i = start; i < stop; i++) sum += values[i];
    return sum / (float)(stop - start);
}

/* Fills the meter's magnitude, power and outline for a peak of 1, and gives the gain that this takes. */
static float normalize(vf_snore_meter *meter)
{
    for (int32_t bin = 0; bin < BINS; bin++) meter->magnitude[bin] = vf_snore_sqrt(vf_snore_norm(meter->spectrum[bin]));
    const float peak = highest(meter->magnitude, 0, BINS);
    const float gain = peak > 0 ? 1 / peak : 0;
    for (int32_t bin = 0; bin < BINS; bin++) {
        meter->magnitude[bin] *= gain;
        meter->power[bin] = meter->magnitude[bin] * meter->magnitude[bin];
    }
    for (int32_t bin = 0; bin < BINS; bin++) {
        meter->outline[bin] = mean_around(meter->power, BINS, bin, P(BROAD_REACH)) + P(TINY_POWER);
    }
    return gain;
}

static void measure_ripple(vf_snore_meter *meter, vf_snore_timbre *timbre)
{
    const int32_t start = P(HARMONIC_BINS_START);
    const int32_t stop = P(HARMONIC_BINS_STOP);
    float outline[P(HARMONIC_BINS_STOP)];
    for (int32_t bin = start; bin < stop; bin++) {
        outline[bin] = mean_around(meter->magnitude, stop, bin, P(NARROW_REACH)) + P(TINY_MAGNITUDE);
    }
    const float least_scale = P(HARMONICS_FLOOR) * highest(outline, start, stop);
    float bins_that_count = 0;
    for (int32_t bin = start; bin < stop; bin++) {
        const float weight = outline[bin] / (outline[bin] + least_scale);
        bins_that_count += weight * weight;
    }
    const float spread = vf_snore_sqrt(bins_that_count);
    timbre->harmonics = 0;
    timbre->tones = -P(CHANCE_TONES);
    for (int32_t bin = start; bin < stop; bin++) {
        const float ripple = (meter->magnitude[bin] - outline[bin]) / (outline[bin] + least_scale) / spread;
        timbre->harmonics += ripple * meter->past.ripple[bin];
        timbre->tones += ripple * ripple;
        meter->past.ripple[bin] = ripple;
    }
}

/* The spectrum of a sound's power over time is the autocorrelation of its own spectrum, which needs no transform. */
static float modulation_at(const vf_snore_complex *whitened, int32_t rate)
{
    vf_snore_complex sum = {0, 0};
    for (int32_t bin = rate; bin < BINS; bin++) {
        const vf_snore_complex product = vf_snore_against(whitened[bin], whitened[bin - rate]);
        sum.re += product.re;
        sum.im += product.im;
    }
    return vf_snore_sqrt(vf_snore_norm(sum));
}

static void measure_modulation(vf_snore_meter *meter, float gain, vf_snore_timbre *timbre)
{
    const float least_scale = P(FLUTTER_FLOOR) * highest(meter->outline, 0, BINS);
    vf_snore_complex *whitened = meter->work[0];
    float outline_sum = 0;
    float outline_squares = 0;
    for (int32_t bin = 0; bin < BINS; bin++) {
        const float scale = meter->outline[bin] + least_scale;
        const float whitening = gain / vf_snore_sqrt(scale);
        const float whitened_outline = meter->outline[bin] / scale;
        whitened[bin].re = meter->spectrum[bin].re * whitening;
        whitened[bin].im = meter->spectrum[bin].im * whitening;
        outline_sum += whitened_outline;
        outline_squares += whitened_outline * whitened_outline;
    }
    const float chance_sd = vf_snore_sqrt(outline_squares) / outline_sum;
    const float unmodulated = modulation_at(whitened, 0) + FLT_MIN;
    float deepest = 0;
    float deepest_lasting = 0;
    for (int32_t rate = P(FLUTTER_BINS_START); rate < P(FLUTTER_BINS_STOP); rate++) {
        const float depth = modulation_at(whitened, rate) / unmodulated;
        const int can_rattle = rate >= P(RATTLE_BINS_START) && rate < P(RATTLE_BINS_STOP);
        deepest = vf_snore_max(deepest, depth);
        if (can_rattle) deepest_lasting = vf_snore_max(deepest_lasting, vf_snore_min(depth, meter->past.depth[rate]));
        meter->past.depth[rate] = depth;
    }
    timbre->flutter = deepest - P(CHANCE_FLUTTER) * chance_sd;
    timbre->rattle = deepest_lasting - P(CHANCE_RATTLE) * chance_sd;
}

static float best_fit(const vf_snore_complex *fit_by_lag, int32_t start, int32_t stop)
{
    float best = fit_by_lag[start].re;
    for (int32_t lag = start + 1; lag < stop; lag++) best = vf_snore_max(best, fit_by_lag[lag].re);
    return best / VF_SNORE_FFT_POINTS;
}

static float measure_voice(vf_snore_meter *meter)
{
    const float peak = highest(meter->outline, 0, BINS);
    float outline_sum = 0;
    for (int32_t bin = 0; bin < BINS; bin++) {
        const float scale = vf_snore_sqrt(meter->outline[bin] * peak);
        const vf_snore_complex ripple = {(meter->power[bin] - meter->outline[bin]) / scale, 0};
        meter->work[0][bin] = ripple;
        meter->work[0][(VF_SNORE_FFT_POINTS - bin) % VF_SNORE_FFT_POINTS] = ripple; /* even, so forward is inverse */
        outline_sum += meter->outline[bin] / scale;
    }
    const vf_snore_complex *fit_by_lag = vf_snore_transform(meter, &meter->pitch_fft);
    const float voice_fit = best_fit(fit_by_lag, P(VOICE_LAGS_START), P(VOICE_LAGS_STOP));
    const float palate_fit = best_fit(fit_by_lag, P(PITCH_LAGS_START), P(PITCH_LAGS_STOP));
    return (voice_fit - palate_fit) / (outline_sum / BINS);
}

vf_snore_timbre vf_snore_measure_timbre(vf_snore_meter *meter)
{
    vf_snore_timbre timbre;
    const float gain = normalize(meter);
    measure_ripple(meter, &timbre);
    measure_modulation(meter, gain, &timbre);
    timbre.voice = measure_voice(meter);
    return timbre;
}
