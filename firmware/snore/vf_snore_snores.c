/* Times the single snores in chosen windows. Repeats _time_snores of default.py, and _without_faint_ends of _bouts.py.
 * Levels are worked out again wherever they are needed, which saves keeping a segment's worth of them. */
#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name
#define HOP P(HOP_FRAMES)
#define SMOOTHING_DELAY (P(SMOOTHING_FRAMES) / 2)
#define HALVINGS 24 /* of a range, which leave it as narrow as a float can tell */

enum { UNDECIDED, SNORE, DROPPED }; /* a burst's fate */

/* Frames count from the segment's start. */
static int32_t first_frame(const vf_snore_choice *choice) { return choice->track->first + choice->start * HOP; }

static int32_t frame_count(const vf_snore_choice *choice) { return (choice->stop - 1 - choice->start) * HOP + P(WINDOW_FRAMES); }

/* Gives the last chosen window that holds this frame, or -1. */
static int32_t window_of(const vf_snore_choice *choice, int32_t frame)
{
    const int32_t in_track = frame - choice->track->first;
    for (int32_t number = in_track / HOP; number >= choice->start && number * HOP + P(WINDOW_FRAMES) > in_track; number--) {
        if (number < choice->stop && choice->bands[number] >= 0) return number;
    }
    return -1;
}

/* Gives how far a frame stands above the threshold for a burst, in its window's standard deviations. */
static float excess_at(const vf_snore_segment *segment, const vf_snore_choice *choice, int32_t frame)
{
    const int32_t number = window_of(choice, frame);
    if (number < 0) return 0;
    const vf_snore_window *window = &choice->track->windows[choice->bands[number]][number];
    const float level = vf_snore_level(segment, choice->track, choice->bands[number], frame);
    return (level - window->mean) / window->sd - P(BURST_ABOVE_SD);
}

/* Lists the bursts that are long enough for a snore, in their order, and gives their number. */
static int32_t find_bursts(vf_snore_segment *segment, const vf_snore_choice *choice)
{
    const int32_t first = first_frame(choice);
    int32_t count = 0;
    int32_t length = 0;
    float strength = 0;
    for (int32_t frame = first; frame <= first + frame_count(choice); frame++) { /* one more, which ends any burst */
        const float excess = excess_at(segment, choice, frame);
        if (excess > 0) {
            length++;
            strength += excess;
            continue;
        }
        if (length >= P(SMOOTHING_FRAMES)) {
            const int32_t onset = frame - length - SMOOTHING_DELAY;
            const vf_snore_burst burst = {(int16_t)(onset > first ? onset : first), (int16_t)length, strength, UNDECIDED};
            segment->bursts[count++] = burst;
        }
        length = 0;
        strength = 0;
    }
    return count;
}

static int32_t strongest_undecided(const vf_snore_burst *bursts, int32_t count)
{
    int32_t best = -1;
    for (int32_t i = 0; i < count; i++) {
        if (bursts[i].fate == UNDECIDED && (best < 0 || bursts[i].strength > bursts[best].strength)) best = i;
    }
    return best;
}

/* Each breath keeps its strongest burst. */
int32_t vf_snore_time_snores(vf_snore_segment *segment, const vf_snore_choice *choice)
{
    vf_snore_burst *bursts = segment->bursts;
    const int32_t count = find_bursts(segment, choice);
    for (int32_t best; (best = strongest_undecided(bursts, count)) >= 0;) {
        bursts[best].fate = SNORE;
        for (int32_t i = 0; i < count; i++) {
            const float distance = vf_snore_abs((float)(bursts[i].onset - bursts[best].onset));
            if (bursts[i].fate == UNDECIDED && distance <= P(CLOSEST_PERIODS) * choice->period) bursts[i].fate = DROPPED;
        }
    }
    int32_t snores = 0;
    for (int32_t i = 0; i < count; i++) {
        if (bursts[i].fate == SNORE) bursts[snores++] = bursts[i];
    }
    return snores;
}

/* Numbers that are not negative, and are worked out when they are asked for. */
typedef struct series {
    const vf_snore_segment *segment;
    const vf_snore_choice *choice; /* with every window from its start to its stop */
    float (*at)(const struct series *values, int32_t place);
    int32_t count;
} series;

static float level_at(const series *values, int32_t place)
{
    const vf_snore_choice *choice = values->choice;
    const int32_t frame = first_frame(choice) + place;
    return vf_snore_level(values->segment, choice->track, choice->bands[window_of(choice, frame)], frame);
}

static float peak_of_snore(const series *values, int32_t place)
{
    const vf_snore_burst *snore = &values->segment->bursts[place];
    const int32_t start = snore->onset - first_frame(values->choice);
    float peak = 0;
    for (int32_t i = start; i < start + snore->frames; i++) peak = vf_snore_max(peak, level_at(values, i));
    return peak;
}

/* Gives the value that would stand at this place if they were sorted, by halving the range in which it can lie. */
static float ranked(const series *values, int32_t rank)
{
    float low = 0;
    float high = 0;
    for (int32_t i = 0; i < values->count; i++) high = vf_snore_max(high, values->at(values, i));
    for (int32_t halving = 0; halving < HALVINGS; halving++) {
        const float middle = (low + high) / 2;
        int32_t not_above = 0;
        for (int32_t i = 0; i < values->count; i++) not_above += values->at(values, i) <= middle;
        if (not_above > rank) high = middle;
        else low = middle;
    }
    return high;
}

static float quantile(const series *values, float share)
{
    const float place = share * (float)(values->count - 1);
    const int32_t rank = (int32_t)place;
    const float below = ranked(values, rank);
    float above = FLT_MAX;
    int32_t not_above = 0;
    for (int32_t i = 0; i < values->count; i++) {
        const float value = values->at(values, i);
        if (value > below) above = vf_snore_min(above, value);
        else not_above++;
    }
    const int next_is_equal = not_above > rank + 1 || not_above == values->count;
    return next_is_equal ? below : below + (place - (float)rank) * (above - below);
}

/* A run's windows reach beyond its first snore and its last, where faint bursts are the room's. */
int32_t vf_snore_drop_faint_ends(vf_snore_segment *segment, const vf_snore_choice *choice, int32_t count)
{
    if (!count) return 0;
    const series levels = {segment, choice, level_at, frame_count(choice)};
    const series peaks = {segment, choice, peak_of_snore, count};
    const float median = quantile(&levels, 0.5f);
    const float least_height = P(FAINT_SHARE) * vf_snore_max(quantile(&peaks, P(STRONG_QUANTILE)) - median, 0);
    int32_t start = 0;
    int32_t stop = count;
    while (start < stop && peak_of_snore(&peaks, start) - median < least_height) start++;
    while (start < stop && peak_of_snore(&peaks, stop - 1) - median < least_height) stop--;
    if (start == stop) return count;
    for (int32_t i = start; i < stop; i++) segment->bursts[i - start] = segment->bursts[i];
    return stop - start;
}
