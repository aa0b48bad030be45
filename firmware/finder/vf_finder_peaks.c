/* Repeats vitalflow.beats: detector.py and blocked_waves.py. A burst is a peak of the energy in the QRS band. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_DETECTOR_##name
#define BLOCKED(name) FINDER_PARAMS_BLOCKED_WAVES_##name
#define MOST_REACH (FS / 4) /* of any look around a burst */

typedef struct {
    peak_list *list;
    float height[MOST_PEAKS];
    uint8_t is_dropped[MOST_PEAKS];
} burst_list;

/* The square of Python's energy. Each mean is summed afresh, as a float's running sum would keep an artefact's error. */
static void write_power(trace ecg, trace power)
{
    const int32_t width = SAMPLES(P(QRS_S));
    float squares[MOST_REACH];
    vf_finder_filter(finder_params_qrs_sections, 2, ecg, power, 0);
    for (int32_t k = 0; k < width; k++) {
        const int32_t i = k - width / 2;
        const float value = power.values[i < 0 ? -1 - i : i];
        squares[k] = value * value;
    }
    for (int32_t i = 0; i < power.count; i++) {
        const int32_t next = i + width - width / 2;
        const float entering = next < power.count ? power.values[next] : 0;
        const int32_t mirror = 2 * power.count - 1 - next + width / 2; /* whose square is still in the ring */
        float sum = 0;
        for (int32_t k = 0; k < width; k++) sum += squares[k];
        power.values[i] = sum / (float)width;
        squares[i % width] = next < power.count ? entering * entering : squares[mirror % width];
    }
}

static void drop_marked(burst_list *bursts)
{
    int32_t kept = 0;
    for (int32_t k = 0; k < bursts->list->count; k++) {
        if (!bursts->is_dropped[k]) bursts->height[kept++] = bursts->height[k];
    }
    vf_finder_drop(bursts->list, bursts->is_dropped);
    for (int32_t k = 0; k < MOST_PEAKS; k++) bursts->is_dropped[k] = 0;
}

static int32_t write_gaps(const peak_list *list, float *gaps)
{
    for (int32_t k = 1; k < list->count; k++) gaps[k - 1] = (float)(list->at[k] - list->at[k - 1]);
    return list->count - 1;
}

/* Turns what was proposed into what is detected: that or the largest nearby, and not tiny. */
static void detect(const burst_list *bursts, trace power, uint8_t *is_detected)
{
    const peak_list *list = bursts->list;
    const int32_t size = SAMPLES(P(SLOWEST_S));
    float largest[MOST_PEAKS];
    for (int32_t k = 0; k < list->count; k++) {
        const int32_t first = list->at[k] - size / 2;
        float most = 0;
        for (int32_t i = first; i < first + size; i++) most = larger(most, at(power, i));
        largest[k] = sqrtf(most);
    }
    for (int32_t k = 0; k < list->count; k++) {
        const float low = vf_finder_running_percentile(largest, list->count, k, P(FLOOR_PERCENTILE), 3 * NEIGHBOURS);
        const int stands_out = is_detected[k] || bursts->height[k] >= largest[k];
        is_detected[k] = stands_out && bursts->height[k] > P(FLOOR_SHARE) * low;
    }
}

static void drop_weak(burst_list *bursts, const uint8_t *is_detected)
{
    const peak_list *list = bursts->list;
    float heights[MOST_PEAKS], places[MOST_PEAKS];
    int32_t count = 0, next = 0;
    for (int32_t k = 0; k < list->count; k++) heights[k] = bursts->height[k];
    const float least = P(LEAST_OF_LARGE) * vf_finder_percentile(heights, list->count, P(LARGE_PERCENTILE));
    for (int32_t k = 0; k < list->count; k++) {
        if (!is_detected[k]) continue;
        heights[count] = bursts->height[k];
        places[count++] = list->at[k];
    }
    for (int32_t k = 0; k < list->count; k++) {
        bursts->is_dropped[k] = 1;
        if (!count) continue;
        next += is_detected[k];
        const int32_t before = within(next - 1, 0, count - 1), after = within(next, 0, count - 1);
        const float from = vf_finder_running_percentile(heights, count, before, P(USUAL_PERCENTILE), NEIGHBOURS);
        const float to = vf_finder_running_percentile(heights, count, after, P(USUAL_PERCENTILE), NEIGHBOURS);
        const float along = after > before ? (list->at[k] - places[before]) / (places[after] - places[before]) : 0;
        const float needed = (is_detected[k] ? P(TOO_WEAK) : P(SURELY_A_BEAT)) * (from + along * (to - from));
        bursts->is_dropped[k] = bursts->height[k] <= larger(needed, least);
    }
    drop_marked(bursts);
}

