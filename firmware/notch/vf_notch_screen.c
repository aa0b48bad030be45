/* Repeats vitalflow.studies.notch._screen. Distances are in samples of the detector's grid. Needs sqrtf. */
#include <float.h>

#include "vf_notch_parts.h"

float sqrtf(float); /* math.h is absent from freestanding builds */

#define P(name) NOTCH_PARAMS_SCREEN_##name
#define COUNT(table) ((int32_t)(sizeof table / sizeof table[0]))
#define MOST_PIECES (VF_NOTCH_KEPT_BENDS / P(PIECE))
#define PI 3.14159265f

/* A stretch of the smoothed wave. */
typedef struct {
    const vf_notch_state *detector;
    int32_t start, length;
} window;

/* A window's changes over a lag, less their mean, which is the baseline's drift. */
typedef struct {
    const window *of;
    int32_t lag, count;
    float mean;
} changes;

typedef struct { int32_t count, size; } pieces;

typedef struct { float lowest, highest; } range;

static float magnitude(float x) { return x < 0 ? -x : x; }

static float larger(float a, float b) { return a > b ? a : b; }

static float level(const window *w, int32_t i)
{
    return w->detector->wave[(uint32_t)(w->start + i) % NOTCH_PARAMS_HISTORY];
}

static changes changes_over(const window *w, int32_t lag)
{
    changes found = {w, lag, w->length - lag, 0};
    /* In their sum, all but the ends cancel. */
    for (int32_t i = 0; i < lag; i++) found.mean += (level(w, found.count + i) - level(w, i)) / (float)found.count;
    return found;
}

static float change(const changes *c, int32_t i) { return level(c->of, i + c->lag) - level(c->of, i) - c->mean; }

static float largest_change(const changes *c, int32_t first, int32_t count)
{
    float largest = 0;
    for (int32_t i = first; i < first + count; i++) largest = larger(largest, magnitude(change(c, i)));
    return largest;
}

static float sharpest_bend(const window *w, int32_t first, int32_t count)
{
    float sharpest = 0;
    for (int32_t i = first; i < first + count; i++) {
        const float middle = level(w, i + 1);
        sharpest = larger(sharpest, magnitude((level(w, i + 2) - middle) - (middle - level(w, i))));
    }
    return sharpest;
}

static pieces pieces_of(int32_t values)
{
    const int32_t count = values < P(PIECE) ? 1 : values / P(PIECE);
    const pieces cut = {count, values / count};
    return cut;
}

static void sort(float *values, int32_t count)
{
    for (int32_t i = 1; i < count; i++) {
        const float value = values[i];
        int32_t place = i;
        for (; place > 0 && values[place - 1] > value; place--) values[place] = values[place - 1];
        values[place] = value;
    }
}

