/* Follows vitalflow.studies.rhythm: pauses.py and _waits.py. It takes the strong peaks in sinus rhythm too. */
#include "vf_rhythm_flow_parts.h"

#define REACH P(PAUSES_QRS_REACH)
#define BLOCK BEATS_PARAMS_BLOCK_SAMPLES
#define MOST_STRONG (WINDOW / P(PAUSES_APART) + 1) /* in a window */

/* Of a window and those on either side. */
typedef struct {
    int16_t at[3 * MOST_STRONG];
    int32_t count;
} strong_peaks;

static float energy_at(trace clean, int32_t centre)
{
    float sum = 0;
    for (int32_t k = -BEATS_PARAMS_REACH; k <= BEATS_PARAMS_REACH; k++) {
        const int32_t i = centre + k;
        if (i < 1 || i >= clean.count - 1) continue;
        const float slope = clean.values[i + 1] - clean.values[i - 1];
        sum += (BEATS_PARAMS_REACH + 1 - absolute((float)k)) * slope * slope;
    }
    return sum;
}

static float most_energy(trace clean, int32_t first, int32_t stop)
{
    float most = 0;
    for (int32_t i = first; i < stop; i++) most = larger(most, energy_at(clean, i));
    return most;
}

/* Adds the peaks of a range that lie from `first` on. */
static void add_strong_peaks(vf_ectopy_flow *beats, vf_finder_range range, int32_t first, strong_peaks *peaks)
{
    const period seconds = {(float)range.start / SLOW_HZ, (float)range.stop / SLOW_HZ};
    if (vf_rhythm_flow_is_no_ecg(&beats->finder, seconds)) return;
    const trace clean = vf_rhythm_flow_cleaned(beats, &range);
    const trace energy = {clean.values + clean.count, clean.count};
    float maxima[WINDOW / BLOCK] = {0};
    for (int32_t i = 0; i < clean.count; i++) {
        energy.values[i] = energy_at(clean, i);
        maxima[i / BLOCK] = larger(maxima[i / BLOCK], energy.values[i]);
    }
    const float usual = vf_finder_percentile(maxima, (clean.count + BLOCK - 1) / BLOCK, P(PAUSES_USUAL_BEAT_PERCENTILE));
    int16_t crests[MOST_STRONG];
    const int32_t count = vf_finder_peaks_apart(energy, P(PAUSES_APART), crests, MOST_STRONG);
    for (int32_t k = 0; k < count; k++) {
        const int is_strong = energy.values[crests[k]] > P(PAUSES_STRONG_SHARE) * usual;
        if (is_strong && range.start + crests[k] >= first) peaks->at[peaks->count++] = (int16_t)(range.start + crests[k]);
    }
}

static void list_strong_peaks(vf_ectopy_flow *beats, period window, strong_peaks *peaks)
{
    const vf_finder_range known = vf_finder_known(&beats->finder);
    const vf_finder_range own = {nearest(window.start_s * SLOW_HZ), nearest(window.end_s * SLOW_HZ)};
    const vf_finder_range before = {own.start - WINDOW, own.start};
    const vf_finder_range last = {known.stop - WINDOW, known.stop}; /* of the next window, only the start has come */
    peaks->count = 0;
    if (known.start < own.start) add_strong_peaks(beats, before, before.start, peaks);
    add_strong_peaks(beats, own, own.start, peaks);
    if (known.stop > own.stop) add_strong_peaks(beats, last, own.stop, peaks);
}

static int is_wide(trace clean, int32_t beat)
{
    float most = 0;
    int32_t above_half = 0;
    for (int32_t i = beat - REACH; i < beat + REACH; i++) most = larger(most, absolute(at(clean, i)));
    for (int32_t i = beat - REACH; i < beat + REACH; i++) above_half += absolute(at(clean, i)) > most / 2;
    return above_half >= P(PAUSES_WIDE);
}

static float energy_of(trace clean, int32_t beat)
{
    return most_energy(clean, beat - P(PAUSES_PEAK_SLACK), beat + P(PAUSES_PEAK_SLACK) + 1);
}

