/* Repeats vitalflow.beats._lookalikes, and `_without_lookalikes` of _search.py. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_LOOKALIKES_##name

static int is_square(trace raw, int32_t peak)
{
    const int32_t reach = SAMPLES(P(PULSE_REACH_S));
    const float swing = vf_finder_swing(raw, peak - reach, peak + reach) + TINY;
    float lowest = at(raw, peak), low = 0, high = 0;
    for (int32_t i = peak - reach; i <= peak + reach; i++) lowest = smaller(lowest, at(raw, i));
    for (int32_t i = peak - reach; i <= peak + reach; i++) {
        const float height = (at(raw, i) - lowest) / swing;
        if (height < P(LEVEL_BAND)) low++;
        if (height > 1 - P(LEVEL_BAND)) high++;
    }
    const float count = (float)(2 * reach + 1);
    return smaller(low, high) > P(LEAST_ON_EACH_LEVEL) * count && low + high > P(LEAST_ON_LEVELS) * count;
}

int vf_finder_is_square_wave(trace raw, const peak_list *peaks)
{
    int32_t square = 0;
    for (int32_t k = 0; k < peaks->count; k++) square += is_square(raw, peaks->at[k]);
    return peaks->count >= P(FEWEST_PEAKS) && 2 * square > peaks->count;
}

int vf_finder_is_sound(trace raw, const peak_list *peaks, int32_t hz)
{
    float depths[MOST_PEAKS];
    int32_t count = 0;
    if (peaks->count < P(FEWEST_PEAKS)) return 0;
    for (int32_t k = 0; k < peaks->count; k += peaks->count / P(MOST_PEAKS) + 1) {
        depths[count++] = vf_finder_depth(raw, peaks->at[k], hz);
    }
    if (vf_finder_median(depths, count) > P(LEAST_DEPTH)) return 0;
    return vf_finder_usual_aftermath(raw, peaks) < P(SOUND_AFTERMATH) * vf_finder_median_of(vf_finder_size, raw, peaks);
}

static int lacks_quick_movement(trace ecg, const peak_list *beats)
{
    float usual[FS / 2 + 1], values[MOST_PEAKS], quick = 0, all = 0;
    for (int32_t i = 0; i < LENGTH(usual); i++) {
        for (int32_t k = 0; k < beats->count; k++) values[k] = at(ecg, beats->at[k] - FS / 4 + i);
        usual[i] = vf_finder_median(values, beats->count);
    }
    for (int32_t i = 0; i + 1 < LENGTH(usual); i++) usual[i] = usual[i + 1] - usual[i];
    for (float hz = 1; hz < finder_params_lookalikes_quick_hz[1]; hz++) {
        /* Without its two ends, the taper is the one that Python has here. */
        const float power = vf_finder_spectrum(usual + 1, LENGTH(usual) - 3, hz);
        all += power;
        if (hz >= finder_params_lookalikes_quick_hz[0]) quick += power;
    }
    return quick < P(LEAST_QUICK_SHARE) * all;
}

static int is_smooth_wave(trace ecg, const peak_list *beats)
{
    float gaps[MOST_PEAKS];
    if (beats->count < P(FEWEST_PEAKS)) return 0;
    for (int32_t k = 1; k < beats->count; k++) gaps[k - 1] = (float)(beats->at[k] - beats->at[k - 1]);
    if (vf_finder_median(gaps, beats->count - 1) < P(SHORTEST_SMOOTH_S) * FS) return 0;
    return vf_finder_median_of(vf_finder_steepness, ecg, beats) < P(LEAST_STEEPNESS) || lacks_quick_movement(ecg, beats);
}

/* Gives how many beats were steps. */
static int32_t doubt_steps(trace ecg, peak_list *peaks)
{
    float returned[MOST_PEAKS], gaps[MOST_PEAKS];
    int32_t steps = 0;
    for (int32_t k = 0; k < peaks->count; k++) {
        returned[k] = vf_finder_return_share(ecg, peaks->at[k]);
        gaps[k] = (float)(peaks->at[k] - (k ? peaks->at[k - 1] : 0));
    }
    for (int32_t k = 0; k < peaks->count; k++) {
        const int32_t peak = peaks->at[k];
        const int is_whole = smaller((float)peak, (float)(ecg.count - peak)) > P(CUT_OFF_S) * FS;
        const int stays = is_whole && returned[k] < P(LONE_STEP_RETURN);
        const int is_lone_step = stays && vf_finder_steepness(ecg, peak) > P(LONE_STEP_STEEPNESS);
        const float longer = vf_finder_running_percentile(gaps, peaks->count, k, P(LONGER_PERCENTILE), P(STEP_NEIGHBOURS));
        const float usual_return = vf_finder_running_median(returned, peaks->count, k, P(STEP_NEIGHBOURS));
        const int is_among_steps = longer > P(SHORTEST_SMOOTH_S) * FS && usual_return < P(LEAST_RETURN);
        if (!peaks->is_beat[k] || !(is_lone_step || is_among_steps)) continue;
        peaks->is_beat[k] = 0;
        steps++;
    }
    return steps;
}

void vf_finder_doubt_lookalikes(search *found)
{
    peak_list beats;
    vf_finder_beats_of(&found->peaks, &beats);
    const float steps = (float)doubt_steps(found->ecg, &found->peaks);
    found->is_no_ecg = steps > FINDER_PARAMS_SEARCH_MOSTLY * (float)beats.count || is_smooth_wave(found->ecg, &beats);
}