static void drop_crowded(burst_list *bursts)
{
    float gaps[MOST_PEAKS];
    const int32_t count = write_gaps(bursts->list, gaps);
    for (int32_t k = 0; k < count; k++) {
        if (gaps[k] >= P(REFRACTORY_S) * FS) continue;
        const float longer = vf_finder_running_percentile(gaps, count, k, P(LONGER_PERCENTILE), NEIGHBOURS);
        if (longer <= P(REFRACTORY_MARGIN) * P(REFRACTORY_S) * FS) continue;
        bursts->is_dropped[bursts->height[k + 1] < bursts->height[k] ? k + 1 : k] = 1;
    }
    drop_marked(bursts);
}

/* The reach is rounded as Python's `around(ecg, bursts, -FS // part, FS // part)` rounds it. */
static float steepest(trace ecg, int32_t burst, int32_t part, int32_t lag)
{
    float most = 0;
    for (int32_t i = burst - (FS + part - 1) / part; i + lag <= burst + FS / part; i++) {
        most = larger(most, absolute(at(ecg, i + lag) - at(ecg, i)));
    }
    return most;
}

static void drop_p_and_t_waves(burst_list *bursts, trace ecg)
{
    const int16_t *places = bursts->list->at;
    for (int32_t k = 1; k < bursts->list->count; k++) {
        if ((float)(places[k] - places[k - 1]) >= P(T_WAVE_S) * FS) continue;
        const float earlier = bursts->height[k - 1], later = bursts->height[k];
        const int is_blunt = steepest(ecg, places[k], 16, 1) < P(T_WAVE_SLOPE) * steepest(ecg, places[k - 1], 16, 1);
        if (later < P(T_WAVE_ENERGY) * earlier || (is_blunt && later < earlier)) bursts->is_dropped[k] = 1;
        if (earlier < P(P_WAVE_ENERGY) * later) bursts->is_dropped[k - 1] = 1;
    }
    drop_marked(bursts);
}

static void drop_artefacts(burst_list *bursts)
{
    float gaps[MOST_PEAKS];
    const int32_t count = write_gaps(bursts->list, gaps);
    for (int32_t k = 1; k < count; k++) {
        const float usual = vf_finder_running_median(gaps, count, k, NEIGHBOURS);
        const int splits_an_interval = gaps[k - 1] + gaps[k] < P(SPLIT_INTERVAL) * usual;
        const float weaker_neighbour = smaller(bursts->height[k - 1], bursts->height[k + 1]);
        bursts->is_dropped[k] = splits_an_interval && bursts->height[k] < P(ARTEFACT_ENERGY) * weaker_neighbour;
    }
    drop_marked(bursts);
}

static float against_larger(const float *values, int32_t count, int32_t k)
{
    return values[k] / (vf_finder_running_percentile(values, count, k, BLOCKED(LARGER_PERCENTILE), NEIGHBOURS) + TINY);
}

static void mark_like_p_waves(burst_list *bursts, trace ecg)
{
    const peak_list *list = bursts->list;
    float slopes[MOST_PEAKS], sizes[MOST_PEAKS];
    for (int32_t k = 0; k < list->count; k++) {
        slopes[k] = steepest(ecg, list->at[k], 12, 2);
        sizes[k] = vf_finder_swing(ecg, list->at[k] - FS / 12 - 1, list->at[k] + FS / 12);
    }
    for (int32_t k = 0; k < list->count; k++) {
        if (against_larger(bursts->height, list->count, k) >= BLOCKED(MOST_ENERGY)) continue;
        const float slope = against_larger(slopes, list->count, k), size = against_larger(sizes, list->count, k);
        const int is_blunt = slope < BLOCKED(MOST_SLOPE) && slope < BLOCKED(MOST_SHARPNESS) * size;
        bursts->is_dropped[k] = is_blunt && size < BLOCKED(MOST_SIZE);
    }
}

