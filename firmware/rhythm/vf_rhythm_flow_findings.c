/* Follows vitalflow.studies.rhythm: _findings.py and _second_look.py. */
#include "vf_rhythm_flow_parts.h"

#define LOOK(name) P(SECOND_LOOK_##name)
#define MOST_SHIFT 2 /* samples by which two beats are moved to match */
/* A beat so near the start and the end of what is looked at lacks a part of its shape. */
#define START_MARGIN_S 0.2f
#define END_MARGIN_S 0.3f

static int may_flutter(const vf_ectopy_flow *beats, float time_s)
{
    return vf_flutter_at(&beats->flutter, &beats->finder, time_s) != FINDER_PARAMS_FLUTTER_NOTHING;
}

/* Peaks within what may be flutter are waves or artefact, and count for nothing here. */
static int counts(const vf_ectopy_flow *beats, int32_t k)
{
    return k >= 0 && k < beats->finder.beat_count && !may_flutter(beats, beats->finder.beats[k].time_s);
}

static int has_label(const vf_ectopy_flow *beats, int32_t k, char label)
{
    return counts(beats, k) && beats->finder.beats[k].label == label;
}

static int follows_as(const vf_ectopy_flow *beats, int32_t k, char label)
{
    if (!has_label(beats, k, label) || !counts(beats, k - 1)) return 0;
    const vf_finder_beat *beat = &beats->finder.beats[k];
    return beat->follows && !may_flutter(beats, (beat[-1].time_s + beat->time_s) / 2);
}

static int is_own(const vf_ectopy_flow *beats, int32_t k, period window)
{
    const float time_s = beats->finder.beats[k].time_s;
    return time_s >= window.start_s && time_s < window.end_s && counts(beats, k);
}

/* The mean correlation of each peak's shape with that of the other peak most like it. */
static float likeness(trace clean, const peak_list *peaks)
{
    const int32_t first = nearest(rhythm_flow_params_second_look_shape_samples[0]);
    const int32_t count = nearest(rhythm_flow_params_second_look_shape_samples[1]) - first + 1;
    float sum = 0;
    if (peaks->count < 2) return 0;
    for (int32_t k = 0; k < peaks->count; k++) {
        float best = -1;
        for (int32_t other = 0; other < peaks->count; other++) {
            for (int32_t shift = -MOST_SHIFT; shift <= MOST_SHIFT && other != k; shift++) {
                best = larger(best, vf_rhythm_flow_correlation(clean, peaks->at[k] + first, peaks->at[other] + first + shift, count));
            }
        }
        sum += best;
    }
    return sum / (float)peaks->count;
}

static int is_clear_run(vf_ectopy_flow *beats, period run)
{
    const float from_s = run.start_s - LOOK(CONTEXT_S);
    const float until_s = smaller(run.end_s, run.start_s + LOOK(MOST_RUN_S)) + LOOK(CONTEXT_S);
    vf_finder_range range = {nearest(from_s * SLOW_HZ), nearest(until_s * SLOW_HZ)};
    const trace clean = vf_rhythm_flow_cleaned(beats, &range);
    peak_list inside, beside;
    inside.count = beside.count = 0;
    for (int32_t k = 0; k < beats->finder.beat_count; k++) {
        const float time_s = beats->finder.beats[k].time_s;
        peak_list *list = time_s >= run.start_s && time_s <= run.end_s ? &inside : &beside;
        if (time_s < from_s + START_MARGIN_S || time_s >= until_s - END_MARGIN_S || !counts(beats, k)) continue;
        if (list->count < MOST_PEAKS) list->at[list->count++] = (int16_t)(nearest(time_s * SLOW_HZ) - range.start);
    }
    return likeness(clean, &inside) >= LOOK(ALIKE) || likeness(clean, &beside) >= LOOK(ALIKE);
}

static period between(const vf_finder *finder, int32_t first, int32_t last)
{
    const period times = {finder->beats[first].time_s, finder->beats[last].time_s};
    return times;
}

