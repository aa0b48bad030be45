/* Whether a segment has snoring. Repeats find_snoring of default.py, and _remnant.py.
 * A segment's columns would not fit in RAM, so each window is judged as it ends, and only the verdicts are kept. */
#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name
#define WINDOW P(WINDOW_FRAMES)
#define HOP P(HOP_FRAMES)

void vf_snore_segment_start(vf_snore_segment *segment, int is_audio)
{
    segment->is_audio = is_audio != 0;
    segment->summed_power = 0;
    segment->gap_frames = segment->noted = segment->dead_run = 0;
    segment->has_long_dead_run = 0;
    segment->whole.first = segment->whole.frames = 0;
    segment->live.first = segment->live.frames = 0;
    segment->longest_live.first = segment->longest_live.frames = 0;
}

/* Judges the window of this track that ends with the segment's last frame, if there is one. */
static void judge_last_window(vf_snore_segment *segment, vf_snore_track *track)
{
    const int32_t first = segment->whole.frames - WINDOW;
    if (first < track->first || (first - track->first) % HOP) return;
    for (int32_t band = 0; band < VF_SNORE_RHYTHM_BANDS; band++) {
        track->windows[band][(first - track->first) / HOP] = vf_snore_judge_window(segment, track, band, first);
    }
}

void vf_snore_segment_add(vf_snore_segment *segment, const float *columns)
{
    const int32_t frame = segment->whole.frames++;
    const int is_gap = columns[0] < 0;
    float *kept = segment->recent[frame % WINDOW];
    for (int32_t column = 0; column < VF_SNORE_COLUMNS; column++) kept[column] = is_gap ? 0 : columns[column];
    for (int32_t band = 0; band < VF_SNORE_RHYTHM_BANDS; band++) segment->band_power[band][frame] = columns[band];
    segment->summed_power += (double)(kept[VF_SNORE_LOW] + vf_snore_max(kept[VF_SNORE_MIDDLE], 0) + kept[VF_SNORE_HIGH]);
    segment->gap_frames += is_gap;
    judge_last_window(segment, &segment->whole);
    judge_last_window(segment, &segment->live);
}

/* The windows that were laid beyond `stop`, before the dead run was known to be long, no longer count. */
static void end_live_stretch(vf_snore_segment *segment, int32_t stop)
{
    segment->live.frames = stop - segment->live.first;
    if (segment->live.frames > segment->longest_live.frames) segment->longest_live = segment->live;
}

/* Says whether the next frame was silent or in a gap. This may be a frame behind vf_snore_segment_add. */
void vf_snore_segment_note(vf_snore_segment *segment, int is_dead)
{
    segment->noted++;
    segment->dead_run = is_dead ? segment->dead_run + 1 : 0;
    if (segment->dead_run == WINDOW) end_live_stretch(segment, segment->noted - WINDOW);
    if (segment->dead_run >= WINDOW) {
        segment->has_long_dead_run = 1;
        segment->live.first = segment->noted;
    }
}

static float needed_evidence(int32_t count) { return vf_snore_min(P(RUN_EVIDENCE), P(SHORT_EVIDENCE) * (float)count); }

/* Chooses the windows that belong to a run of like periods with enough evidence. */
static void judge_runs(const vf_snore_track *track, int32_t band, vf_snore_choice *choice)
{
    float evidence = 0;
    int32_t last_lag = 0;
    int32_t run_start = 0;
    choice->track = track;
    choice->start = 0;
    choice->stop = vf_snore_window_count(track);
    for (int32_t number = 0; number < choice->stop; number++) {
        const int32_t lag = vf_snore_kept_lag(track, band, number);
        if (!vf_snore_are_alike(lag, last_lag)) {
            run_start = number;
            evidence = 0;
        }
        if (lag) evidence += track->windows[band][number].strength - P(CHANCE_CORRELATION);
        choice->bands[number] = -1;
        if (evidence >= needed_evidence(choice->stop)) {
            for (int32_t member = run_start; member <= number; member++) choice->bands[member] = (int8_t)band;
        }
        last_lag = lag;
    }
}

/* Whether even a perfect rhythm would have been found between the gaps. If not, finding none says nothing. */
static int could_tell(const vf_snore_track *track)
{
    const int32_t count = vf_snore_window_count(track);
    float evidence = 0;
    for (int32_t number = 0; number < count; number++) {
        evidence = track->windows[0][number].has_gap ? 0 : evidence + 1 - P(CHANCE_CORRELATION);
        if (evidence >= needed_evidence(count)) return 1;
    }
    return 0;
}

/* Its snores are left at the front of the segment's bursts. */
static void find_in_band(vf_snore_segment *segment, const vf_snore_track *track, int32_t band, vf_snore_finding *finding)
{
    vf_snore_choice choice;
    float chosen = 0;
    float lags = 0;
    float contrast_roots = 0;
    judge_runs(track, band, &choice);
    for (int32_t number = 0; number < choice.stop; number++) {
        if (choice.bands[number] < 0) continue;
        chosen++;
        lags += (float)track->windows[band][number].lag;
        contrast_roots += vf_snore_fourth_root(track->windows[band][number].contrast);
    }
    if (chosen == 0) return;
    const float usual_root = contrast_roots / chosen;
    choice.period = lags / chosen;
    finding->snoring = finding->could_tell = 1;
    finding->period = choice.period;
    finding->contrast = usual_root * usual_root * usual_root * usual_root;
    finding->snores = vf_snore_time_snores(segment, &choice);
}

static void find_snoring(vf_snore_segment *segment, const vf_snore_track *track, vf_snore_finding *finding)
{
    finding->could_tell = could_tell(track) != 0;
    finding->snoring = 0;
    finding->period = finding->contrast = 0;
    finding->snores = 0;
    for (int32_t band = 0; band < VF_SNORE_RHYTHM_BANDS && !finding->snoring; band++) {
        find_in_band(segment, track, band, finding);
    }
    /* A short segment needs less evidence than a bout, and must have one all the same. */
    const int is_unfollowed = !segment->snore_count;
    if (is_unfollowed) vf_snore_list_snores(segment, finding->snores, finding->period);
    const int32_t in_bouts = vf_snore_group_into_bouts(segment, finding);
    if (is_unfollowed) segment->snore_count = 0;
    if (!finding->snoring) finding->snores = in_bouts;
}

void vf_snore_segment_finish(vf_snore_segment *segment, vf_snore_examined *examined)
{
    if (segment->has_long_dead_run) end_live_stretch(segment, segment->whole.frames);
    examined->frames = segment->whole.frames;
    examined->gap_frames = segment->gap_frames;
    examined->summed_power = (float)segment->summed_power;
    vf_snore_follow(segment);
    find_snoring(segment, &segment->whole, &examined->whole);
    find_snoring(segment, &segment->longest_live, &examined->remnant);
}
