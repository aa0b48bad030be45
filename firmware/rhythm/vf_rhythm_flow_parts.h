/* What the files of the rhythm's flow share. Times are the finder's, and samples are at 100 Hz. */
#ifndef VF_RHYTHM_FLOW_PARTS_H
#define VF_RHYTHM_FLOW_PARTS_H

#include "vf_finder_parts.h"
#include "vf_rhythm_flow.h"

#define P(name) RHYTHM_FLOW_PARAMS_##name
#define WINDOW RHYTHM_PARAMS_WINDOW_SAMPLES
#define MOST_PAUSES 16 /* that touch one window, at over 3 s each */

typedef struct { float start_s, end_s; } period;

typedef struct {
    period each[MOST_PAUSES];
    int32_t count;
} pause_list;

/* What the labelled beats and the flutter detector show in a window. */
typedef struct {
    uint8_t findings;
    uint8_t has_unclear_run, has_unsure_flutter;
} beat_findings;

static inline float length_s(period of) { return of.end_s - of.start_s; }
static inline int touches(period one, period window) { return one.start_s < window.end_s && one.end_s >= window.start_s; }

static inline float overlap_s(period one, period other)
{
    return larger(smaller(one.end_s, other.end_s) - larger(one.start_s, other.start_s), 0);
}

static inline period period_of(const vf_finder_silence *silence)
{
    const period same = {silence->start_s, silence->end_s};
    return same;
}

static inline const vf_finder_second *second_at(const vf_finder *finder, float time_s)
{
    return &finder->seconds[within(FINDER_PARAMS_PAST_S + rounded_down(time_s), 0, VF_FINDER_SECONDS - 1)];
}

/* vf_rhythm_flow_signal.c. A range is cut to what is known, and a cleaned one lies in the flow's working memory. */
trace vf_rhythm_flow_cleaned(vf_ectopy_flow *beats, vf_finder_range *range);
float vf_rhythm_flow_correlation(trace clean, int32_t one, int32_t other, int32_t count);
int vf_rhythm_flow_is_no_ecg(const vf_finder *finder, period window);
int vf_rhythm_flow_is_mostly_flutter(const vf_ectopy_flow *beats, period wait);

/* vf_rhythm_flow_pauses.c and _findings.c */
void vf_rhythm_flow_find_pauses(vf_ectopy_flow *beats, period window, pause_list *pauses);
beat_findings vf_rhythm_flow_beat_findings(vf_ectopy_flow *beats, period window);
int vf_rhythm_flow_only_mimics_af(const vf_ectopy_flow *beats, period window, float af_probability);

#endif