/* These two reorder the values. */
static float median(float *values, int32_t count)
{
    sort(values, count);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static float in_most_pieces(float *values, int32_t count)
{
    sort(values, count);
    return values[(count - 1) / 2];
}

static float fine_bend(const vf_notch_screen *screen, int32_t at)
{
    return screen->fine_bends[(uint32_t)at % VF_NOTCH_KEPT_BENDS];
}

/* How far the sharpest of these fine bends lies beyond the noise, which their median measures. To need no sorted
 * copy, it halves the range in which the middle ones lie, and draws that range in to the bends within it. */
static float spike_beyond_noise(const vf_notch_screen *screen, int32_t first, int32_t count)
{
    float sharpest = 0;
    for (int32_t at = first; at < first + count; at++) sharpest = larger(sharpest, fine_bend(screen, at));
    range middle = {0, sharpest};
    for (;;) {
        const float halfway = middle.lowest + (middle.highest - middle.lowest) / 2;
        const float limit = halfway < middle.highest ? halfway : middle.lowest;
        float below = 0, above = sharpest;
        int32_t count_below = 0;
        for (int32_t at = first; at < first + count; at++) {
            const float bend = fine_bend(screen, at);
            count_below += bend <= limit;
            if (bend <= limit) below = larger(below, bend);
            else if (bend < above) above = bend;
        }
        if (2 * count_below == count) return sharpest - P(NOISE_PEAK) * (below + above) / 2;
        if (2 * count_below > count) middle.highest = below;
        else middle.lowest = above;
        if (middle.lowest >= middle.highest) return sharpest - P(NOISE_PEAK) * middle.highest;
    }
}

/* A flat piece speaks for no pulse. */
static float against_steepest(float bend, float steepest) { return steepest > 0 ? bend / steepest : FLT_MAX; }

/* Looks for the spikes of an ECG, the jags of noise, and the gentle, even rise of a breath. */
static vf_notch_verdict judge_bends(const vf_notch_screen *screen, const window *w)
{
    const changes slopes = changes_over(w, 1), rises = changes_over(w, P(RISE_LAG));
    const pieces cut = pieces_of(w->length - 2), rise_cut = pieces_of(rises.count);
    float steepest[MOST_PIECES], bends[MOST_PIECES], spikes[MOST_PIECES], steepest_rises[MOST_PIECES];
    for (int32_t piece = 0; piece < cut.count; piece++) {
        const int32_t first = piece * cut.size;
        steepest[piece] = largest_change(&slopes, first + 1, cut.size);
        bends[piece] = against_steepest(sharpest_bend(w, first, cut.size), steepest[piece]);
        spikes[piece] = against_steepest(spike_beyond_noise(screen, w->start + first + 1, cut.size), steepest[piece]);
    }
    const float bend = in_most_pieces(bends, cut.count);
    if (in_most_pieces(spikes, cut.count) > (bend > P(JAGGED) ? P(BURSTY) : P(SPIKY))) return VF_NOTCH_OTHER_SIGNAL;
    if (bend > P(JAGGED)) return VF_NOTCH_NO_SIGNAL;
    if (bend >= P(GENTLE)) return VF_NOTCH_PULSE;
    for (int32_t piece = 0; piece < rise_cut.count; piece++) {
        steepest_rises[piece] = largest_change(&rises, piece * rise_cut.size, rise_cut.size) / P(RISE_LAG);
    }
    const int rises_evenly = median(steepest, cut.count) < P(EVEN_RISE) * median(steepest_rises, rise_cut.count);
    return rises_evenly ? VF_NOTCH_OTHER_SIGNAL : VF_NOTCH_PULSE;
}

/* With Hann's weights, which are a squared sine. `scale` keeps the cubes within a float at any gain. */
static float tapered_skewness(const changes *c, float scale)
{
    const float angle = PI / (float)(c->count - 1); /* so small that two terms give its sine and its cosine */
    const float turn_sine = angle - angle * angle * angle / 6, turn_cosine = 1 - angle * angle / 2;
    float sine = 0, cosine = 1, weights = 0, sum = 0, squares = 0, cubes = 0;
    for (int32_t i = 0; i < c->count; i++) {
        const float x = scale * change(c, i), weight = sine * sine;
        const float next_sine = sine * turn_cosine + cosine * turn_sine;
        weights += weight;
        sum += weight * x;
        squares += weight * x * x;
        cubes += weight * x * x * x;
        cosine = cosine * turn_cosine - sine * turn_sine;
        sine = next_sine;
    }
    const float mean = sum / weights, variance = squares / weights - mean * mean;
    const float third_moment = cubes / weights - 3 * mean * variance - mean * mean * mean;
    return variance > 0 ? third_moment / variance / sqrtf(variance) : 0;
}

static float mean_product(const changes *c, int32_t shift, float scale)
{
    float sum = 0;
    for (int32_t i = shift; i < c->count; i++) sum += scale * change(c, i) * (scale * change(c, i - shift));
    return sum / (float)(c->count - shift);
}

/* Tells whether it is symmetric, and repeats nearly exactly. */
static int is_mechanical(const window *w, float scale)
{
    for (int32_t k = 0; k < COUNT(notch_params_screen_skew_lags); k++) {
        const changes over_lag = changes_over(w, notch_params_screen_skew_lags[k]);
        if (magnitude(tapered_skewness(&over_lag, scale)) >= P(SYMMETRIC)) return 0;
    }
    const changes repeated = changes_over(w, P(REPEAT_LAG));
    const float least_product = P(REPEATING) * mean_product(&repeated, 0, scale);
    const int32_t room = repeated.count - P(LEAST_OVERLAP);
    for (int32_t period = P(SHORTEST_PERIOD); period < P(LONGEST_PERIOD) && period < room; period++) {
        if (mean_product(&repeated, period, scale) > least_product) return 1;
    }
    return 0;
}

/* Of every `stride`-th level, where the wave's first and last ones stand for those beyond its ends. */
static range range_of(const window *w, int32_t stride)
{
    const window whole = {w->detector, 0, w->detector->wave_count};
    range found = {FLT_MAX, -FLT_MAX};
    for (int32_t at = w->start; at < w->start + w->length; at += stride) {
        const float value = level(&whole, at < 0 ? 0 : at < whole.length ? at : whole.length - 1);
        if (value < found.lowest) found.lowest = value;
        if (value > found.highest) found.highest = value;
    }
    return found;
}

static int has_two_levels(const window *w, range levels)
{
    const float nearness = P(NEAR_LEVEL) * (levels.highest - levels.lowest);
    const float middle = (levels.lowest + levels.highest) / 2;
    int32_t low = 0, high = 0, crossings = 0;
    for (int32_t i = 0; i < w->length; i++) {
        low += level(w, i) < levels.lowest + nearness;
        high += level(w, i) > levels.highest - nearness;
        crossings += i > 0 && (level(w, i) > middle) != (level(w, i - 1) > middle);
    }
    const float share = (float)(low + high) / (float)w->length;
    const float rarer_share = (float)(low < high ? low : high) / (float)w->length;
    return share > P(ON_LEVELS) && rarer_share > P(ON_EACH_LEVEL) && crossings > 2;
}

static vf_notch_verdict judge_window(const vf_notch_screen *screen, const window *w)
{
    if (w->length < P(SHORTEST_WINDOW)) return VF_NOTCH_PULSE;
    const range levels = range_of(w, 1);
    const float height = levels.highest - levels.lowest;
    if (height < FLT_MIN) return VF_NOTCH_NO_SIGNAL;
    if (has_two_levels(w, levels)) return VF_NOTCH_OTHER_SIGNAL;
    const vf_notch_verdict by_bends = judge_bends(screen, w);
    return by_bends == VF_NOTCH_PULSE && is_mechanical(w, 1 / height) ? VF_NOTCH_OTHER_SIGNAL : by_bends;
}

/* The next step's window ends where the bends do. */
static void judge_step(vf_notch_screen *screen, const vf_notch_state *detector)
{
    const int32_t step = screen->judged_steps++;
    const int32_t earliest = step * P(STEP) - P(BEFORE), start = earliest < P(EDGE) ? P(EDGE) : earliest;
    const window w = {detector, start, screen->bend_count - start};
    screen->verdicts[step % VF_NOTCH_KEPT_STEPS] = (uint8_t)judge_window(screen, &w);
}

/* The detector's last grid samples reach beyond its wave on either side, and further than the fine kernel. */
static float new_fine_bend(const vf_notch_state *detector, int32_t at)
{
    const int32_t taps = COUNT(notch_params_screen_fine_kernel);
    const float *grid = detector->grid + (NOTCH_PARAMS_KERNEL_TAPS - (detector->grid_count - at) - taps / 2);
    float bend = 0;
    for (int32_t k = 0; k < taps; k++) {
        bend += notch_params_screen_fine_kernel[k] * ((grid[k + 1] - grid[k]) - (grid[k] - grid[k - 1]));
    }
    return magnitude(bend);
}

void vf_notch_screen_start(vf_notch_screen *screen)
{
    screen->bend_count = screen->judged_steps = 0;
    screen->has_finished = 0;
}

void vf_notch_screen_follow(vf_notch_screen *screen, const vf_notch_state *detector)
{
    while (!screen->has_finished && screen->bend_count < detector->wave_count) {
        screen->fine_bends[screen->bend_count % VF_NOTCH_KEPT_BENDS] = new_fine_bend(detector, screen->bend_count);
        if (++screen->bend_count == screen->judged_steps * P(STEP) + P(AFTER)) judge_step(screen, detector);
    }
}

void vf_notch_screen_finish(vf_notch_screen *screen, const vf_notch_state *detector)
{
    while (screen->judged_steps * P(STEP) < detector->grid_count) judge_step(screen, detector);
    screen->has_finished = 1;
}

/* Judges the piece around a sample alone. Where noise begins, a window still holds many pulses. */
static int is_jagged_at(const vf_notch_state *detector, int32_t at)
{
    const window piece = {detector, at - P(PIECE) / 2, P(PIECE)};
    if (piece.start < 0 || at + P(PIECE) / 2 >= detector->wave_count) return 0;
    const changes slopes = changes_over(&piece, 1);
    return sharpest_bend(&piece, 0, piece.length - 2) > P(JAGGED) * largest_change(&slopes, 0, slopes.count);
}

static float swing(const vf_notch_state *detector, int32_t start, int32_t length)
{
    const window w = {detector, start, length};
    const range levels = range_of(&w, P(DEAD_STRIDE));
    return levels.highest - levels.lowest;
}

/* Tells whether the wave is dead after an upstroke, or for a poor one also before it or at it. */
static int is_a_step(const vf_notch_state *detector, int32_t at, int is_good)
{
    const int32_t reach = (P(DEAD_TO) - P(DEAD_FROM) - 1) / P(DEAD_STRIDE) * P(DEAD_STRIDE);
    const float rise = swing(detector, at - P(DEAD_FROM), 2 * P(DEAD_FROM));
    const float before = swing(detector, at - P(DEAD_FROM) - reach, reach + 1);
    const float after = swing(detector, at + P(DEAD_FROM), reach + 1);
    const int is_dead_after = after < P(DEAD_RANGE) * rise && at + P(DEAD_TO) < detector->wave_count;
    const int is_dead_before = before < P(DEAD_RANGE) * rise && at >= P(DEAD_TO);
    const int is_dead_itself = rise < P(DEAD_RANGE) * larger(before, after);
    return is_dead_after || (!is_good && (is_dead_before || is_dead_itself));
}

vf_notch_verdict vf_notch_screen_judge(const vf_notch_screen *screen, const vf_notch_state *detector,
                                       const vf_pulse *pulse)
{
    if (is_a_step(detector, pulse->upstroke, pulse->good)) return VF_NOTCH_NO_SIGNAL;
    const vf_notch_verdict verdict = (vf_notch_verdict)screen->verdicts[pulse->upstroke / P(STEP) % VF_NOTCH_KEPT_STEPS];
    if (verdict != VF_NOTCH_PULSE || pulse->good) return verdict;
    return is_jagged_at(detector, pulse->upstroke) ? VF_NOTCH_NO_SIGNAL : VF_NOTCH_PULSE;
}
