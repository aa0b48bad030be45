/* Repeats vitalflow.studies.notch: default.py, upstrokes.py and landmarks.py. Needs sqrtf. */
#include "vf_notch.h"

float sqrtf(float); /* math.h is absent from freestanding builds */

#define P(name) NOTCH_PARAMS_##name
#define FS P(FS)
#define SAMPLES(name) ((int32_t)(P(name##_S) * FS + 0.5f))
#define TAPS P(KERNEL_TAPS)
#define LAGS ((int32_t)(sizeof notch_params_shape_lags / sizeof notch_params_shape_lags[0]))
#define CANDIDATE(number) (&s->candidates[(number) % P(MAX_CANDIDATES)])

static float magnitude(float x) { return x < 0 ? -x : x; }

static float wave(const vf_notch_state *s, int32_t i)
{
    return s->wave[(i < 0 ? 0 : i < s->wave_count ? i : s->wave_count - 1) % P(HISTORY)];
}

static float slope(const vf_notch_state *s, int32_t i)
{
    return i < 1 || i > s->wave_count - 2 ? 0 : (wave(s, i + 1) - wave(s, i - 1)) / 2;
}

static float bending(const vf_notch_state *s, int32_t i)
{
    return i < 1 || i > s->wave_count - 2 ? 0 : (slope(s, i + 1) - slope(s, i - 1)) / 2;
}

/* The crest of the second derivative that best fits the prior, or 0. */
static int32_t find_bend(const vf_notch_state *s, int32_t at, int32_t first, float length)
{
    const float steepest = slope(s, at), centre = FS * P(DELAY_S) + P(DELAY_SHARE) * length;
    const int32_t room = s->wave_count - at - notch_params_shape_lags[LAGS - 1] - 3;
    int32_t bend = 0;
    float best = 0;
    for (int32_t lag = first; lag <= SAMPLES(LATEST) && (float)lag <= P(LATEST_SHARE) * length && lag <= room; lag++) {
        const float value = bending(s, at + lag) / steepest, distance = ((float)lag - centre) / SAMPLES(PRIOR_WIDTH);
        const float score = value / (1 + distance * distance / 2);
        if (value > P(MIN_BEND) && score > best && value > bending(s, at + lag - 1) / steepest &&
            value >= bending(s, at + lag + 1) / steepest) {
            best = score;
            bend = lag;
        }
    }
    return bend;
}

/* Samples from the bend at `i` to the notch. Returns 0 if the bend is only a plain decay's. */
static int find_notch(const vf_notch_state *s, int32_t i, float steepest, float *shift)
{
    const float left = bending(s, i - 1) / steepest, top = bending(s, i) / steepest, right = bending(s, i + 1) / steepest;
    float offset = notch_params_offset[LAGS];
    int eases = 0;
    for (int32_t k = 1; k <= SAMPLES(REBOUND); k++) eases |= bending(s, i + k) / steepest < (1 - P(MIN_REBOUND)) * top;
    for (int32_t k = 0; k < LAGS; k++) offset += notch_params_offset[k] * slope(s, i + notch_params_shape_lags[k]) / steepest;
    offset = offset < 0 ? 0 : offset > P(MAX_OFFSET_S) ? P(MAX_OFFSET_S) : offset;
    *shift = 0.5f * (left - right) / (left - 2 * top + right) + FS * offset;
    for (int32_t k = -1; k < SAMPLES(MAX_OFFSET); k++) {
        const float now = slope(s, i + k) / steepest, next = slope(s, i + k + 1) / steepest;
        if (now < 0 && next >= 0) {
            const float trough = (float)k - now / (next - now);
            if (trough < *shift) *shift = trough;
            break;
        }
    }
    return eases;
}

static void report(const vf_notch_state *s, int32_t at, int32_t known_length, int good)
{
    const float steepest = slope(s, at), length = (float)(known_length ? known_length : SAMPLES(USUAL_LENGTH));
    vf_pulse pulse = {at, 0, 0, 0, 0, 0, 0, (uint8_t)good};
    int32_t onset = -1, peak = 0;
    float shift;
    while (onset > -SAMPLES(BEFORE) && slope(s, at + onset) / steepest >= P(FOOT_SHARE)) onset--;
    for (int32_t lag = 1; lag <= SAMPLES(PEAK_WITHIN) && (float)lag <= P(PEAK_WITHIN_SHARE) * length; lag++) {
        if ((wave(s, at + lag) - wave(s, at + peak)) / steepest > 0) peak = lag;
    }
    pulse.onset_s = (float)onset / FS;
    pulse.peak_s = (float)peak / FS;
    const int32_t bend = find_bend(s, at, peak + SAMPLES(EARLIEST), length);
    if (bend && find_notch(s, at + bend, steepest, &shift)) {
        const float notch = (float)bend + shift, foot = wave(s, at + onset);
        const int32_t whole = (int32_t)notch;
        const float below = wave(s, at + whole), level = below + (wave(s, at + whole + 1) - below) * (notch - (float)whole);
        const float height = (level - foot) / (wave(s, at + peak) - foot);
        if (height > P(MIN_HEIGHT)) {
            pulse.has_notch = 1;
            pulse.notch_s = notch / FS;
            pulse.notch_height = height;
            pulse.notch_timing = known_length ? (notch - (float)onset) / length : 0;
        }
    }
    s->handler(s->context, &pulse);
}

