/* Repeats vitalflow.studies.ecg.frontend and .quality in one pass, with no buffer for the filtered signal. */
#include "vf_ecg.h"

#include "vf_baseline.h"
#include "vf_ecg_alarms.h"

#define SAMPLES ECG_PARAMS_SAMPLES
#define LEADS ECG_PARAMS_LEADS
#define BLOCK ECG_PARAMS_BLOCK_SAMPLES
#define FAULT(name) (1u << ECG_PARAMS_QUALITY_##name)

static int8_t quantized(int32_t microvolts)
{
    return (int8_t)(vf_level_of(ecg_params_level_edges_uv, 256, microvolts) + INT8_MIN);
}

static int on_a_rail(const int16_t *lead, int32_t rail, int32_t range)
{
    int32_t on = 0, beside = 0;
    for (int32_t i = 0; i < SAMPLES; i++) {
        const int32_t difference = lead[LEADS * i] - rail, distance = difference < 0 ? -difference : difference;
        if (distance == 0) on++;
        else if (distance * ECG_PARAMS_RAIL_BAND <= range) beside++;
    }
    return on * 1000 >= (int32_t)ECG_PARAMS_RAIL_SAMPLES * SAMPLES && on > 2 * beside;
}

static int clipped(const int16_t *lead)
{
    int32_t low = INT16_MAX, high = INT16_MIN;
    for (int32_t i = 0; i < SAMPLES; i++) {
        if (lead[LEADS * i] < low) low = lead[LEADS * i];
        if (lead[LEADS * i] > high) high = lead[LEADS * i];
    }
    return on_a_rail(lead, high, high - low) || on_a_rail(lead, low, high - low);
}

/* Writes one lead of the network's input, and returns its faults as bits. */
static uint32_t prepare(const int16_t *lead, int8_t *input, vf_ecg_wave *wave)
{
    uint32_t faults = clipped(lead) ? FAULT(CLIPPED) : 0;
    vf_baseline filter = vf_baseline_start(lead, LEADS, SAMPLES);
    int32_t previous = 0, all_steepest = 0, all_slopes = 0;
    for (int32_t first = 0; first < SAMPLES; first += BLOCK) {
        int32_t low = INT32_MAX, high = INT32_MIN, steepest = 0, slopes = 0;
        for (int32_t i = first; i < first + BLOCK; i++) {
            const int32_t value = vf_baseline_next(&filter, i);
            const int32_t slope = i == 0 ? 0 : value > previous ? value - previous : previous - value;
            input[LEADS * i] = quantized(value);
            vf_ecg_wave_add(wave, value, slope);
            previous = value;
            slopes += slope;
            if (slope > steepest) steepest = slope;
            if (value < low) low = value;
            if (value > high) high = value;
        }
        if (high - low < ECG_PARAMS_MIN_SWING_UV) faults |= FAULT(FLAT);
        if (high - low > ECG_PARAMS_MAX_SWING_UV) faults |= FAULT(OUT_OF_RANGE);
        if (steepest * BLOCK < ECG_PARAMS_MIN_BLOCK_SHARPNESS * slopes) faults |= FAULT(NOISE);
        all_steepest += steepest;
        all_slopes += slopes;
    }
    return all_steepest * BLOCK < ECG_PARAMS_MIN_WINDOW_SHARPNESS * all_slopes ? faults | FAULT(NOISE) : faults;
}

vf_ecg_result vf_ecg_triage(vf_ecg_state *state, const int16_t *microvolts)
{
    vf_ecg_result result = {0, ECG_PARAMS_DECISION_REVIEW, 0, 0};
    int8_t *input = ecg_network_input(state);
    uint32_t faults = 0;
    int fast_wave = 0;
    for (int32_t lead = 0; lead < LEADS; lead++) {
        vf_ecg_wave wave = {0, 0, 0, 0, 0, 0, 0, 0};
        faults |= prepare(microvolts + lead, input + lead, &wave);
        fast_wave |= wave.found;
    }
    while (faults && !(faults >> result.quality & 1)) result.quality++;
    const uint8_t beat_alarm = faults ? 0 : vf_ecg_beat_alarm(input); /* before the run, which overwrites the input */
    const int32_t logit = *ecg_network_run(state);
    result.logit = (int8_t)logit;
    if (fast_wave && result.quality != ECG_PARAMS_QUALITY_OUT_OF_RANGE) {
        result.decision = ECG_PARAMS_DECISION_ABNORMAL;
        result.quality = 0;
        result.alarm = ECG_PARAMS_ALARM_FAST_WAVE;
    } else if (faults) {
        result.decision = ECG_PARAMS_DECISION_UNREADABLE;
    } else if (logit <= ECG_PARAMS_NORMAL_UP_TO) {
        result.alarm = beat_alarm;
        if (!beat_alarm) result.decision = ECG_PARAMS_DECISION_NORMAL;
    } else if (logit >= ECG_PARAMS_ABNORMAL_FROM) {
        result.decision = ECG_PARAMS_DECISION_ABNORMAL;
    }
    return result;
}
