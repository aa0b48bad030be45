/* Repeats vitalflow.studies.notch: default.py, polarity.py, upstrokes.py and landmarks.py. Needs sqrtf. */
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

/* The baseline's slope around sample `at`. */
static float drift_at(const vf_notch_state *s, int32_t at)
{
    float sum = 0;
    for (int32_t lag = -SAMPLES(DRIFT); lag <= SAMPLES(DRIFT); lag++) sum += slope(s, at + lag);
    return sum / (float)(2 * SAMPLES(DRIFT) + 1);
}

static float bounded(float x, float low, float high) { return x < low ? low : x > high ? high : x; }

/* The crest of the second derivative that best fits the prior, or 0. */
static int32_t find_bend(const vf_notch_state *s, int32_t at, float steepest, int32_t first, float length)
{
    const float centre = FS * P(DELAY_S) + P(DELAY_SHARE) * length;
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
static int find_notch(const vf_notch_state *s, int32_t i, float steepest, float drift, float *shift)
{
    const float left = bending(s, i - 1) / steepest, top = bending(s, i) / steepest, right = bending(s, i + 1) / steepest;
    float offset = notch_params_offset[LAGS];
    int eases = 0;
    for (int32_t k = 1; k <= SAMPLES(REBOUND); k++) eases |= bending(s, i + k) / steepest < (1 - P(MIN_REBOUND)) * top;
    const float fraction = 0.5f * (left - right) / (left - 2 * top + right), part = P(BETWEEN_SAMPLES) * magnitude(fraction);
    for (int32_t k = 0; k < LAGS; k++) {
        const int32_t at = i + notch_params_shape_lags[k];
        const float between = slope(s, at) + (slope(s, fraction < 0 ? at - 1 : at + 1) - slope(s, at)) * part;
        offset += notch_params_offset[k] * (between - drift) / steepest;
    }
    *shift = fraction + FS * bounded(offset, 0, P(MAX_OFFSET_S));
    for (int32_t k = -1; k < SAMPLES(MAX_OFFSET); k++) {
        const float now = (slope(s, i + k) - drift) / steepest, next = (slope(s, i + k + 1) - drift) / steepest;
        if (now < 0 && next >= 0) {
            const float trough = (float)k - now / (next - now);
            if (trough < *shift) *shift = trough;
            break;
        }
    }
    return eases;
}

static float level(const vf_notch_state *s, int32_t at, int32_t lag, float drift)
{
    return wave(s, at + lag) - wave(s, at) - drift * (float)lag;
}

static void report(const vf_notch_state *s, int32_t at, int32_t known_length, int good)
{
    const float whole_drift = drift_at(s, at), ignored = P(IGNORED_DRIFT) * magnitude(slope(s, at) - whole_drift);
    const float drift = whole_drift - bounded(whole_drift, -ignored, ignored);
    const float steepest = slope(s, at) - drift, length = (float)(known_length ? known_length : SAMPLES(USUAL_LENGTH));
    vf_pulse pulse = {at, 0, 0, 0, 0, 0, 0, (uint8_t)good};
    int32_t onset = -1, peak = 0;
    float shift;
    while (onset > -SAMPLES(BEFORE) && (slope(s, at + onset) - drift) / steepest >= P(FOOT_SHARE)) onset--;
    for (int32_t lag = 1; lag <= SAMPLES(PEAK_WITHIN) && (float)lag <= P(PEAK_WITHIN_SHARE) * length; lag++) {
        if ((level(s, at, lag, drift) - level(s, at, peak, drift)) / steepest > P(PEAK_TILT) * (float)(lag - peak)) peak = lag;
    }
    pulse.onset_s = (float)onset / FS;
    pulse.peak_s = (float)peak / FS;
    const int32_t bend = find_bend(s, at, steepest, peak + SAMPLES(EARLIEST), length);
    if (bend && find_notch(s, at + bend, steepest, drift, &shift)) {
        const float notch = (float)bend + shift, foot = level(s, at, onset, drift);
        const int32_t whole = (int32_t)notch;
        const float below = level(s, at, whole, drift), above = level(s, at, whole + 1, drift);
        const float height = (below + (above - below) * (notch - (float)whole) - foot) / (level(s, at, peak, drift) - foot);
        int rises_again = 0;
        for (int32_t k = 1; k <= SAMPLES(REBOUND); k++) rises_again |= (slope(s, at + bend + k) - drift) / steepest > P(DICROTIC_RISE);
        if (height > (rises_again ? P(DEEPEST) : P(MIN_HEIGHT))) {
            pulse.has_notch = 1;
            pulse.notch_s = notch / FS;
            pulse.notch_height = height;
            pulse.notch_timing = known_length ? (notch - (float)onset) / length : 0;
        }
    }
    s->handler(s->context, &pulse);
}

static float pair_evidence(const vf_notch_candidate *later) { return later->likeness + P(STEADY_WEIGHT) * later->steadiness; }

/* Reports the weak upstroke before a pulse, if the rhythm misses one there. */
static void fill_gap(const vf_notch_state *s, int32_t number)
{
    const vf_notch_candidate *own = CANDIDATE(number);
    if (number < 2 || !own->weak_at || own->at - own->weak_at <= SAMPLES(WEAK_CLEAR)) return;
    const int32_t gap = own->at - CANDIDATE(number - 1)->at, before = CANDIDATE(number - 1)->at - CANDIDATE(number - 2)->at;
    if ((float)gap > P(MISSED_GAP) * (float)before && gap <= SAMPLES(NEIGHBOURS)) report(s, own->weak_at, own->at - own->weak_at, 0);
}

/* Decides on a candidate once all its neighbours are known. */
static void judge(vf_notch_state *s, int32_t number)
{
    const vf_notch_candidate *own = CANDIDATE(number);
    const int32_t reach = SAMPLES(NEIGHBOURS);
    int32_t first = number, last = number, length = 0;
    float total = 0, closest = 0;
    while (first > 0 && CANDIDATE(first - 1)->at >= own->at - reach) total += pair_evidence(CANDIDATE(first--));
    while (last + 1 < s->found && CANDIDATE(last + 1)->at <= own->at + reach) total += pair_evidence(CANDIDATE(++last));
    if (first < number) {
        length = own->at - CANDIDATE(number - 1)->at;
        closest = own->likeness;
    }
    if (last > number) {
        length = CANDIDATE(number + 1)->at - own->at;
        if (CANDIDATE(number + 1)->likeness > closest) closest = CANDIDATE(number + 1)->likeness;
    }
    const float evidence = (last > first ? total / (float)(last - first) : 0) + P(SKEW_WEIGHT) * bounded(own->skew, 0, P(MAX_SKEW));
    const int good = closest >= P(GOOD_LIKENESS), sure = evidence >= (good ? P(MIN_EVIDENCE) : P(MIN_POOR_EVIDENCE));
    if (sure) {
        s->sure_at = own->at;
        s->sure_size = magnitude(own->height);
    }
    if (!s->sure_at || own->at - s->sure_at > SAMPLES(TRUST) || magnitude(own->height) <= P(TRUSTED_SHARE) * s->sure_size) return;
    fill_gap(s, number);
    report(s, own->at, length, good && sure);
}

static float likeness_of(const vf_notch_state *s, const vf_notch_candidate *a, const vf_notch_candidate *b)
{
    float aa = 0, ab = 0, bb = 0;
    for (int32_t lag = -SAMPLES(SHAPE_BEFORE); lag <= SAMPLES(SHAPE_AFTER); lag++) {
        const float x = (slope(s, a->at + lag) - a->drift) / a->height, y = (slope(s, b->at + lag) - b->drift) / b->height;
        aa += x * x, ab += x * y, bb += y * y;
    }
    return ab / sqrtf(aa * bb);
}

static float steadiness_of(int32_t gap, int32_t before)
{
    const int32_t longer = gap > before ? gap : before;
    return longer > SAMPLES(NEIGHBOURS) ? 0 : 1 - bounded(magnitude((float)(gap - before)) / (float)longer / P(STEADY_CHANGE), 0, 1);
}

typedef float measure(const vf_notch_state *s, int32_t i);

/* Scaled to its mean size, so that float's digits suffice at any gain. */
static float skewness(const vf_notch_state *s, measure *value, int32_t centre, int32_t reach, int32_t stride)
{
    const float count = (float)(2 * reach / stride + 1);
    float mean = 0, size = 0, squares = 0, cubes = 0;
    for (int32_t i = centre - reach; i <= centre + reach; i += stride) {
        const float x = value(s, i);
        mean += x / count, size += magnitude(x) / count;
    }
    for (int32_t i = centre - reach; size > 0 && i <= centre + reach; i += stride) {
        const float x = (value(s, i) - mean) / size;
        squares += x * x, cubes += x * x * x;
    }
    return squares > 0 ? cubes * sqrtf(count / squares) / squares : 0;
}

static float step_across(const vf_notch_state *s, int32_t i) { return wave(s, i + 1) - wave(s, i - 1); }

static float above_baseline(const vf_notch_state *s, int32_t i)
{
    const float own = wave(s, i);
    float sum = 0;
    for (int32_t shift = -P(BASELINE_REACH); shift <= P(BASELINE_REACH); shift += P(BASELINE_STRIDE)) sum += own - wave(s, i + shift);
    return sum;
}

static void vote(vf_notch_state *s, int32_t at)
{
    const float rise = skewness(s, step_across, at, P(VOTE_REACH), P(VOTE_STRIDE));
    const float peak = skewness(s, above_baseline, at, P(VOTE_REACH), P(VOTE_STRIDE));
    s->tally = P(VOTE_MEMORY) * s->tally + bounded(rise + P(PEAK_WEIGHT) * peak, -P(MAX_VOTE), P(MAX_VOTE));
}

static void add_candidate(vf_notch_state *s, int32_t at, float height, float drift)
{
    const int32_t number = s->found++;
    vf_notch_candidate *added = CANDIDATE(number);
    const int32_t gap = number > 0 ? at - CANDIDATE(number - 1)->at : INT32_MAX;
    added->at = at;
    added->height = height;
    added->drift = drift;
    added->weak_at = s->weak_at;
    added->skew = (height < 0 ? -1.0f : 1.0f) * skewness(s, slope, at, SAMPLES(CONTEXT), 1);
    added->likeness = gap <= SAMPLES(NEIGHBOURS) ? likeness_of(s, CANDIDATE(number - 1), added) : 0;
    added->steadiness = number > 1 ? steadiness_of(gap, CANDIDATE(number - 1)->at - CANDIDATE(number - 2)->at) : 0;
    s->weak_at = 0;
}

static void test_upstroke(vf_notch_state *s, int32_t at)
{
    if (!s->polarity && at % P(VOTE_STEP) == 0) vote(s, at);
    const float sign = s->polarity ? (float)s->polarity : s->tally < 0 ? -1.0f : 1.0f, own = sign * slope(s, at);
    if (at < 1 || at > s->wave_count - 2) return;
    for (int32_t lag = 1; lag <= SAMPLES(ALONE); lag++) {
        if (sign * slope(s, at - lag) >= own || sign * slope(s, at + lag) > own) return;
    }
    const float drift = drift_at(s, at), height = slope(s, at) - drift;
    int weak = 0;
    if (!(sign * height > 0 && magnitude(own) > P(FLAT_SHARE) * magnitude(drift))) return;
    for (int32_t lag = -SAMPLES(NEARBY); lag <= SAMPLES(NEARBY); lag++) {
        const float x = (slope(s, at + lag) - drift) / height;
        if (x * notch_params_least_shares[lag + SAMPLES(NEARBY)] > 1) return;
        weak |= x * P(NEARBY_SHARE) > 1;
    }
    if (!weak) add_candidate(s, at, height, drift);
    else if (!s->weak_at) s->weak_at = at;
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
    const float centre = s->grid[TAPS / 2]; /* summing only the differences from it rounds less */
    float sum = 0;
    for (int32_t k = 0; k < TAPS; k++) sum += notch_params_kernel[k] * (s->grid[k] - centre);
    s->wave[s->wave_count++ % P(HISTORY)] = centre + sum;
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
    s->polarity = s->weak_at = s->sure_at = 0;
    s->tally = s->sure_size = 0;
}

void vf_notch_set_polarity(vf_notch_state *s, int32_t polarity) { s->polarity = (polarity > 0) - (polarity < 0); }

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
