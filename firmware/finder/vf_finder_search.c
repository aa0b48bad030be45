/* Repeats `search` of vitalflow.beats._search. Its caller takes the beats from whatever is no ECG. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_SEARCH_##name
#define LEAST_OF_UNREST 0.01f /* the resampler lets through a tenth of that */

void vf_finder_begin_search(search *found, vf_finder *finder, vf_finder_work *work, vf_finder_range range)
{
    const int32_t count = range.stop - range.start;
    const trace raw = {finder->raw + range.start, count};
    const trace ecg = {finder->ecg + range.start, count};
    const trace spare = {work->spare, count};
    const float known_s = finder->settled_count ? finder->beats[finder->settled_count - 1].time_s : -1;
    found->finder = finder;
    found->start = range.start;
    found->raw = raw;
    found->ecg = ecg;
    found->spare = spare;
    found->known_beat = SAMPLES(known_s) - range.start;
    found->spikes.count = 0;
    found->is_no_ecg = 0;
    vf_finder_find_tones(found);
}

/* Into the spare trace, which each search for peaks uses up. */
static void write_mended(search *found)
{
    vf_finder_without_hum(found, found->spare);
    vf_finder_mend_wild(found, found->spare);
}

/* From the spare trace. */
static void condition(search *found)
{
    const float *mains_hz = finder_params_mains_hz;
    int is_second = found->finder->mains_hz == nearest(mains_hz[1]);
    if (!found->finder->mains_hz) {
        is_second = vf_finder_tone_power(found->spare, mains_hz[1]) > vf_finder_tone_power(found->spare, mains_hz[0]);
    }
    const float *sections = finder_params_ecg_sections + is_second * LENGTH(finder_params_ecg_sections) / 2;
    vf_finder_filter(sections, 3, found->spare, found->ecg, FINDER_PARAMS_CONDITIONING_ECG_MARGIN_S * FS);
}

static void find_judged_peaks(search *found)
{
    condition(found);
    vf_finder_find_peaks(found);
    vf_finder_judge(found);
}

/* `is_doubted` has an entry for each beat. */
static void doubt(peak_list *peaks, const uint8_t *is_doubted)
{
    for (int32_t k = 0; k < peaks->count; k++) {
        if (peaks->is_beat[k]) peaks->is_beat[k] = !*is_doubted++;
    }
}

static void doubt_all_if_unalike(search *found)
{
    peak_list beats;
    float likeness[MOST_PEAKS];
    int32_t alike = 0;
    vf_finder_beats_of(&found->peaks, &beats);
    vf_finder_likeness(found->ecg, &beats, likeness);
    for (int32_t k = 0; k < beats.count; k++) alike += likeness[k] > P(LEAST_LIKENESS);
    for (int32_t k = 0; k < found->peaks.count && 2 * alike <= beats.count; k++) found->peaks.is_beat[k] = 0;
}

static float usual_spike_size(const search *found)
{
    float sizes[MOST_SPIKES];
    for (int32_t k = 0; k < found->spikes.count; k++) sizes[k] = vf_finder_size(found->ecg, found->spikes.at[k]);
    return vf_finder_median(sizes, found->spikes.count);
}

static void search_without_spikes(search *found)
{
    const float spike_size = usual_spike_size(found);
    vf_finder_bridge(found->spare, &found->spikes, found->finder->input.hz);
    find_judged_peaks(found);
    vf_finder_drop_remnants(found, spike_size);
    doubt_all_if_unalike(found);
}

static void set_spikes_aside(search *found, int has_beats)
{
    const int32_t hz = found->finder->input.hz;
    uint8_t is_atrial[MOST_PEAKS];
    float usual_bend;
    if (vf_finder_may_have_spikes(found->spare, &found->peaks, hz, &usual_bend)) {
        vf_finder_find_spikes(found->spare, found->ecg, usual_bend, hz, &found->spikes);
        condition(found); /* again, since that lent its room */
    }
    if (found->spikes.count) {
        search_without_spikes(found);
        return;
    }
    if (!vf_finder_mark_atrial(found->spare, &found->peaks, hz, is_atrial)) return;
    if (has_beats) {
        vf_finder_drop(&found->peaks, is_atrial);
        return;
    }
    for (int32_t k = 0; k < found->peaks.count; k++) {
        if (is_atrial[k]) found->spikes.at[found->spikes.count++] = found->peaks.at[k];
    }
    search_without_spikes(found);
    found->spikes.count = 0; /* atrial ones are never lone */
}