/* Decides on a candidate once all its neighbours are known. */
static void judge(vf_notch_state *s, int32_t number)
{
    const vf_notch_candidate *own = CANDIDATE(number);
    const int32_t reach = SAMPLES(NEIGHBOURS);
    int32_t first = number, last = number, length = 0;
    float total = 0, closest = 0;
    while (first > 0 && CANDIDATE(first - 1)->at >= own->at - reach) total += CANDIDATE(first--)->likeness;
    while (last + 1 < s->found && CANDIDATE(last + 1)->at <= own->at + reach) total += CANDIDATE(++last)->likeness;
    if (first < number) {
        length = own->at - CANDIDATE(number - 1)->at;
        closest = own->likeness;
    }
    if (last > number) {
        length = CANDIDATE(number + 1)->at - own->at;
        if (CANDIDATE(number + 1)->likeness > closest) closest = CANDIDATE(number + 1)->likeness;
    }
    const float likeness = last > first ? total / (float)(last - first) : 0;
    const float evidence = likeness + P(SKEW_WEIGHT) * (own->skew < P(MAX_SKEW) ? own->skew : P(MAX_SKEW));
    const int good = closest >= P(GOOD_LIKENESS);
    if (evidence >= (good ? P(MIN_EVIDENCE) : P(MIN_POOR_EVIDENCE))) report(s, own->at, length, good);
}

static float likeness_of(const vf_notch_state *s, int32_t a, int32_t b)
{
    const float size_a = magnitude(slope(s, a)), size_b = magnitude(slope(s, b));
    float aa = 0, ab = 0, bb = 0;
    for (int32_t lag = -SAMPLES(SHAPE_BEFORE); lag <= SAMPLES(SHAPE_AFTER); lag++) {
        const float x = slope(s, a + lag) / size_a, y = slope(s, b + lag) / size_b;
        aa += x * x, ab += x * y, bb += y * y;
    }
    return ab / sqrtf(aa * bb);
}

static void test_upstroke(vf_notch_state *s, int32_t at)
{
    const float steepest = slope(s, at), size = magnitude(steepest);
    float squares = 0, cubes = 0, count = 0;
    if (!(size > magnitude(slope(s, at - 1)) && size >= magnitude(slope(s, at + 1)))) return;
    for (int32_t lag = 1; lag <= SAMPLES(ALONE); lag++) {
        if (slope(s, at - lag) / steepest >= 1 || slope(s, at + lag) / steepest > 1) return;
    }
    for (int32_t lag = -SAMPLES(CONTEXT); lag <= SAMPLES(CONTEXT); lag++) {
        if (at + lag < 0 || at + lag >= s->wave_count) continue;
        const float x = slope(s, at + lag) / steepest;
        if (lag < 0 && lag >= -SAMPLES(ECHO) && x * P(ECHO_SHARE) > 1) return;
        if (lag >= -SAMPLES(NEARBY) && lag <= SAMPLES(NEARBY) && x * P(NEARBY_SHARE) > 1) return;
        squares += x * x, cubes += x * x * x, count++;
    }
    if (cubes <= 0) return;
    const int32_t previous = s->found ? CANDIDATE(s->found - 1)->at : INT32_MIN;
    vf_notch_candidate *added = CANDIDATE(s->found++);
    added->at = at;
    added->skew = cubes * sqrtf(count / squares) / squares;
    added->likeness = previous >= at - SAMPLES(NEIGHBOURS) ? likeness_of(s, previous, at) : 0;
}

static void test_up_to(vf_notch_state *s, int32_t end)
{
    for (; s->tested < end; s->tested++) {
        test_upstroke(s, s->tested);
        if (s->reported < s->found && CANDIDATE(s->reported)->at + SAMPLES(NEIGHBOURS) <= s->tested) judge(s, s->reported++);
    }
}

static void push_grid(vf_notch_state *s, float value)
{
    for (int32_t k = 0; k < TAPS; k++) s->grid[k] = s->grid_count && k < TAPS - 1 ? s->grid[k + 1] : value;
    if (++s->grid_count <= TAPS / 2) return;
    float sum = 0;
    for (int32_t k = 0; k < TAPS; k++) sum += notch_params_kernel[k] * s->grid[k];
    s->wave[s->wave_count++ % P(HISTORY)] = sum;
    test_up_to(s, s->wave_count - SAMPLES(CONTEXT) - 1);
}

void vf_notch_start(vf_notch_state *s, int32_t fs, vf_pulse_handler *handler, void *context)
{
    s->handler = handler;
    s->context = context;
    s->fs = fs;
    s->width = fs < FS ? 1 : (fs + FS / 2) / FS;
    s->phase = -(s->width - 1) * FS / 2; /* the next grid point, in 1 / FS input samples after previous_mean */
    s->filled = s->slot = s->grid_count = s->wave_count = s->tested = s->found = s->reported = 0;
}

void vf_notch_push(vf_notch_state *s, float sample)
{
    float mean = 0;
    if (!s->filled) s->offset = sample; /* raw light intensity would otherwise use up float's digits */
    s->recent[s->slot] = sample - s->offset;
    s->slot = (s->slot + 1) % s->width;
    if (s->filled <= s->width) s->filled++;
    if (s->filled < s->width) return;
    for (int32_t k = 0; k < s->width; k++) mean += s->recent[k] / (float)s->width;
    if (s->filled > s->width) {
        for (; s->phase < FS; s->phase += s->fs) {
            push_grid(s, s->previous_mean + (mean - s->previous_mean) * (float)(s->phase > 0 ? s->phase : 0) / FS);
        }
        s->phase -= FS;
    }
    s->previous_mean = mean;
}

void vf_notch_finish(vf_notch_state *s)
{
    if (!s->grid_count) return;
    for (int32_t k = 0; k < TAPS / 2; k++) push_grid(s, s->grid[TAPS - 1]);
    test_up_to(s, s->wave_count);
    while (s->reported < s->found) judge(s, s->reported++);
}
