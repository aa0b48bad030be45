/* From a minute's labelled beats to the nine summaries, or to the reason why it has none. */
#include "vf_stress_parts.h"

/* `odd_rhythm` */
static int odd_rhythm(const vf_stress_minute *minute)
{
    const float count = (float)minute->beat_count;
    float paced = 0;
    float in_fibrillation = 0;
    for (int32_t i = 0; i < minute->beat_count; i++) {
        paced += minute->beats[i].is_paced;
        in_fibrillation += minute->beats[i].in_fibrillation;
    }
    if (paced / count > P(MOSTLY_PACED)) return P(REASON_PACED);
    return in_fibrillation / count > P(FIBRILLATION_SHARE) ? P(REASON_FIBRILLATION) : P(REASON_NONE);
}

/* `interval_features`. It gives the mean interval, or 0 if no two intervals adjoin, so that there is no RMSSD. */
static float interval_features(vf_stress_minute *minute, float features[P(FEATURES)])
{
    float *known_s = minute->knots.values;
    int32_t count = 0;
    int32_t changes = 0;
    float squared_changes = 0;
    for (int32_t i = 1; i < minute->beat_count; i++) {
        const float interval_s = minute->beats[i].interval_s;
        const float before_s = minute->beats[i - 1].interval_s;
        if (interval_s == 0) continue;
        known_s[count++] = interval_s;
        if (before_s == 0) continue;
        squared_changes += (interval_s - before_s) * (interval_s - before_s);
        changes++;
    }
    if (!changes) return 0;
    const float mean_s = vf_stress_mean(known_s, count);
    features[P(HEART_RATE)] = logf(60 / mean_s);
    features[P(RMSSD)] = logf(sqrtf(squared_changes / (float)changes) + P(LEAST_VARIABILITY_S));
    features[P(SDNN)] = logf(sqrtf(vf_stress_variance(known_s, count)) + P(LEAST_VARIABILITY_S));
    return mean_s;
}

/* `_t_wave_height` */
static float t_wave_height(vf_stress_minute *minute, float mean_interval_s)
{
    float flat[P(LEVEL_SAMPLES)];
    for (int32_t i = 0; i < P(LEVEL_SAMPLES); i++) flat[i] = vf_stress_median_beat_at(minute, i - P(LEVEL_BEFORE_R));
    const float level = vf_stress_median(flat, P(LEVEL_SAMPLES));
    const float end_s = smaller(P(T_WAVE_LATEST_END_S), P(T_WAVE_LAST_SHARE) * mean_interval_s);
    const int32_t end = (int32_t)(end_s * P(FS) + 0.5f);
    float height = 0;
    for (int32_t sample = P(T_WAVE_START); sample <= end; sample++) {
        height = larger(height, magnitude(vf_stress_median_beat_at(minute, sample) - level));
    }
    return height;
}

/* `_series_or_reason` and `_summary`. It gives a reason's code, and the features hold only with REASON_NONE. */
int vf_stress_features(vf_stress_minute *minute, float features[P(FEATURES)])
{
    if (minute->lone_spikes >= P(FEWEST_SPIKES)) return P(REASON_LONE_SPIKES);
    if (minute->beat_count < P(FEWEST_BEATS)) return P(REASON_TOO_FEW_BEATS);
    if (minute->has_pause) return P(REASON_PAUSE);
    const int rhythm = odd_rhythm(minute);
    if (rhythm != P(REASON_NONE)) return rhythm;
    if (!vf_stress_keep_ordinary(minute)) return P(REASON_TOO_FEW_NORMAL);
    const float mean_interval_s = interval_features(minute, features);
    if (mean_interval_s == 0) return P(REASON_TOO_FEW_NORMAL);
    features[P(T_WAVE)] = t_wave_height(minute, mean_interval_s);
    vf_stress_make_series(minute);
    features[P(BREATHING_RATE)] = logf(vf_stress_breaths_per_min(minute->breathing));
    vf_stress_spectral_features(minute, features);
    return P(REASON_NONE);
}