static void doubt_what_hum_left(search *found)
{
    peak_list beats;
    float likeness[MOST_PEAKS];
    uint8_t is_left[MOST_PEAKS];
    vf_finder_without_hum(found, found->spare);
    for (int32_t i = 0; i < found->spare.count; i++) found->spare.values[i] -= found->raw.values[i];
    vf_finder_beats_of(&found->peaks, &beats);
    vf_finder_likeness(found->ecg, &beats, likeness);
    for (int32_t k = 0; k < beats.count; k++) {
        const float size = vf_finder_size(found->ecg, beats.at[k]), hum = vf_finder_size(found->spare, beats.at[k]);
        is_left[k] = size < P(LEAST_OF_HUM) * hum || (likeness[k] < P(LEAST_LIKENESS) && size < hum);
    }
    doubt(&found->peaks, is_left);
}

/* At a low rate, hum lies on the edge of the resampler's band, and leaves a burst at either end of a run. */
static int may_be_resamplers_burst(const search *found, int32_t peak)
{
    const int32_t hz = found->finder->input.hz;
    const int32_t reach = FINDER_PARAMS_KERNEL_REACH / 2 * FS / hz;
    return hz < FS && (peak < reach || peak >= found->ecg.count - reach);
}

/* Hum that the resampler has stopped is not among the tones, and what is left of it may repeat like beats. */
static int is_resamplers_residue(const search *found, int32_t peak, float size)
{
    return size < LEAST_OF_UNREST * found->finder->seconds[FINDER_PARAMS_PAST_S + (found->start + peak) / FS].unrest;
}

static void doubt_faint_noise(search *found)
{
    peak_list beats;
    float likeness[MOST_PEAKS], sizes[MOST_PEAKS];
    uint8_t is_noise[MOST_PEAKS];
    vf_finder_beats_of(&found->peaks, &beats);
    vf_finder_likeness(found->ecg, &beats, likeness);
    for (int32_t k = 0; k < beats.count; k++) sizes[k] = vf_finder_size(found->ecg, beats.at[k]);
    for (int32_t k = 0; k < beats.count; k++) {
        const float large = vf_finder_running_percentile(sizes, beats.count, k, P(LARGER_PERCENTILE), 2 * NEIGHBOURS);
        is_noise[k] = sizes[k] < P(FAINT) * large && likeness[k] < P(LEAST_FAINT_LIKENESS);
        if (may_be_resamplers_burst(found, beats.at[k]) && likeness[k] < P(LEAST_LIKENESS)) is_noise[k] = 1;
        if (is_resamplers_residue(found, beats.at[k], sizes[k])) is_noise[k] = 1;
    }
    doubt(&found->peaks, is_noise);
}

static void keep_unanswered_spikes(search *found)
{
    const float *capture_s = finder_params_spikes_capture_s;
    int32_t kept = 0;
    for (int32_t spike = 0; spike < found->spikes.count; spike++) {
        int is_answered = 0;
        for (int32_t k = 0; k < found->peaks.count && !found->is_no_ecg; k++) {
            const float after_s = (float)(found->peaks.at[k] - found->spikes.at[spike]) / FS;
            is_answered |= found->peaks.is_beat[k] && after_s >= capture_s[0] && after_s < capture_s[1];
        }
        if (!is_answered) found->spikes.at[kept++] = found->spikes.at[spike];
    }
    found->spikes.count = kept;
}

void vf_finder_search_stretch(search *found)
{
    peak_list beats;
    write_mended(found);
    find_judged_peaks(found);
    write_mended(found);
    vf_finder_beats_of(&found->peaks, &beats);
    found->is_no_ecg = (uint8_t)vf_finder_is_square_wave(found->spare, &beats);
    if (found->is_no_ecg) return;

    const peak_list *telling = beats.count ? &beats : &found->peaks;
    if (vf_finder_is_sound(found->spare, telling, found->finder->input.hz) && !vf_finder_are_impulses(found->spare, telling)) {
        found->is_no_ecg = beats.count > 0;
        return;
    }
    set_spikes_aside(found, beats.count > 0);
    if (found->tones.count) doubt_what_hum_left(found);
    vf_finder_doubt_lookalikes(found);
    doubt_faint_noise(found);
    keep_unanswered_spikes(found);
}
