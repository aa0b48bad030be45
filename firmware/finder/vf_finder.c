/* Follows `channel_beats` of vitalflow.beats.analyse, with the span as its block and the margins. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_##name
#define SHORTEST (P(DETECTOR_MIN_SECONDS) * FS)

static float time_of(const search *found, int32_t k)
{
    const int32_t peak = found->peaks.at[k];
    const float vertex = vf_finder_vertex(at(found->ecg, peak - 1), at(found->ecg, peak), at(found->ecg, peak + 1));
    return ((float)peak + vertex) / FS;
}

/* A beat on the edge of what is settled may now lie a little before it, and must be neither lost nor doubled. */
static void add_beats(vf_finder *finder, const search *found, float from_s)
{
    const float start_s = (float)found->start / FS;
    for (int32_t k = 0; k < found->peaks.count && finder->beat_count < VF_FINDER_MOST_BEATS; k++) {
        const float time_s = start_s + time_of(found, k);
        const float last_s = finder->beat_count ? finder->beats[finder->beat_count - 1].time_s : -P(PAST_S);
        const int is_again = finder->beat_count == finder->first_new && time_s - last_s < P(SAME_BEAT_S);
        if (!found->peaks.is_beat[k] || time_s < from_s - P(SAME_BEAT_S) || is_again) continue;
        vf_finder_beat beat = {larger(time_s, 0), 0, 'Q', 0, 0, 0};
        if (k && found->peaks.is_beat[k - 1] && absolute(start_s + time_of(found, k - 1) - last_s) < P(SAME_BEAT_S)) {
            beat.follows = time_s - last_s < P(FOUND_LONGEST_INTERVAL_S);
            beat.slip_s = vf_finder_slip_s(found->ecg, last_s - start_s, time_s - start_s);
        }
        finder->beats[finder->beat_count++] = beat;
    }
}

static void note_in_seconds(vf_finder *finder, const search *found, int32_t from_s)
{
    vf_finder_second *seconds = finder->seconds + P(PAST_S);
    for (int32_t number = from_s; number * FS < found->start + found->raw.count; number++) {
        if (number * FS >= found->start) seconds[number].is_no_ecg = found->is_no_ecg;
    }
    for (int32_t k = 0; k < found->spikes.count; k++) {
        const int32_t number = (found->start + found->spikes.at[k]) / FS;
        if (number >= from_s) seconds[number].lone_spikes++;
    }
}

static int found_nothing(const search *found)
{
    for (int32_t k = 0; k < found->peaks.count; k++) {
        if (found->peaks.is_beat[k]) return 0;
    }
    return !found->is_no_ecg && !found->spikes.count;
}

/* Narrows a range to the only part that moves, and gives 0 unless that part is short. */
static int narrow_to_lively(trace ecg, vf_finder_range *range)
{
    const int32_t seconds = ecg.count / FS, fewest = P(SEARCH_FEWEST_LIVELY_S);
    float steepest[P(SPAN_S) + 1], sorted[P(SPAN_S) + 1];
    int32_t first = seconds, last = 0;
    if (seconds < 2 * fewest) return 0;
    for (int32_t number = 0; number < seconds; number++) {
        const float *values = ecg.values + number * FS;
        steepest[number] = 0;
        for (int32_t i = 1; i < FS; i++) steepest[number] = larger(steepest[number], absolute(values[i] - values[i - 1]));
        sorted[number] = steepest[number];
    }
    vf_finder_median(sorted, seconds);
    for (int32_t number = 0; number < seconds; number++) {
        if (steepest[number] <= P(SEARCH_LIVELY) * sorted[seconds - fewest]) continue;
        if (number < first) first = number;
        last = number;
    }
    if (last - first + 1 < fewest || 2 * (last - first) > seconds) return 0;
    range->stop = range->start + (last + 1) * FS;
    range->start += first * FS;
    return 1;
}

