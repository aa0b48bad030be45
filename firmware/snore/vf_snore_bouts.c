/* Bouts of snoring. Repeats _bouts.py for each segment alone: to follow them across a border as Python does would
 * hold each answer back by five minutes or more. */
#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name

/* Successive windows of a like period. The choice holds those whose snores are not yet timed. */
typedef struct {
    vf_snore_choice choice;
    int32_t last_lag, summed_lags;
    float evidence;
} run;

/* Successive snores, as places in the segment's list. */
typedef struct { int32_t first, last, snores; } stretch;

static int comes_before(vf_snore_timed snore, vf_snore_timed other)
{
    if (snore.onset != other.onset) return snore.onset < other.onset;
    if (snore.frames != other.frames) return snore.frames < other.frames;
    return snore.period < other.period;
}

/* Adds so many from the front of the bursts to the segment's list. Runs overlap, so each is sorted in. */
void vf_snore_list_snores(vf_snore_segment *segment, int32_t count, float period)
{
    for (int32_t i = 0; i < count && segment->snore_count < VF_SNORE_MOST_BURSTS; i++) {
        const vf_snore_timed snore = {segment->bursts[i].onset, segment->bursts[i].frames, period};
        int32_t place = segment->snore_count++;
        for (; place > 0 && comes_before(snore, segment->snores[place - 1]); place--) {
            segment->snores[place] = segment->snores[place - 1];
        }
        segment->snores[place] = snore;
    }
}

/* Lists the snores in the run's waiting windows if it has enough evidence, and forgets those windows. */
static void time_run(vf_snore_segment *segment, run *current)
{
    vf_snore_choice *choice = &current->choice;
    const float needed = segment->is_audio ? P(AUDIO_EVIDENCE) : P(RUN_EVIDENCE);
    if (choice->stop > choice->start && current->evidence >= needed) {
        choice->period = (float)current->summed_lags / (float)(choice->stop - choice->start);
        const int32_t timed = vf_snore_time_snores(segment, choice);
        vf_snore_list_snores(segment, vf_snore_drop_faint_ends(segment, choice, timed), choice->period);
    }
    choice->start = choice->stop = 0;
    current->summed_lags = 0;
}

/* A window is judged by the first band, and failing that by the second. */
static void add_window(vf_snore_segment *segment, run *current, const vf_snore_track *track, int32_t number)
{
    vf_snore_choice *choice = &current->choice;
    const int8_t band = vf_snore_kept_lag(track, 0, number) ? 0 : 1;
    const int32_t lag = vf_snore_kept_lag(track, band, number);
    if (!vf_snore_are_alike(lag, current->last_lag)) {
        time_run(segment, current);
        current->evidence = 0;
    }
    current->last_lag = lag;
    if (!lag) return;
    if (choice->stop == choice->start) choice->start = number;
    choice->stop = number + 1;
    choice->track = track;
    choice->bands[number] = band;
    current->summed_lags += lag;
    current->evidence += track->windows[band][number].strength - P(CHANCE_CORRELATION);
}

/* Makes the segment's list of the snores in each run of windows with enough evidence. */
void vf_snore_follow(vf_snore_segment *segment)
{
    run current = {{0, 0, 0, {0}, 0}, 0, 0, 0};
    segment->snore_count = 0;
    for (int32_t number = 0; number < vf_snore_window_count(&segment->whole); number++) {
        add_window(segment, &current, &segment->whole, number);
    }
    time_run(segment, &current);

    vf_snore_track *tail = &segment->tail;
    tail->frames = P(WINDOW_FRAMES);
    tail->first = segment->whole.frames - tail->frames;
    const int has_uncovered_end = tail->first % P(HOP_FRAMES) != 0;
    if (!current.last_lag || !has_uncovered_end) return;
    for (int32_t band = 0; band < VF_SNORE_RHYTHM_BANDS; band++) {
        tail->windows[band][0] = vf_snore_judge_window(segment, tail, band, tail->first);
    }
    add_window(segment, &current, tail, 0);
    time_run(segment, &current);
}

/* Where runs overlap, a snore was listed twice. */
static void keep_one_per_breath(vf_snore_segment *segment)
{
    vf_snore_timed *snores = segment->snores;
    int32_t kept = 0;
    for (int32_t i = 0; i < segment->snore_count; i++) {
        const int is_new = !kept || (float)(snores[i].onset - snores[kept - 1].onset) > P(CLOSEST_PERIODS) * snores[i].period;
        if (is_new) snores[kept++] = snores[i];
    }
    segment->snore_count = kept;
}

/* Gives the snores from `first` on, until a breath passes without one. */
static stretch chain_from(const vf_snore_segment *segment, int32_t first)
{
    stretch chain = {first, first, 1};
    for (; chain.last + 1 < segment->snore_count; chain.last++, chain.snores++) {
        const vf_snore_timed *next = &segment->snores[chain.last + 1];
        if ((float)(next->onset - segment->snores[chain.last].onset) > P(NEXT_BREATH_PERIODS) * next->period) break;
    }
    return chain;
}

/* Gives how many snores it has added. */
static int32_t add_bout(const vf_snore_timed *snores, stretch group, vf_snore_finding *finding)
{
    if (group.snores < P(FEWEST_SNORES) || finding->bout_count == VF_SNORE_MOST_BOUTS) return 0;
    finding->bouts[finding->bout_count].start = snores[group.first].onset;
    finding->bouts[finding->bout_count].stop = (int16_t)(snores[group.last].onset + snores[group.last].frames);
    finding->bout_count++;
    return group.snores;
}

/* Groups the listed snores by the pauses between them, and gives how many are in bouts. */
int32_t vf_snore_group_into_bouts(vf_snore_segment *segment, vf_snore_finding *finding)
{
    const vf_snore_timed *snores = segment->snores;
    stretch group = {0, 0, 0};
    int32_t in_bouts = 0;
    finding->bout_count = 0;
    keep_one_per_breath(segment);
    for (int32_t next = 0; next < segment->snore_count;) {
        const stretch chain = chain_from(segment, next);
        const int32_t pause = snores[chain.first].onset - snores[group.last].onset;
        next = chain.last + 1;
        if (chain.snores == 1) continue; /* a stray burst */
        if (group.snores && pause <= P(LONGEST_PAUSE_S) * P(FRAME_RATE)) {
            group.last = chain.last;
            group.snores += chain.snores;
        } else {
            in_bouts += add_bout(snores, group, finding);
            group = chain;
        }
    }
    return in_bouts + add_bout(snores, group, finding);
}
