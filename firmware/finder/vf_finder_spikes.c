/* Repeats vitalflow.beats._spikes, always at FS. `raw` is without hum, and `hz` is the converter's rate. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_SPIKES_##name
#define REACH SAMPLES(P(SPIKE_REACH_S))

static float bend_at(trace raw, int32_t i)
{
    const int32_t lag = SAMPLES(P(BEND_S));
    return absolute(2 * at(raw, i) - at(raw, i - lag) - at(raw, i + lag));
}

static int32_t sharpest_near(trace raw, int32_t peak)
{
    int32_t sharpest = peak - REACH;
    for (int32_t i = sharpest; i <= peak + REACH; i++) {
        if (bend_at(raw, i) > bend_at(raw, sharpest)) sharpest = i;
    }
    return sharpest;
}

static float bending_within(trace raw, int32_t centre, int32_t reach)
{
    float sum = 0;
    for (int32_t i = centre - reach; i <= centre + reach; i++) sum += bend_at(raw, i) * bend_at(raw, i);
    return sum;
}

static float contained_share(trace raw, int32_t centre)
{
    return bending_within(raw, centre, REACH) / (bending_within(raw, centre, SAMPLES(P(LOOK_REACH_S))) + TINY);
}

static float contained_at_sharpest(trace raw, int32_t peak) { return contained_share(raw, sharpest_near(raw, peak)); }
static float height_of(trace raw, int32_t peak) { return vf_finder_swing(raw, peak - REACH, peak + REACH); }

int vf_finder_are_impulses(trace raw, const peak_list *peaks)
{
    return vf_finder_median_of(contained_at_sharpest, raw, peaks) > P(WHOLLY_CONTAINED);
}

int vf_finder_may_have_spikes(trace raw, const peak_list *peaks, int32_t hz, float *usual_bend)
{
    float bends[MOST_PEAKS];
    int32_t narrow = 0;
    for (int32_t k = 0; k < peaks->count; k++) {
        if (vf_finder_narrowness(raw, peaks->at[k], hz) <= P(FAIRLY_NARROW)) continue;
        bends[narrow++] = bend_at(raw, sharpest_near(raw, peaks->at[k]));
    }
    *usual_bend = vf_finder_median(bends, narrow);
    return (float)narrow >= larger(P(FEWEST_SPIKES), P(LEAST_SPIKE_SHARE) * (float)peaks->count);
}

/* Lists the narrow spikes that stand out, and after which less than this share of their height follows. */
static void list_calm(trace raw, const spike_list *sharp, int32_t hz, float share, peak_list *calm)
{
    calm->count = 0;
    for (int32_t k = 0; k < sharp->count && calm->count < MOST_PEAKS; k++) {
        const int32_t spike = sharp->at[k];
        const float height = height_of(raw, spike);
        if ((float)(raw.count - spike) <= P(T_WAVE_ENDS_S) * FS) break;
        if (height <= P(LEAST_HEIGHT) * vf_finder_size(raw, spike)) continue;
        if (vf_finder_aftermath(raw, spike) >= share * height) continue;
        if (vf_finder_narrowness(raw, spike, hz) > P(FAIRLY_NARROW)) calm->at[calm->count++] = (int16_t)spike;
    }
}

static void list_lone(trace raw, const spike_list *sharp, int32_t hz, peak_list *lone)
{
    float narrowness[MOST_PEAKS];
    list_calm(raw, sharp, hz, P(LITTLE_AFTER), lone);
    for (int32_t k = 0; k < lone->count; k++) narrowness[k] = vf_finder_narrowness(raw, lone->at[k], hz);
    if (lone->count >= P(FEWEST_SPIKES) && vf_finder_median(narrowness, lone->count) > P(NARROW)) {
        if (vf_finder_usual_aftermath(raw, lone) < P(NOTHING_AFTER) * vf_finder_median_of(height_of, raw, lone)) return;
    }
    list_calm(raw, sharp, hz, P(NOTHING_AFTER), lone);
}

void vf_finder_find_spikes(trace raw, trace spare, float usual_bend, int32_t hz, spike_list *spikes)
{
    for (int32_t i = 0; i < raw.count; i++) {
        const float bend = bend_at(raw, i);
        spare.values[i] = bend > P(LEAST_BEND_SHARE) * usual_bend ? bend : 0;
    }
    const int32_t sharp = vf_finder_peaks_apart(spare, SAMPLES(P(SPIKES_APART_S)), spikes->at, MOST_SPIKES);
    spikes->count = 0;
    for (int32_t k = 0; k < sharp; k++) {
        if (contained_share(raw, spikes->at[k]) > P(CONTAINED)) spikes->at[spikes->count++] = spikes->at[k];
    }
    peak_list lone;
    list_lone(raw, spikes, hz, &lone);
    const int32_t contained = lone.count < P(FEWEST_SPIKES) ? 0 : spikes->count;
    const float as_sharp = vf_finder_median_of(bend_at, raw, &lone) / 2;
    spikes->count = 0;
    for (int32_t k = 0; k < contained; k++) {
        const float least = bend_at(raw, spikes->at[k]) > as_sharp ? P(FAIRLY_NARROW) / 2 : P(FAIRLY_NARROW);
        if (vf_finder_narrowness(raw, spikes->at[k], hz) > least) spikes->at[spikes->count++] = spikes->at[k];
    }
}

