/* Repeats vitalflow.studies.ecg.alarms and .fast_wave, for vf_ecg.c alone. */
#ifndef VF_ECG_ALARMS_H
#define VF_ECG_ALARMS_H

#include "ecg_params.h"
#include "vf_beats.h"

/* Follows the cycles of one lead. Start from all zeros. */
typedef struct {
    int32_t length, low, high, steepest; /* of the open cycle; no length until the first starts */
    int32_t length_before, run;          /* cycles in a row that fit and are alike */
    int was_below, found;
} vf_ecg_wave;

static inline void vf_ecg_wave_close(vf_ecg_wave *wave)
{
    const int32_t length = wave->length, before = wave->length_before;
    const int32_t longer = length > before ? length : before, shorter = length + before - longer;
    const int fits = length >= ECG_PARAMS_SHORTEST_CYCLE && length <= ECG_PARAMS_LONGEST_CYCLE &&
                     wave->steepest * length <= ECG_PARAMS_MAX_CYCLE_SHARPNESS * (wave->high - wave->low);
    const int alike = 100 * (longer - shorter) <= ECG_PARAMS_MAX_CYCLE_CHANGE * longer;
    wave->run = !fits ? 0 : alike ? wave->run + 1 : 1;
    wave->found |= wave->run >= ECG_PARAMS_MIN_CYCLES;
    wave->length_before = length;
}

static inline void vf_ecg_wave_add(vf_ecg_wave *wave, int32_t microvolts, int32_t slope)
{
    if (wave->was_below && microvolts > ECG_PARAMS_WAVE_HEIGHT_UV) {
        vf_ecg_wave_close(wave);
        wave->was_below = 0;
        wave->length = 1;
        wave->low = wave->high = microvolts;
        wave->steepest = slope;
        return;
    }
    if (microvolts < -ECG_PARAMS_WAVE_HEIGHT_UV) wave->was_below = 1;
    if (wave->length) wave->length++;
    if (microvolts < wave->low) wave->low = microvolts;
    if (microvolts > wave->high) wave->high = microvolts;
    if (slope > wave->steepest) wave->steepest = slope;
}

static inline int vf_ecg_is_off_pace(const vf_beats *beats)
{
    vf_pace pace = {0, 0, 0, 0};
    for (int32_t k = 0; k < beats->count; k++) vf_pace_add(&pace, beats->at[k]);
    return vf_pace_is_alarming(&pace, ECG_PARAMS_SAMPLES) || pace.first > ECG_PARAMS_LONGEST_END_WAIT ||
           ECG_PARAMS_SAMPLES - 1 - pace.last > ECG_PARAMS_LONGEST_END_WAIT;
}

static inline int vf_ecg_is_irregular(const vf_beats *beats)
{
    int32_t excess = 0;
    for (int32_t k = 2; k < beats->count; k++) {
        const int32_t length = beats->at[k] - beats->at[k - 1], before = beats->at[k - 1] - beats->at[k - 2];
        const int32_t change = 2000 * (length > before ? length - before : before - length) / (length + before);
        excess += (change < ECG_PARAMS_COUNTED_CHANGE ? change : ECG_PARAMS_COUNTED_CHANGE) - ECG_PARAMS_MAX_MEAN_CHANGE;
    }
    return excess > 0;
}

/* `levels` is the network's input. */
static inline uint8_t vf_ecg_beat_alarm(const int8_t *levels)
{
    vf_beats beats;
    uint8_t alarm = 0;
    for (int32_t lead = 0; lead < ECG_PARAMS_LEADS; lead++) {
        vf_beats_find(&beats, levels + lead, ECG_PARAMS_LEADS);
        if (vf_ecg_is_off_pace(&beats)) return ECG_PARAMS_ALARM_PACE;
        if (vf_ecg_is_irregular(&beats)) alarm = ECG_PARAMS_ALARM_IRREGULAR;
    }
    return alarm;
}

#endif
