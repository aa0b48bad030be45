/* Repeats vitalflow.beats._flutter_features, and the network of _flutter.py. */
#include "flutter_network.h"
#include "vf_finder_parts.h"
#include "vf_flutter.h"

#define P(name) FINDER_PARAMS_FLUTTER_FEATURES_##name
#define N VF_FLUTTER_SAMPLES
#define BLOCK (N / P(BLOCKS))
#define BASELINE FINDER_PARAMS_BASELINE_SAMPLES

static int32_t magnitude(int32_t value) { return value < 0 ? -value : value; }
static int32_t floor_divided(int32_t value, int32_t by) { return (value < 0 ? value - by + 1 : value) / by; }
static int32_t share(int64_t part, int64_t whole) { return (int32_t)(P(ONE) * part / (whole > 1 ? whole : 1)); }

/* One sample of vitalflow.dsp.integer_filter's answer. */
static int32_t filtered_at(const int16_t *samples, int32_t count, int32_t index)
{
    const int32_t taps = LENGTH(finder_params_low_pass), first = index - BASELINE / 2;
    const int is_inside = first >= 0 && first + BASELINE <= count;
    int32_t smooth = 0, baseline = 0;
    for (int32_t k = 0; k < taps; k++) smooth += finder_params_low_pass[k] * samples[reflected(index - taps / 2 + k, count)];
    for (int32_t i = first; i < first + BASELINE; i++) baseline += samples[is_inside ? i : reflected(i, count)];
    return floor_divided(smooth * FINDER_PARAMS_LOW_PASS_GAIN - baseline + BASELINE / 2, BASELINE);
}

static void write_differences(const int32_t *values, int32_t *differences)
{
    differences[0] = differences[N - 1] = 0;
    for (int32_t i = 1; i < N - 1; i++) differences[i] = values[i + 1] - values[i - 1];
}

static int32_t total_size(const int32_t *view, int32_t count)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < count; i++) sum += magnitude(view[i]);
    return sum;
}

static int is_restless(vf_flutter_work *work)
{
    int32_t at_rest = 0;
    for (int32_t i = 0; i < N; i++) work->wave[i] = work->segment[i];
    write_differences(work->wave, work->slope);
    const int32_t half_the_mean = total_size(work->slope, N) / (2 * N);
    for (int32_t i = 0; i < N; i++) at_rest += magnitude(work->slope[i]) <= half_the_mean;
    return at_rest <= P(MOST_AT_REST);
}

/* Gives the total size of what is slower than the wave. */
static int32_t write_views(vf_flutter_work *work)
{
    int32_t *clean = work->bend, slow_size = 0;
    for (int32_t i = 0; i < N; i++) clean[i] = filtered_at(work->segment, N, i);
    for (int32_t i = 0; i < N; i++) {
        int32_t sum = 0;
        for (int32_t k = 1; k <= P(SLOW_SAMPLES); k++) sum += clean[reflected(i - P(SLOW_SAMPLES) / 2 + k, N)];
        const int32_t slow = floor_divided(sum, P(SLOW_SAMPLES));
        work->wave[i] = clean[i] - slow;
        slow_size += magnitude(slow);
    }
    write_differences(clean, work->slope);
    write_differences(work->slope, work->bend);
    return slow_size;
}

static void scale(int32_t *view)
{
    const int32_t mean_size = within(total_size(view, N) / N, 1, INT32_MAX);
    for (int32_t i = 0; i < N; i++) {
        const int32_t size = within(magnitude(view[i]) * P(USUAL_SIZE) / mean_size, 0, P(LARGEST_SIZE));
        view[i] = view[i] < 0 ? -size : size;
    }
}

static int32_t products(const int32_t *view, int32_t count, int32_t lag)
{
    int32_t sum = 0;
    for (int32_t i = lag; i < count; i++) sum += view[i] * view[i - lag];
    return sum;
}

static void insert_sorted(int32_t *values, int32_t count, int32_t value)
{
    for (; count && values[count - 1] > value; count--) values[count] = values[count - 1];
    values[count] = value;
}

