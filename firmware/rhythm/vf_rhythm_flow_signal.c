/* The looks at the finder's ECG that both the pauses and the findings take. */
#include "vf_rhythm_flow_parts.h"

#define BASELINE FINDER_PARAMS_BASELINE_SAMPLES
#define HALF_ROOM (VF_FINDER_ROOM / 2) /* holds the longest pause with its context */
#define FLUTTER_LOOK_S 0.25f

/* As vitalflow.dsp.integer_filter, without its rounding. The other half of the room is then free. */
trace vf_rhythm_flow_cleaned(vf_ectopy_flow *beats, vf_finder_range *range)
{
    const vf_finder_range known = vf_finder_known(&beats->finder);
    range->start = within(range->start, known.start, known.stop - 1);
    range->stop = range->start + within(within(range->stop, known.start, known.stop) - range->start, 1, HALF_ROOM);
    const trace clean = {beats->work.finding.spare, range->stop - range->start};
    const int32_t taps = LENGTH(finder_params_low_pass);
    const float level = vf_finder_slow(&beats->finder, range->start);
    float *samples = clean.values + HALF_ROOM, baseline = 0;
    for (int32_t i = 0; i < clean.count; i++) samples[i] = vf_finder_slow(&beats->finder, range->start + i) - level;
    for (int32_t i = -BASELINE / 2; i < BASELINE / 2; i++) baseline += samples[reflected(i, clean.count)];
    for (int32_t i = 0; i < clean.count; i++) {
        float smooth = 0;
        for (int32_t k = 0; k < taps; k++) smooth += finder_params_low_pass[k] * samples[reflected(i - taps / 2 + k, clean.count)];
        clean.values[i] = (smooth * FINDER_PARAMS_LOW_PASS_GAIN - baseline) / BASELINE;
        baseline += samples[reflected(i + BASELINE / 2, clean.count)] - samples[reflected(i - BASELINE / 2, clean.count)];
    }
    return clean;
}

/* Of so many samples from each of two starts. */
float vf_rhythm_flow_correlation(trace clean, int32_t one, int32_t other, int32_t count)
{
    float mean = 0, other_mean = 0, products = 0, power = 0, other_power = 0;
    for (int32_t i = 0; i < count; i++) {
        mean += at(clean, one + i);
        other_mean += at(clean, other + i);
    }
    mean /= (float)count;
    other_mean /= (float)count;
    for (int32_t i = 0; i < count; i++) {
        const float value = at(clean, one + i) - mean, other_value = at(clean, other + i) - other_mean;
        products += value * other_value;
        power += value * value;
        other_power += other_value * other_value;
    }
    return products / (sqrtf(power) * sqrtf(other_power) + TINY);
}

int vf_rhythm_flow_is_no_ecg(const vf_finder *finder, period window)
{
    float seconds = 0;
    for (float time_s = window.start_s; time_s < window.end_s; time_s++) seconds += second_at(finder, time_s)->is_no_ecg;
    return 2 * seconds > length_s(window);
}

int vf_rhythm_flow_is_mostly_flutter(const vf_ectopy_flow *beats, period wait)
{
    float flutter_s = 0;
    for (float time_s = wait.start_s + FLUTTER_LOOK_S / 2; time_s < wait.end_s; time_s += FLUTTER_LOOK_S) {
        if (vf_flutter_at(&beats->flutter, &beats->finder, time_s) == FINDER_PARAMS_FLUTTER_SURE) flutter_s += FLUTTER_LOOK_S;
    }
    return 2 * flutter_s > length_s(wait);
}
