/* Follows vitalflow.beats._silences. Of a wait that outlasts the span, it judges the part that is in the span. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_SILENCES_##name
#define CELL FINDER_PARAMS_CELL_SAMPLES
#define CELL_S ((float)CELL / FS)
#define MOST_CELLS VF_FINDER_MOST_CELLS
#define LONGEST_INTERVAL_S FINDER_PARAMS_FOUND_LONGEST_INTERVAL_S

typedef struct {
    trace raw, clean; /* with hum and without */
    vf_finder_cell *cells;
    int32_t count;
} cell_list;

static vf_finder_cell cell_at(const cell_list *list, int32_t first)
{
    const int32_t width = SAMPLES(P(SLOPE_S));
    float slopes[CELL];
    const trace slope_trace = {slopes, CELL};
    vf_finder_cell cell = {0, 0, 0, 0, 0, 0};
    for (int32_t k = 0; k < CELL; k++) {
        const int32_t i = first + k;
        const float *raw = list->raw.values + i;
        if (k >= 3) cell.noise += absolute((raw[0] - raw[-3]) - 3 * (raw[-1] - raw[-2])) / (CELL - 3);
        cell.hum += absolute(raw[0] - list->clean.values[i]) / CELL;
        cell.level += list->clean.values[i] / CELL;
        slopes[k] = 0;
        for (int32_t j = i - width / 2; j < i + width - width / 2; j++) {
            slopes[k] += (at(list->clean, j) - at(list->clean, j - width)) / (float)width;
        }
        cell.slope = larger(cell.slope, absolute(slopes[k]));
    }
    cell.swing = vf_finder_swing(list->clean, first, first + CELL - 1);
    cell.ripple = vf_finder_swing(slope_trace, 0, CELL - 1);
    return cell;
}

static void measure_cells(cell_list *list, float start_s, float end_s)
{
    const int32_t first = within(SAMPLES(start_s), 0, list->raw.count);
    list->count = (within(SAMPLES(end_s), first, list->raw.count) - first) / CELL;
    for (int32_t k = 0; k < list->count; k++) list->cells[k] = cell_at(list, first + k * CELL);
}

#define PERCENTILE_OF(member, percent, result)                                         \
    do {                                                                               \
        for (int32_t k = 0; k < list->count; k++) values[k] = list->cells[k].member;   \
        result = vf_finder_percentile(values, list->count, percent);                   \
    } while (0)

/* Describes the ECG among the beats between two times, and gives 0 if those are too few. */
static int describe(const vf_finder *finder, cell_list *list, float from_s, float until_s, vf_finder_usual *usual)
{
    float first_s = until_s, last_s = from_s, values[MOST_CELLS];
    for (int32_t k = 0; k < finder->beat_count; k++) {
        const float time_s = finder->beats[k].time_s;
        if (time_s < from_s || time_s > until_s) continue;
        first_s = smaller(first_s, time_s);
        last_s = time_s;
    }
    measure_cells(list, first_s, last_s);
    if (list->count < P(POOLED_CELLS)) return 0;
    PERCENTILE_OF(noise, P(CALM_PERCENTILE), usual->noise);
    PERCENTILE_OF(hum, 50, usual->hum);
    PERCENTILE_OF(level, P(CALM_PERCENTILE), usual->lowest);
    PERCENTILE_OF(level, 100 - P(CALM_PERCENTILE), usual->highest);
    PERCENTILE_OF(slope, P(BEAT_PERCENTILE), usual->slope);
    PERCENTILE_OF(swing, P(BEAT_PERCENTILE), usual->size);
    return 1;
}

/* Moves a range on to the next run of chosen cells after it, and gives 0 if there is none. */
static int next_run(const uint8_t *is_chosen, int32_t count, vf_finder_range *run)
{
    for (run->start = run->stop; run->start < count && !is_chosen[run->start];) run->start++;
    for (run->stop = run->start; run->stop < count && is_chosen[run->stop];) run->stop++;
    return run->start < count;
}