/* This and the next two return where the following feature goes. */
static int32_t *write_unevenness(const int32_t *view, int32_t *out)
{
    int32_t peaks[P(BLOCKS)], totals[P(BLOCKS)], at_rest = 0;
    for (int32_t block = 0; block < P(BLOCKS); block++) {
        int32_t peak = 0;
        for (int32_t i = block * BLOCK; i < (block + 1) * BLOCK; i++) {
            at_rest += magnitude(view[i]) < P(USUAL_SIZE) / 2;
            if (magnitude(view[i]) > peak) peak = magnitude(view[i]);
        }
        insert_sorted(peaks, block, peak);
        insert_sorted(totals, block, total_size(view + block * BLOCK, BLOCK));
    }
    *out++ = share(at_rest, N);
    *out++ = share(P(USUAL_SIZE) * P(USUAL_SIZE) * N, products(view, N, 0));
    *out++ = share(P(USUAL_SIZE), peaks[P(BLOCKS) - 3]);
    *out++ = share(totals[1], totals[P(BLOCKS) - 2]);
    return out;
}

typedef struct { int32_t likeness, place; } best_lag;

/* The highest likeness for a `sign` of 1, and the lowest for -1. `lags` is a start and a stop. */
static best_lag best_of(const int32_t *view, int32_t count, const int16_t *lags, int32_t sign)
{
    const int64_t energy = products(view, count, 0);
    best_lag best = {0, -1};
    for (int32_t lag = lags[0]; lag < lags[1]; lag++) {
        const best_lag own = {share(energy + products(view, count, lag), 2 * energy), lag - lags[0]};
        if (best.place < 0 || sign * own.likeness > sign * best.likeness) best = own;
    }
    return best;
}

static int32_t *write_repetition(const int32_t *view, int32_t *out)
{
    const best_lag repeat = best_of(view, N, finder_params_flutter_features_flutter_lags, 1);
    const best_lag mirror = best_of(view, N, finder_params_flutter_features_half_lags, -1);
    *out++ = repeat.likeness;
    *out++ = 4 * repeat.place;
    *out++ = mirror.likeness;
    *out++ = 8 * mirror.place;
    return out;
}

static int32_t *write_pulsing(const int32_t *view, int32_t *out)
{
    int32_t envelope[N / P(SMOOTHED)];
    for (int32_t i = 0; i < LENGTH(envelope); i++) {
        envelope[i] = total_size(view + i * P(SMOOTHED), P(SMOOTHED)) / P(SMOOTHED) - P(USUAL_SIZE);
    }
    *out++ = best_of(envelope, LENGTH(envelope), finder_params_flutter_features_beat_lags, 1).likeness;
    *out++ = best_of(envelope, LENGTH(envelope), finder_params_flutter_features_fast_lags, 1).likeness;
    return out;
}

static int32_t lopsidedness(const int32_t *view)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < N; i++) sum += view[i] * magnitude(view[i]);
    return share(magnitude(sum), products(view, N, 0));
}

static void write_features(vf_flutter_work *work, int32_t *out)
{
    int32_t *const views[] = {work->wave, work->slope, work->bend};
    const int64_t slow_size = write_views(work), wave_size = total_size(work->wave, N);
    const int64_t slope_size = total_size(work->slope, N), bend_size = total_size(work->bend, N);
    *out++ = share(slow_size, slow_size + wave_size);
    *out++ = share(slope_size, slope_size + wave_size);
    *out++ = share(bend_size, bend_size + slope_size);
    for (int32_t k = 0; k < LENGTH(views); k++) {
        scale(views[k]);
        out = write_unevenness(views[k], out);
    }
    out = write_repetition(work->wave, out);
    out = write_repetition(work->slope, out);
    out = write_pulsing(work->slope, out);
    out = write_pulsing(work->bend, out);
    *out++ = lopsidedness(work->wave);
    *out = lopsidedness(work->slope);
}

int32_t vf_flutter_evidence(vf_flutter_work *work)
{
    const int32_t most = FINDER_PARAMS_FLUTTER_MOST_EVIDENCE, units = LENGTH(flutter_network_weights);
    int32_t features[P(FEATURES)], sum = FLUTTER_NETWORK_BIAS;
    if (!is_restless(work)) return -most;
    write_features(work, features);
    for (int32_t unit = 0; unit < units; unit++) {
        int32_t hidden = flutter_network_hidden_biases[unit];
        for (int32_t k = 0; k < P(FEATURES); k++) {
            hidden += within(features[k], 0, P(ONE) - 1) * flutter_network_hidden_weights[k * units + unit];
        }
        if (hidden > 0) sum += hidden * flutter_network_weights[unit];
    }
    return within(sum / FLUTTER_NETWORK_PER_STEP, -most, most);
}