static int leads(const peak_list *peaks, int32_t k)
{
    return k >= 0 && k + 1 < peaks->count && (float)(peaks->at[k + 1] - peaks->at[k]) < P(CHAMBERS_APART_S) * FS;
}

/* Gives how many it has marked. */
int32_t vf_finder_mark_atrial(trace raw, const peak_list *peaks, int32_t hz, uint8_t *is_atrial)
{
    float narrowness[MOST_PEAKS];
    int32_t firsts = 0, marked = 0;
    for (int32_t k = 0; k < peaks->count; k++) {
        is_atrial[k] = 0;
        if (!leads(peaks, k) || leads(peaks, k - 1) || leads(peaks, k + 1)) continue;
        narrowness[firsts] = vf_finder_narrowness(raw, peaks->at[k], hz);
        is_atrial[k] = narrowness[firsts++] > P(FAIRLY_NARROW);
        marked += is_atrial[k];
    }
    const int are_many = (float)firsts >= larger(P(FEWEST_SPIKES), P(LEAST_ATRIAL_SHARE) * (float)peaks->count);
    return are_many && vf_finder_median(narrowness, firsts) > P(ATRIAL_NARROW) ? marked : 0;
}

/* A resampled spike rings far and wide at half of the lower rate, which a mean over one of its samples cancels. */
static void calm_ringing(trace raw, int32_t lag)
{
    for (int32_t i = 0; i < raw.count; i++) raw.values[i] = (raw.values[i] + at(raw, i + lag)) / 2;
    for (int32_t i = raw.count - 1; i >= 0; i--) raw.values[i] = (raw.values[i] + at(raw, i - lag)) / 2;
}

void vf_finder_bridge(trace raw, const spike_list *spikes, int32_t hz)
{
    const int32_t lag = within(nearest(FS / (float)hz), 1, FS);
    const int32_t reach = REACH + 2 * lag; /* to the samples that are kept */
    calm_ringing(raw, lag);
    for (int32_t k = 0; k < spikes->count; k++) {
        const int32_t first = spikes->at[k] - reach;
        while (k + 1 < spikes->count && spikes->at[k + 1] - spikes->at[k] < 2 * reach) k++;
        const int32_t last = spikes->at[k] + reach;
        const float from = at(raw, first < 0 ? last : first), to = at(raw, last >= raw.count ? first : last);
        for (int32_t i = within(first, 0, raw.count); i < last && i < raw.count; i++) {
            raw.values[i] = from + (to - from) * (float)(i - first) / (float)(last - first);
        }
    }
}

static int are_all_p_waves(trace ecg, const peak_list *peaks)
{
    if (!peaks->count || vf_finder_median_of(vf_finder_steepness, ecg, peaks) > P(P_WAVE_STEEPNESS)) return 0;
    return vf_finder_usual_aftermath(ecg, peaks) < P(P_WAVE_AFTERMATH) * vf_finder_median_of(vf_finder_size, ecg, peaks);
}

void vf_finder_drop_remnants(search *found, float spike_size)
{
    peak_list *peaks = &found->peaks;
    const spike_list *spikes = &found->spikes;
    float sizes[MOST_PEAKS];
    uint8_t is_remnant[MOST_PEAKS];
    for (int32_t k = 0; k < peaks->count; k++) sizes[k] = vf_finder_size(found->ecg, peaks->at[k]);
    const float least = P(LEAST_OF_BEAT) * vf_finder_percentile(sizes, peaks->count, P(LARGER_PERCENTILE));
    for (int32_t k = 0, spike = 0; k < peaks->count; k++) {
        const int32_t peak = peaks->at[k];
        while (spike + 1 < spikes->count && spikes->at[spike] + spikes->at[spike + 1] < 2 * peak) spike++;
        const float after_s = (float)(peak - spikes->at[spike]) / FS, size = vf_finder_size(found->ecg, peak);
        const int is_tail = after_s < P(TAIL_PEAKS_BY_S) && vf_finder_aftermath(found->ecg, peak) < P(TAIL_AFTERMATH) * size;
        const int is_left = is_tail || size < P(LEAST_OF_SPIKE) * spike_size;
        is_remnant[k] = (absolute(after_s) < P(REMNANT_REACH_S) && is_left) || size < least;
    }
    vf_finder_drop(peaks, is_remnant);
    if (are_all_p_waves(found->ecg, peaks)) peaks->count = 0;
}