static void mark_lost_noise(const cell_list *list, float usual_noise, uint8_t *has_lost)
{
    float noise[MOST_CELLS];
    uint8_t is_lull[MOST_CELLS];
    for (int32_t k = 0; k < list->count; k++) noise[k] = list->cells[k].noise;
    for (int32_t k = 0; k < list->count; k++) {
        has_lost[k] = noise[k] < P(VANISHED) * usual_noise;
        is_lull[k] = vf_finder_running_median(noise, list->count, k, P(POOLED_CELLS)) < usual_noise;
    }
    for (vf_finder_range run = {0, 0}; next_run(is_lull, list->count, &run);) {
        const int32_t length = run.stop - run.start;
        float sum = 0;
        for (int32_t k = run.start; k < run.stop; k++) sum += noise[k];
        if (length < P(SHORTEST_LULL_CELLS) || sum >= P(FALLEN) * usual_noise * (float)length) continue;
        for (int32_t k = run.start; k < run.stop; k++) has_lost[k] = noise[k] < usual_noise;
    }
}

static void mark_run_off(const cell_list *list, const vf_finder_usual *usual, uint8_t *has_run_off)
{
    const float margin = usual->size + P(WANDER) * (usual->highest - usual->lowest);
    for (int32_t k = 0; k < list->count; k++) {
        has_run_off[k] = list->cells[k].level < usual->lowest - margin || list->cells[k].level > usual->highest + margin;
    }
    for (vf_finder_range run = {0, 0}; next_run(has_run_off, list->count, &run);) {
        const int is_beside_beats = run.start < P(RUN_OFF_CELLS) || run.stop > list->count - P(RUN_OFF_CELLS);
        for (int32_t k = run.start; k < run.stop; k++) has_run_off[k] = (uint8_t)is_beside_beats;
    }
}

/* Clears `is_off` where this side's beats do not bear it out. */
static void confirm_off(const cell_list *list, const vf_finder_usual *usual, uint8_t *is_off)
{
    uint8_t has_lost_noise[MOST_CELLS], has_run_off[MOST_CELLS];
    float seems_off[MOST_CELLS];
    const int has_noise = usual->noise > P(NOISELESS) * usual->size;
    mark_lost_noise(list, usual->noise, has_lost_noise);
    mark_run_off(list, usual, has_run_off);
    for (int32_t k = 0; k < list->count; k++) {
        const int hums = list->cells[k].hum > P(MORE_HUM) * usual->hum + P(LEAST_HUM) * usual->size;
        const int is_still = list->cells[k].ripple < P(STILL) * usual->slope;
        seems_off[k] = hums || (is_still && ((has_noise && has_lost_noise[k]) || has_run_off[k]));
    }
    for (int32_t k = 0; k < list->count; k++) {
        if (vf_finder_running_median(seems_off, list->count, k, P(POOLED_CELLS)) == 0) is_off[k] = 0;
    }
}

/* Adds what lies after `from_s`. It joins one that the last span began, and times off with little between them. */
static void add_silence(vf_finder *finder, vf_finder_silence silence, float from_s)
{
    if (silence.end_s <= from_s) return;
    silence.start_s = larger(silence.start_s, from_s);
    if (finder->silence_count) {
        vf_finder_silence *last = &finder->silences[finder->silence_count - 1];
        const float apart_s = silence.is_lead_off ? LONGEST_INTERVAL_S : CELL_S;
        if (last->is_lead_off == silence.is_lead_off && silence.start_s - last->end_s < apart_s) {
            last->end_s = silence.end_s;
            return;
        }
    }
    if (finder->silence_count == VF_FINDER_MOST_EVENTS) {
        finder->silence_count--;
        for (int32_t k = 0; k < finder->silence_count; k++) finder->silences[k] = finder->silences[k + 1];
    }
    finder->silences[finder->silence_count++] = silence;
}

typedef struct {
    float start_s, end_s;
    vf_finder_usual sides[2];
    int32_t side_count;
} wait;

static void describe_sides(vf_finder *finder, cell_list *list, wait *between)
{
    vf_finder_usual *before = between->sides;
    if (finder->start_s && between->start_s < P(CONTEXT_S)) {
        *before = finder->before_wait;
        between->side_count = finder->knows_before_wait;
    } else {
        between->side_count = describe(finder, list, between->start_s - P(CONTEXT_S), between->start_s, before);
    }
    if (between->start_s < finder->settled_s && between->end_s >= finder->settled_s) {
        finder->knows_before_wait = (uint8_t)between->side_count;
        finder->before_wait = *before;
    }
    vf_finder_usual *after = between->sides + between->side_count;
    between->side_count += describe(finder, list, between->end_s, between->end_s + P(CONTEXT_S), after);
}