static int has_beat_between(trace clean, int32_t before, int32_t after)
{
    const float weaker = smaller(energy_of(clean, before), energy_of(clean, after));
    const float share = is_wide(clean, before) && is_wide(clean, after) ? P(PAUSES_QUIET_BESIDE_WIDE) : P(PAUSES_QUIET_SHARE);
    return most_energy(clean, before + P(PAUSES_T_WAVE_ENDS), after - P(PAUSES_QUIET_UNTIL)) > share * weaker;
}

static int is_whole(trace clean, int32_t peak) { return peak > REACH && peak < clean.count - REACH - 1; }

static int has_its_like(trace clean, int32_t peak, const int32_t *whole, int32_t count)
{
    if (!is_whole(clean, peak)) return 1;
    for (int32_t k = 0; k < count; k++) {
        for (int32_t shift = -1; shift <= 1 && whole[k] != peak; shift++) {
            const float likeness = vf_rhythm_flow_correlation(clean, peak - REACH, whole[k] + shift - REACH, 2 * REACH);
            if (likeness >= P(PAUSES_MIN_LIKENESS)) return 1;
        }
    }
    return 0;
}

/* Of the wait that follows the peak with this number. */
static int is_pause(vf_ectopy_flow *beats, const strong_peaks *peaks, int32_t number)
{
    const int32_t context = P(PAUSES_CONTEXT_S) * SLOW_HZ;
    vf_finder_range range = {peaks->at[number] - context, peaks->at[number + 1] + context};
    const trace clean = vf_rhythm_flow_cleaned(beats, &range);
    const int32_t before = peaks->at[number] - range.start, after = peaks->at[number + 1] - range.start;
    if (has_beat_between(clean, before, after)) return 0;
    int32_t whole[2 * P(PAUSES_NEIGHBOURS) + 2], count = 0;
    for (int32_t k = number - P(PAUSES_NEIGHBOURS); k <= number + 1 + P(PAUSES_NEIGHBOURS); k++) {
        if (k >= 0 && k < peaks->count && is_whole(clean, peaks->at[k] - range.start)) whole[count++] = peaks->at[k] - range.start;
    }
    if (count < P(PAUSES_FEWEST_COMPARED)) return 0;
    return has_its_like(clean, before, whole, count) && has_its_like(clean, after, whole, count);
}

/* The converter's samples are gone by now, so it is a peak in a second with a wild sample that is none of the beats. */
static int is_glitch(const vf_finder *finder, float time_s)
{
    for (int32_t k = 0; k < finder->beat_count; k++) {
        if (absolute(finder->beats[k].time_s - time_s) < FINDER_PARAMS_SAME_BEAT_S) return 0;
    }
    return second_at(finder, time_s)->has_wild;
}

static int was_lead_off(const vf_finder *finder, period wait)
{
    for (int32_t k = 0; k < finder->silence_count; k++) {
        if (finder->silences[k].is_lead_off && overlap_s(period_of(&finder->silences[k]), wait) > 0) return 1;
    }
    return 0;
}

void vf_rhythm_flow_find_pauses(vf_ectopy_flow *beats, period window, pause_list *pauses)
{
    const vf_finder *finder = &beats->finder;
    strong_peaks peaks;
    list_strong_peaks(beats, window, &peaks);
    pauses->count = 0;
    for (int32_t k = 0; k + 1 < peaks.count && pauses->count < MOST_PAUSES; k++) {
        const int32_t samples = peaks.at[k + 1] - peaks.at[k];
        const period wait = {(float)peaks.at[k] / SLOW_HZ, (float)peaks.at[k + 1] / SLOW_HZ};
        if (samples <= BEATS_PARAMS_LONGEST_PAUSE || samples > P(PAUSES_LONGEST_S) * SLOW_HZ || !touches(wait, window)) continue;
        if (is_glitch(finder, wait.start_s) || is_glitch(finder, wait.end_s)) continue;
        if (was_lead_off(finder, wait) || vf_rhythm_flow_is_mostly_flutter(beats, wait)) continue;
        if (is_pause(beats, &peaks, k)) pauses->each[pauses->count++] = wait;
    }
}
