/* Repeats vitalflow.beats: quality.py and _slips.py. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_QUALITY_##name
#define SLIPS(name) FINDER_PARAMS_SLIPS_##name

static float pair_likeness(trace wave, int32_t one, int32_t other)
{
    const int32_t reach = SAMPLES(P(SHAPE_S));
    float products = 0, power = 0;
    for (int32_t i = -reach; i + 2 <= reach; i += 2) {
        const float slope = at(wave, one + i + 2) - at(wave, one + i);
        const float other_slope = at(wave, other + i + 2) - at(wave, other + i);
        products += slope * other_slope;
        power += slope * slope + other_slope * other_slope;
    }
    return 2 * products / (power + TINY);
}

void vf_finder_likeness(trace wave, const peak_list *peaks, float *likeness)
{
    for (int32_t k = 0; k < peaks->count; k++) {
        likeness[k] = 0;
        for (int32_t other = k - 1; other >= 0 && other >= k - P(COMPARED); other--) {
            const float pair = pair_likeness(wave, peaks->at[k], peaks->at[other]);
            likeness[k] = larger(likeness[k], pair);
            likeness[other] = larger(likeness[other], pair);
        }
    }
}

static float log_sharpness(trace power, int32_t peak)
{
    float nearby[2 * FS / P(BACKGROUND_STRIDE) + 1];
    for (int32_t k = 0; k < LENGTH(nearby); k++) nearby[k] = sqrtf(at(power, peak - FS + k * P(BACKGROUND_STRIDE)));
    const float background = vf_finder_percentile(nearby, LENGTH(nearby), P(BACKGROUND_PERCENTILE));
    const float sharpness = sqrtf(power.values[peak]) / (background + TINY);
    return smaller(logf(larger(sharpness, 1)), P(MOST_LOG_SHARPNESS));
}

static float steadiness(const peak_list *peaks, int32_t k)
{
    if (peaks->count < 3) return 0;
    const int16_t *middle = peaks->at + within(k, 1, peaks->count - 2);
    const float before = (float)(middle[0] - middle[-1]), after = (float)(middle[1] - middle[0]);
    const float change = absolute(after - before) / larger(before, after);
    return 1 - smaller(change / P(STEADY_CHANGE), 1);
}

static float pooled(const float *values, int32_t count, int32_t centre)
{
    float sum = 0;
    for (int32_t k = 0; k < NEIGHBOURS; k++) sum += values[reflected(centre - NEIGHBOURS / 2 + k, count)];
    return sum / NEIGHBOURS;
}

static float largest_near(trace wave, int32_t peak)
{
    float most = 0;
    for (int32_t i = peak - FS / 8; i <= peak + FS / 8; i++) most = larger(most, absolute(at(wave, i)));
    return most;
}

typedef struct { float alike[MOST_PEAKS], sharp[MOST_PEAKS], steady[MOST_PEAKS], qrs_share[MOST_PEAKS]; } measures;

static void measure(search *found, measures *of)
{
    const peak_list *peaks = &found->peaks;
    for (int32_t k = 0; k < peaks->count; k++) {
        of->sharp[k] = log_sharpness(found->spare, peaks->at[k]);
        of->steady[k] = steadiness(peaks, k);
        of->qrs_share[k] = sqrtf(found->spare.values[peaks->at[k]]);
    }
    vf_finder_filter(finder_params_shape_sections, 2, found->ecg, found->spare, 0);
    vf_finder_likeness(found->spare, peaks, of->alike);
    for (int32_t k = 0; k < peaks->count; k++) of->qrs_share[k] /= largest_near(found->spare, peaks->at[k]) + TINY;
}

typedef struct {
    float evidence;
    int is_fast_rhythm, is_plausible;
} verdict;

static verdict verdict_on(const measures *of, int32_t count, int32_t k)
{
    const float alike = pooled(of->alike, count, k);
    const float sharp = pooled(of->sharp, count, k);
    const float steady = pooled(of->steady, count, k);
    verdict said;
    said.evidence = alike + P(SHARPNESS_WEIGHT) * sharp + P(STEADINESS_WEIGHT) * steady;
    said.is_fast_rhythm = alike > P(FAST_LIKENESS) && steady > P(FAST_STEADINESS) && sharp > logf(P(FAST_SHARPNESS));
    said.is_plausible = said.evidence > P(MIN_EVIDENCE) && (sharp > logf(P(MIN_SHARPNESS)) || said.is_fast_rhythm);
    return said;
}

/* A run that holds the last settled beat was sure in an earlier span. */
void vf_finder_judge(search *found)
{
    peak_list *peaks = &found->peaks;
    measures of;
    found->votes.plausible = 0;
    if (peaks->count < 2) return;
    measure(found, &of);
    for (int32_t k = 0; k < peaks->count; k++) {
        peaks->is_beat[k] = (uint8_t)verdict_on(&of, peaks->count, k).is_plausible;
        found->votes.plausible += (float)peaks->is_beat[k] - P(MOSTLY_BEATS);
    }
    const int is_amid_noise = found->votes.plausible + found->finder->votes.plausible < 0;
    const float sure_evidence = P(SURE_EVIDENCE) + (is_amid_noise ? P(AMID_NOISE) : 0);
    for (int32_t first = 0, stop = 0; first < peaks->count; first = ++stop) {
        int is_sure = 0;
        for (; stop < peaks->count && peaks->is_beat[stop]; stop++) {
            const verdict said = verdict_on(&of, peaks->count, stop);
            const int is_known = absolute((float)(peaks->at[stop] - found->known_beat)) < FINDER_PARAMS_SAME_BEAT_S * FS;
            is_sure |= said.evidence > sure_evidence || said.is_fast_rhythm || is_known;
        }
        for (int32_t k = first; k < stop; k++) {
            const float qrs_share = vf_finder_running_median(of.qrs_share, peaks->count, k, NEIGHBOURS);
            peaks->is_beat[k] = is_sure && qrs_share > P(MIN_QRS_SHARE);
        }
    }
}

