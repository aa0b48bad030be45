/* Keeps a minute's beats as they come, with the ECG around each. */
#include "vf_stress_parts.h"

#if VF_ECTOPY_WAVE_HZ != STRESS_FLOW_PARAMS_FS
#error "the beat finder's ECG must have the rate at which the features are defined"
#endif

#define HEADROOM 1.5f    /* so that the steps seldom change again */
#define LEAST_SIZE 1e-3f /* far less than any beat in whole numbers */

void vf_stress_clear(vf_stress_minute *minute)
{
    minute->beat_count = 0;
    minute->lone_spikes = 0;
    minute->has_pause = 0;
    minute->ecg_step = 0;
    minute->r_height = 1;
}

static int16_t rounded(float value) { return (int16_t)(value < 0 ? value - 0.5f : value + 0.5f); }

/* Coarsens the ECG's steps if a value of this size would not fit. */
static void make_room(vf_stress_minute *minute, float size)
{
    if (size <= minute->ecg_step * INT16_MAX) return;
    const float step = HEADROOM * size / INT16_MAX;
    const float shrinking = minute->ecg_step / step;
    for (int32_t i = 0; i < P(SAMPLES); i++) minute->large.ecg[i] = rounded(shrinking * (float)minute->large.ecg[i]);
    minute->ecg_step = step;
}

static void keep_wave(vf_stress_minute *minute, const vf_ectopy_flow *finder, int32_t peak)
{
    float size = LEAST_SIZE;
    for (int32_t offset = -P(KEPT_BEFORE_R); offset <= P(KEPT_AFTER_R); offset++) {
        size = larger(size, magnitude(vf_ectopy_flow_wave(finder, offset)));
    }
    make_room(minute, size);
    for (int32_t offset = -P(KEPT_BEFORE_R); offset <= P(KEPT_AFTER_R); offset++) {
        const int32_t sample = peak + offset;
        if (sample != inside_minute(sample)) continue;
        minute->large.ecg[sample] = rounded(vf_ectopy_flow_wave(finder, offset) / minute->ecg_step);
    }
}

/* `found` is the beat that was taken from the finder last. */
void vf_stress_add_beat(vf_stress_minute *minute, const vf_ectopy_flow *finder, const vf_ectopy_answer *found)
{
    minute->lone_spikes += found->lone_spikes;
    if (found->after & VF_ECTOPY_AFTER_STILLNESS) minute->has_pause = 1;
    const float time_s = (float)found->time_s;
    const vf_stress_beat *before = minute->beat_count ? &minute->beats[minute->beat_count - 1] : NULL;
    if (minute->beat_count == P(MOST_BEATS) || (before && time_s <= before->time_s)) return;

    const int is_normal = found->label == 'N';
    const int has_interval = before && found->follows && before->is_ordinary && is_normal;
    const vf_stress_beat beat = {
        .peak = (int32_t)(time_s * P(FS) + 0.5f),
        .time_s = time_s,
        .interval_s = has_interval ? larger(time_s - before->time_s - found->slip_s, 0) : 0,
        .is_ordinary = (uint8_t)is_normal,
        .is_paced = found->is_paced,
        .in_fibrillation = found->in_fibrillation,
    };
    minute->beats[minute->beat_count++] = beat;
    if (is_normal) keep_wave(minute, finder, beat.peak);
}

/* No beat follows the minute's last wait to tell what lay in it, so this asks the finder, once that has ended. */
void vf_stress_add_last_wait(vf_stress_minute *minute, const vf_finder *finder)
{
    for (int32_t i = 0; i < finder->silence_count; i++) {
        if (!finder->silences[i].is_lead_off) minute->has_pause = 1;
    }
    const int32_t first_second = minute->beat_count ? (int32_t)minute->beats[minute->beat_count - 1].time_s : 0;
    for (int32_t second = first_second; second < P(WINDOW_S); second++) {
        const int32_t place = FINDER_PARAMS_PAST_S + second - finder->start_s;
        if (place >= 0 && place < VF_FINDER_SECONDS) minute->lone_spikes += finder->seconds[place].lone_spikes;
    }
}