static void drop_blocked_waves(burst_list *bursts, trace ecg)
{
    if (bursts->list->count <= BLOCKED(FEWEST_BEATS)) return;
    mark_like_p_waves(bursts, ecg);
    peak_list beats = *bursts->list;
    vf_finder_drop(&beats, bursts->is_dropped);
    if (beats.count < BLOCKED(FEWEST_BEATS)) return;

    float gaps[MOST_PEAKS], changes[MOST_PEAKS];
    const int32_t count = write_gaps(&beats, gaps);
    for (int32_t k = 0; k < count; k++) {
        changes[k] = absolute(gaps[k] / vf_finder_running_median(gaps, count, k, BLOCKED(INTERVALS)) - 1);
    }
    for (int32_t k = 0, passed = 0; k < bursts->list->count; k++) {
        passed += !bursts->is_dropped[k];
        if (!bursts->is_dropped[k]) continue;
        const int32_t gap = within(passed - 1, 0, count - 1);
        const int is_slow = vf_finder_running_median(gaps, count, gap, BLOCKED(INTERVALS)) > BLOCKED(SLOW_S) * FS;
        const float nearby = vf_finder_running_percentile(changes, count, gap, BLOCKED(LARGER_PERCENTILE), BLOCKED(INTERVALS));
        bursts->is_dropped[k] = is_slow && larger(changes[gap], nearby) < BLOCKED(STEADY);
    }
    drop_marked(bursts);
}

/* How far a beat goes to either side of its baseline, and where. */
typedef struct {
    float up, down;
    int16_t top, bottom;
} extremes;

static extremes extremes_of(trace ecg, int32_t beat)
{
    const int32_t reach = SAMPLES(P(R_WAVE_REACH_S));
    float around[2 * MOST_REACH + 1];
    for (int32_t i = 0; i <= 6 * reach; i++) around[i] = at(ecg, beat - 3 * reach + i);
    const float baseline = vf_finder_median(around, 6 * reach + 1);
    int32_t top = within(beat - reach, 0, beat), bottom = top;
    for (int32_t i = top; i <= beat + reach && i < ecg.count; i++) {
        if (ecg.values[i] > ecg.values[top]) top = i;
        if (ecg.values[i] < ecg.values[bottom]) bottom = i;
    }
    const extremes found = {ecg.values[top] - baseline, baseline - ecg.values[bottom], (int16_t)top, (int16_t)bottom};
    return found;
}

/* Bursts lie more than two reaches apart, so their peaks stay apart and in order. */
static void move_to_r_waves(search *found)
{
    peak_list *peaks = &found->peaks;
    extremes all[MOST_PEAKS];
    for (int32_t k = 0; k < peaks->count; k++) {
        all[k] = extremes_of(found->ecg, peaks->at[k]);
        found->votes.upright += all[k].up >= all[k].down ? 1.0f : -1.0f;
    }
    const int is_upright = found->votes.upright + found->finder->votes.upright >= 0;
    for (int32_t k = 0; k < peaks->count; k++) {
        const extremes *beat = &all[k];
        const int points_up = is_upright ? beat->down <= P(CLEARLY_OPPOSITE) * beat->up
                                         : beat->up > P(CLEARLY_OPPOSITE) * beat->down;
        peaks->at[k] = points_up ? beat->top : beat->bottom;
    }
}

void vf_finder_find_peaks(search *found)
{
    peak_list *list = &found->peaks;
    burst_list bursts = {list, {0}, {0}};
    uint8_t is_detected[MOST_PEAKS];
    found->votes.upright = 0;
    for (int32_t k = 0; k < MOST_PEAKS; k++) list->is_beat[k] = 0;
    write_power(found->ecg, found->spare);
    list->count = vf_finder_peaks_apart(found->spare, SAMPLES(P(FASTEST_S)), list->at, MOST_PEAKS);
    if (list->count < 2) {
        list->count = 0;
        return;
    }
    vf_finder_propose(found, list, is_detected);
    write_power(found->ecg, found->spare); /* again, which spares the memory for another trace */
    for (int32_t k = 0; k < list->count; k++) bursts.height[k] = sqrtf(found->spare.values[list->at[k]]);
    detect(&bursts, found->spare, is_detected);
    drop_weak(&bursts, is_detected);
    drop_crowded(&bursts);
    if (list->count >= P(FEWEST_TO_COMPARE)) {
        drop_p_and_t_waves(&bursts, found->ecg);
        drop_artefacts(&bursts);
    }
    drop_blocked_waves(&bursts, found->ecg);
    move_to_r_waves(found);
}