static void find_runs(vf_ectopy_flow *beats, period window, beat_findings *found)
{
    for (int32_t first = 0, last = 0; first < beats->finder.beat_count; first = ++last) {
        if (!has_label(beats, first, 'V')) continue;
        while (follows_as(beats, last + 1, 'V')) last++;
        const period run = between(&beats->finder, first, last);
        if (last - first + 1 < P(PATTERNS_RUN_BEATS) || !touches(run, window)) continue;
        if (is_clear_run(beats, run)) {
            found->findings |= P(VENTRICULAR_RUN);
            return;
        }
        found->has_unclear_run = 1;
    }
}

static int has_bigeminy(const vf_ectopy_flow *beats, period window)
{
    for (int32_t first = 0, last = 0; first < beats->finder.beat_count; first = ++last) {
        if (!has_label(beats, first, 'V')) continue;
        while (follows_as(beats, last + 1, 'N') && follows_as(beats, last + 2, 'V')) last += 2;
        const int32_t extra_beats = (last - first) / 2 + 1;
        if (extra_beats >= P(PATTERNS_BIGEMINY_BEATS) && touches(between(&beats->finder, first, last), window)) return 1;
    }
    return 0;
}

typedef struct { float all, normal, paced, in_fibrillation; } beat_counts;

static beat_counts counts_in(const vf_ectopy_flow *beats, period window)
{
    beat_counts of = {0, 0, 0, 0};
    for (int32_t k = 0; k < beats->finder.beat_count; k++) {
        const vf_finder_beat *beat = &beats->finder.beats[k];
        if (!is_own(beats, k, window)) continue;
        of.all++;
        if (beat->label == 'N') of.normal++;
        of.paced += beat->is_paced;
        of.in_fibrillation += beat->in_fibrillation;
    }
    return of;
}

beat_findings vf_rhythm_flow_beat_findings(vf_ectopy_flow *beats, period window)
{
    beat_findings found = {0, 0, 0};
    for (float time_s = window.start_s; time_s < window.end_s; time_s++) {
        const int verdict = vf_flutter_at(&beats->flutter, &beats->finder, time_s);
        if (verdict == FINDER_PARAMS_FLUTTER_SURE) found.findings |= P(VENTRICULAR_FLUTTER);
        if (verdict == FINDER_PARAMS_FLUTTER_DOUBTFUL) found.has_unsure_flutter = 1;
    }
    find_runs(beats, window, &found);
    if (has_bigeminy(beats, window)) found.findings |= P(BIGEMINY);
    if (counts_in(beats, window).paced >= LOOK(FEWEST_PACED)) found.findings |= P(PACED);
    return found;
}

static int are_normal_beats_even(const vf_ectopy_flow *beats, period window)
{
    float intervals_s[MOST_PEAKS], changes_s[MOST_PEAKS];
    const vf_finder_beat *last = 0;
    int32_t count = 0;
    for (int32_t k = 0; k < beats->finder.beat_count && count < MOST_PEAKS; k++) {
        const vf_finder_beat *beat = &beats->finder.beats[k];
        if (!is_own(beats, k, window)) continue;
        if (last && last->label == 'N' && beat->label == 'N') intervals_s[count++] = beat->time_s - last->time_s;
        last = beat;
    }
    if (count < LOOK(FEWEST_INTERVALS)) return 0;
    for (int32_t k = 1; k < count; k++) changes_s[k - 1] = absolute(intervals_s[k] - intervals_s[k - 1]);
    return vf_finder_median(changes_s, count - 1) < LOOK(EVEN_CHANGE) * vf_finder_median(intervals_s, count);
}

int vf_rhythm_flow_only_mimics_af(const vf_ectopy_flow *beats, period window, float af_probability)
{
    const beat_counts of = counts_in(beats, window);
    if (of.all == 0) return 0;
    if (of.paced >= LOOK(MOSTLY_PACED) * of.all) return 1;
    if (of.all - of.normal < LOOK(FEWEST_EXTRA) || af_probability >= LOOK(SURE_FIBRILLATION)) return 0;
    const int are_even = are_normal_beats_even(beats, window);
    const int labels_deny_it = of.in_fibrillation < LOOK(MOSTLY_FIBRILLATION) * of.all;
    return of.all >= LOOK(BEATS_FOR_ONE_SIGN) ? are_even || labels_deny_it : are_even && labels_deny_it;
}