static float slope_at(trace ecg, int32_t i)
{
    return at(ecg, i + SLIPS(SLOPE_SAMPLES) / 2) - at(ecg, i - SLIPS(SLOPE_SAMPLES) / 2);
}

float vf_finder_slip_s(trace ecg, float earlier_s, float later_s)
{
    const int32_t earlier = SAMPLES(earlier_s), later = SAMPLES(later_s);
    float slopes[2 * (SLIPS(QRS_REACH) + SLIPS(MOST_SLIP)) + 1], qrs[2 * SLIPS(QRS_REACH) + 1];
    float likeness[2 * SLIPS(MOST_SLIP) + 1], qrs_power = 0, highest = 0;
    for (int32_t i = 0; i < LENGTH(slopes); i++) slopes[i] = slope_at(ecg, later - LENGTH(slopes) / 2 + i);
    for (int32_t i = 0; i < LENGTH(qrs); i++) {
        qrs[i] = slope_at(ecg, earlier - SLIPS(QRS_REACH) + i);
        qrs_power += qrs[i] * qrs[i];
    }
    for (int32_t shift = 0; shift < LENGTH(likeness); shift++) {
        float products = 0, power = 0;
        for (int32_t i = 0; i < LENGTH(qrs); i++) {
            products += qrs[i] * slopes[shift + i];
            power += slopes[shift + i] * slopes[shift + i];
        }
        likeness[shift] = products / (sqrtf(qrs_power) * sqrtf(power) + TINY);
        highest = larger(highest, likeness[shift]);
    }
    int32_t best = 1;
    for (int32_t shift = 2; shift < LENGTH(likeness) - 1; shift++) {
        if (likeness[shift] > likeness[best]) best = shift;
    }
    const float vertex = vf_finder_vertex(likeness[best - 1], likeness[best], likeness[best + 1]);
    const float matched_s = ((float)(later - earlier + best - SLIPS(MOST_SLIP)) + vertex) / FS;
    const float slip_s = later_s - earlier_s - matched_s;
    return absolute(slip_s) > SLIPS(LEAST_SLIP_S) && highest > SLIPS(LEAST_LIKENESS) ? slip_s : 0;
}
