/* The features that come from spectra of the heart rate and the breathing, by `welch` and `mvdr`. */
#include "vf_stress_parts.h"

#define ORDER P(MVDR_ORDER)
#define SNAPSHOTS (P(POINTS) - ORDER + 1)
#define TINY 1e-30f /* keeps a flat series from dividing by zero */

typedef struct { float real[ORDER], imaginary[ORDER]; } complex_taps;
typedef struct { float heart, breathing, coherence; } densities;

/* `breathing_rate` */
float vf_stress_breaths_per_min(const float *breathing)
{
    enum { SIZE = P(WELCH_SEGMENT), HOP = SIZE - SIZE / 2, BINS = P(FASTEST_BREATHING_BIN) - P(SLOWEST_BREATHING_BIN) + 1 };
    float segment[SIZE], powers[BINS] = {0};
    for (int32_t start = 0; start + SIZE <= P(POINTS); start += HOP) {
        const float mean = vf_stress_mean(breathing + start, SIZE);
        for (int32_t i = 0; i < SIZE; i++) {
            const float hann = 0.5f - 0.5f * cosf(TURN * (float)i / P(WELCH_SEGMENT));
            segment[i] = (breathing[start + i] - mean) * hann;
        }
        for (int32_t bin = 0; bin < BINS; bin++) {
            powers[bin] += vf_stress_power_at(segment, SIZE, (float)(P(SLOWEST_BREATHING_BIN) + bin) / P(WELCH_POINTS));
        }
    }
    int32_t highest = 0;
    for (int32_t bin = 1; bin < BINS; bin++) {
        if (powers[bin] > powers[highest]) highest = bin;
    }
    return (float)(60 * P(SERIES_FS) * (P(SLOWEST_BREATHING_BIN) + highest)) / P(WELCH_POINTS);
}

/* `detrended` */
static void detrend(float *series)
{
    const float middle = (P(POINTS) - 1) / 2.0f;
    float moment = 0;
    float spread = 0;
    vf_stress_centre(series, P(POINTS));
    for (int32_t i = 0; i < P(POINTS); i++) {
        const float position = (float)i - middle;
        moment += position * series[i];
        spread += position * position;
    }
    for (int32_t i = 0; i < P(POINTS); i++) series[i] -= ((float)i - middle) * moment / spread;
}

/* Writes Cholesky's lower triangle of the series' loaded covariance. */
static void factorize(const float *series, vf_stress_matrix *lower)
{
    const float loading = P(LOADING) * vf_stress_variance(series, P(POINTS)) + TINY;
    for (int32_t row = 0; row < ORDER; row++) {
        for (int32_t column = 0; column <= row; column++) {
            const float covariance = vf_stress_dot(series + row, series + column, SNAPSHOTS) / SNAPSHOTS;
            const float rest = covariance - vf_stress_dot(lower->rows[row], lower->rows[column], column);
            lower->rows[row][column] = column < row ? rest / lower->rows[column][column] : sqrtf(rest + loading);
        }
    }
}

static void solve(const vf_stress_matrix *lower, const float *wanted, float *taps)
{
    for (int32_t row = 0; row < ORDER; row++) {
        taps[row] = (wanted[row] - vf_stress_dot(lower->rows[row], taps, row)) / lower->rows[row][row];
    }
    for (int32_t row = ORDER - 1; row >= 0; row--) {
        taps[row] /= lower->rows[row][row];
        for (int32_t column = 0; column < row; column++) taps[column] -= lower->rows[row][column] * taps[row];
    }
}

/* The filter that passes the tone unchanged, and as little else of its series as it can. */
static void design(const vf_stress_matrix *lower, const complex_taps *tone, complex_taps *filter)
{
    solve(lower, tone->real, filter->real);
    solve(lower, tone->imaginary, filter->imaginary);
    float gain = vf_stress_dot(tone->real, filter->real, ORDER);
    gain += vf_stress_dot(tone->imaginary, filter->imaginary, ORDER);
    for (int32_t i = 0; i < ORDER; i++) {
        filter->real[i] /= gain;
        filter->imaginary[i] /= gain;
    }
}

static densities densities_at(const vf_stress_minute *minute, float hz)
{
    complex_taps tone, of_heart, of_breathing;
    for (int32_t i = 0; i < ORDER; i++) {
        tone.real[i] = cosf(TURN * hz * (float)i / P(SERIES_FS));
        tone.imaginary[i] = sinf(TURN * hz * (float)i / P(SERIES_FS));
    }
    design(&minute->large.factors[0], &tone, &of_heart);
    design(&minute->large.factors[1], &tone, &of_breathing);
    float heart = 0, breathing = 0, cross_real = 0, cross_imaginary = 0;
    for (int32_t start = 0; start < SNAPSHOTS; start++) {
        const float x_real = vf_stress_dot(minute->heart_rate_bpm + start, of_heart.real, ORDER);
        const float x_imaginary = vf_stress_dot(minute->heart_rate_bpm + start, of_heart.imaginary, ORDER);
        const float y_real = vf_stress_dot(minute->breathing + start, of_breathing.real, ORDER);
        const float y_imaginary = vf_stress_dot(minute->breathing + start, of_breathing.imaginary, ORDER);
        heart += x_real * x_real + x_imaginary * x_imaginary;
        breathing += y_real * y_real + y_imaginary * y_imaginary;
        cross_real += x_real * y_real + x_imaginary * y_imaginary;
        cross_imaginary += x_real * y_imaginary - x_imaginary * y_real;
    }
    const float to_density = 2.0f * ORDER / P(SERIES_FS) / SNAPSHOTS;
    const float cross_power = cross_real * cross_real + cross_imaginary * cross_imaginary;
    const densities found = {to_density * heart, to_density * breathing, cross_power / larger(heart * breathing, TINY)};
    return found;
}

/* Writes LF, HF, the breathing's focus and the coherence. It uses up both series and the ECG. */
void vf_stress_spectral_features(vf_stress_minute *minute, float features[P(FEATURES)])
{
    float lf = 0, hf = 0, breathing_peak = 0, breathing_sum = TINY, coherence = 0;
    detrend(minute->heart_rate_bpm);
    detrend(minute->breathing);
    factorize(minute->heart_rate_bpm, &minute->large.factors[0]);
    factorize(minute->breathing, &minute->large.factors[1]);
    for (int32_t step = 0; step < P(FREQUENCIES); step++) {
        const densities found = densities_at(minute, ((float)step + 0.5f) * P(STEP_HZ));
        if (step >= P(FIRST_HF_STEP)) hf += found.heart * P(STEP_HZ);
        else if (step >= P(FIRST_LF_STEP)) lf += found.heart * P(STEP_HZ);
        breathing_peak = larger(breathing_peak, found.breathing);
        breathing_sum += found.breathing;
        coherence = larger(coherence, found.coherence);
    }
    features[P(LF)] = logf(lf + P(LEAST_POWER_BPM2));
    features[P(HF)] = logf(hf + P(LEAST_POWER_BPM2));
    features[P(BREATHING_FOCUS)] = breathing_peak / breathing_sum;
    features[P(COHERENCE)] = coherence;
}
