/* Repeats `find_flutter` of vitalflow.beats._flutter. A stretch that still goes on is judged by what it has so far. */
#include "vf_flutter.h"

#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_FLUTTER_##name

static int32_t evidence_from(const vf_finder *finder, int32_t start_s, vf_flutter_work *work)
{
    for (int32_t k = 0; k < P(SEGMENT_S); k++) {
        if (!finder->seconds[FINDER_PARAMS_PAST_S + start_s + k].moves) return -P(MOST_EVIDENCE);
    }
    vf_finder_scaled(finder, start_s * SLOW_HZ, VF_FLUTTER_SAMPLES, P(FEATURES_LARGEST_SAMPLE), work->segment);
    return vf_flutter_evidence(work);
}

static int32_t total_around(const vf_flutter *flutter, int32_t centre)
{
    int32_t total = 0;
    for (int32_t k = 0; k < P(SMOOTHED); k++) {
        total += flutter->evidence[within(centre - P(SMOOTHED) / 2 + k, 0, flutter->count - 1)];
    }
    return total;
}

static void make_sure(vf_flutter *flutter, int32_t first, int32_t stop)
{
    for (int32_t k = first; k < stop; k++) flutter->verdicts[k] = P(SURE);
}

static void judge(vf_flutter *flutter)
{
    for (int32_t k = 0; k < flutter->count; k++) {
        const int is_doubtful = total_around(flutter, k) > P(SMOOTHED) * P(DOUBTFUL_ABOVE);
        flutter->verdicts[k] = is_doubtful || flutter->evidence[k] > P(DOUBTFUL_ALONE) ? P(DOUBTFUL) : P(NOTHING);
    }
    for (int32_t first = 0, stop = 0; first < flutter->count; first = ++stop) {
        int32_t sum = 0;
        for (; stop < flutter->count && total_around(flutter, stop) > 0; stop++) sum += flutter->evidence[stop];
        if (sum >= P(SURE_TOTAL) && sum >= P(SURE_MEAN) * (stop - first)) make_sure(flutter, first, stop);
    }
    for (int32_t first = 0, stop = 0; first < flutter->count; first = ++stop) {
        int32_t sure = 0;
        for (; stop < flutter->count && flutter->verdicts[stop] != P(NOTHING); stop++) sure += flutter->verdicts[stop] == P(SURE);
        if (2 * sure > stop - first) make_sure(flutter, first, stop);
    }
}

void vf_flutter_update(vf_flutter *flutter, const vf_finder *finder, vf_flutter_work *work)
{
    const int32_t whole_s = finder->filled / FS - !finder->has_ended; /* the last second is not final */
    int32_t start_s = (flutter->first + flutter->count) * P(HOP_S) - finder->start_s;
    for (; start_s + P(SEGMENT_S) <= whole_s; start_s += P(HOP_S)) {
        if (flutter->count == VF_FLUTTER_KEPT) {
            flutter->first++;
            flutter->count--;
            for (int32_t k = 0; k < flutter->count; k++) flutter->evidence[k] = flutter->evidence[k + 1];
        }
        flutter->evidence[flutter->count++] = (int8_t)evidence_from(finder, start_s, work);
    }
    judge(flutter);
}

/* A segment speaks for its middle half, and the first and the last also for the ends. */
int vf_flutter_at(const vf_flutter *flutter, const vf_finder *finder, float time_s)
{
    if (!flutter->count) return P(NOTHING);
    const float lead_in_s = (P(SEGMENT_S) - P(HOP_S)) / 2.0f;
    const int32_t segment = finder->start_s / P(HOP_S) + rounded_down((time_s - lead_in_s) / P(HOP_S));
    return flutter->verdicts[within(segment - flutter->first, 0, flutter->count - 1)];
}