static void add_silences_in(vf_finder *finder, cell_list *list, const wait *between, float from_s)
{
    const float start_s = larger(between->start_s, 0);
    const float quiet_slope = P(QUIET) * smaller(between->sides[0].slope, between->sides[between->side_count - 1].slope);
    const int is_long = between->end_s - between->start_s > LONGEST_INTERVAL_S;
    uint8_t is_off[MOST_CELLS];
    int follows_off = 0;
    measure_cells(list, start_s, between->end_s);
    for (int32_t k = 0; k < list->count; k++) is_off[k] = 1;
    for (int32_t side = 0; side < between->side_count; side++) confirm_off(list, &between->sides[side], is_off);
    for (int32_t first = 0, stop; first < list->count; first = stop > first ? stop : first + 1) {
        for (stop = first; stop < list->count && is_off[stop] == is_off[first]; stop++) {
            if (!is_off[stop] && list->cells[stop].slope >= quiet_slope) break;
        }
        const float shortest_s = is_off[first] ? P(SHORTEST_OFF_S) : LONGEST_INTERVAL_S - P(BEAT_S);
        if (stop - first < nearest(shortest_s / CELL_S) || !(is_off[first] || is_long)) continue;
        const int is_recovery = follows_off && (float)(stop - first) * CELL_S < P(LONGEST_RECOVERY_S);
        const vf_finder_silence silence = {
            start_s + (float)first * CELL_S, start_s + (float)stop * CELL_S, is_off[first] || is_recovery,
        };
        add_silence(finder, silence, from_s);
        follows_off |= is_off[first];
    }
}

static void forget_after(vf_finder *finder, float from_s)
{
    while (finder->silence_count && finder->silences[finder->silence_count - 1].start_s >= from_s) finder->silence_count--;
    for (int32_t k = 0; k < finder->silence_count; k++) finder->silences[k].end_s = smaller(finder->silences[k].end_s, from_s);
}

/* Of the wait before a beat. */
static int has_lost_a_beat(const vf_finder *finder, int32_t beat, float wait_s)
{
    const int32_t count = finder->beat_count - 1;
    float nearby_s[P(NEARBY_INTERVALS)];
    if (wait_s > LONGEST_INTERVAL_S || count < 2) return wait_s > LONGEST_INTERVAL_S;
    for (int32_t k = 0; k < LENGTH(nearby_s); k++) {
        const int32_t other = reflected(within(beat - 1, 0, count - 1) - LENGTH(nearby_s) / 2 + k, count);
        nearby_s[k] = finder->beats[other + 1].time_s - finder->beats[other].time_s;
    }
    const int32_t size = LENGTH(nearby_s);
    return wait_s > P(LOST_BEAT) * vf_finder_running_percentile(nearby_s, size, size / 2, P(LONGER_PERCENTILE), size);
}

/* `whole` is only room for a search. */
void vf_finder_find_silences(vf_finder *finder, vf_finder_work *work, search *whole, float from_s)
{
    const vf_finder_range span = {0, finder->filled};
    cell_list list = {{finder->raw, span.stop}, {0, span.stop}, work->cells, 0};
    forget_after(finder, from_s);
    for (int32_t beat = 0; beat <= finder->beat_count; beat++) {
        wait between = {0, 0, {{0, 0, 0, 0, 0, 0}, {0, 0, 0, 0, 0, 0}}, 0};
        between.start_s = beat ? finder->beats[beat - 1].time_s : 0;
        between.end_s = beat < finder->beat_count ? finder->beats[beat].time_s : (float)span.stop / FS;
        if (between.end_s < from_s || !has_lost_a_beat(finder, beat, between.end_s - between.start_s)) continue;
        if (!list.clean.values) { /* most spans have no such wait, and are spared this */
            vf_finder_begin_search(whole, finder, work, span);
            vf_finder_without_hum(whole, whole->spare);
            list.clean = whole->spare;
        }
        describe_sides(finder, &list, &between);
        if (between.side_count) add_silences_in(finder, &list, &between, from_s);
    }
}