static void search_range(vf_finder *finder, vf_finder_work *work, search *found, vf_finder_range range, int32_t from_s)
{
    if (range.stop - range.start < SHORTEST || range.stop <= from_s * FS) return;
    vf_finder_begin_search(found, finder, work, range);
    vf_finder_search_stretch(found);
    if (found_nothing(found) && narrow_to_lively(found->ecg, &range)) {
        vf_finder_begin_search(found, finder, work, range);
        vf_finder_search_stretch(found);
    }
    note_in_seconds(finder, found, from_s);
    if (found->is_no_ecg) return;
    add_beats(finder, found, (float)from_s);
    const float unseen = (float)P(HOP_S) / P(SPAN_S); /* each peak is in several spans */
    finder->votes.plausible += unseen * found->votes.plausible;
    if (!found_nothing(found)) finder->votes.upright += unseen * found->votes.upright;
}

static int are_even(const vf_finder *finder, int32_t first)
{
    if (first < 0 || first + 2 >= finder->beat_count) return 0;
    const vf_finder_beat *three = finder->beats + first;
    const float before_s = three[1].time_s - three[0].time_s, after_s = three[2].time_s - three[1].time_s;
    return absolute(after_s - before_s) < P(ANALYSE_SAME_PACE) * larger(before_s, after_s);
}

/* Leaves no interval across a time in which the lead was off, and no jolt at its edges. */
static void drop_jolts(vf_finder *finder, const vf_finder_silence *off)
{
    for (int32_t k = finder->first_new; k < finder->beat_count; k++) {
        vf_finder_beat *beat = &finder->beats[k];
        const float off_s = off->start_s + P(ANALYSE_JOLT_S);
        if (beat->time_s >= off_s && (!k || beat[-1].time_s < off_s)) beat->follows = 0;
        const int is_near = beat->time_s >= off->start_s - P(ANALYSE_JOLT_S) && beat->time_s < off->end_s + P(ANALYSE_SETTLING_S);
        if (!is_near || are_even(finder, k - 2) || are_even(finder, k)) continue;
        finder->beat_count--;
        for (int32_t later = k; later < finder->beat_count; later++) finder->beats[later] = finder->beats[later + 1];
        beat->follows = 0;
        k--;
    }
}

/* Forgets what the last search said of the time that it did not settle. */
static void clear_span(vf_finder *finder, int32_t from_s)
{
    vf_finder_second *seconds = finder->seconds + P(PAST_S);
    for (int32_t k = from_s; k <= P(SPAN_S); k++) seconds[k].is_no_ecg = seconds[k].has_wild = seconds[k].lone_spikes = 0;
    for (int32_t k = 0; k < finder->input.wild_count; k++) {
        seconds[within(nearest(finder->input.wild[k].place) / FS, 0, P(SPAN_S))].has_wild = 1;
    }
    for (int32_t i = 0; i < finder->filled; i++) finder->ecg[i] = 0;
}

void vf_finder_search(vf_finder *finder, vf_finder_work *work)
{
    const vf_finder_input *input = &finder->input;
    const int32_t from_s = nearest(finder->settled_s);
    search found;
    finder->settled_s = finder->has_ended ? (float)finder->filled / FS : P(SPAN_S) - P(HOP_S);
    finder->votes.upright *= P(VOTES_KEPT);
    finder->votes.plausible *= P(VOTES_KEPT);
    if (finder->filled < SHORTEST) return;
    vf_finder_keep_seconds(finder);
    clear_span(finder, from_s);

    for (int32_t k = 0; k <= input->flat_count; k++) {
        const int32_t start = k ? input->flats[k - 1].stop : 0;
        const int32_t stop = k < input->flat_count ? input->flats[k].start : finder->filled;
        const vf_finder_range live = {within(start, 0, finder->filled), within(stop, 0, finder->filled)};
        search_range(finder, work, &found, live, from_s);
    }
    vf_finder_find_silences(finder, work, &found, (float)from_s);
    for (int32_t k = 0; k < finder->silence_count; k++) {
        if (finder->silences[k].is_lead_off) drop_jolts(finder, &finder->silences[k]);
    }
    while (finder->settled_count < finder->beat_count && finder->beats[finder->settled_count].time_s < finder->settled_s) {
        finder->settled_count++;
    }
}
