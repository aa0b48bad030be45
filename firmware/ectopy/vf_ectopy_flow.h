/* One ECG lead's samples in, labelled beats out. It follows vitalflow.find_beats, but sees 30 s at a time.
 *
 * Every 10 s, one push does all the work and settles the beats that lie 10 to 20 s back. The first beats come after
 * 30 s, or at a gap. Noise, hum and a lead that is off give no beats. */
#ifndef VF_ECTOPY_FLOW_H
#define VF_ECTOPY_FLOW_H

#include <stddef.h>

#include "vf_ectopy.h"
#include "vf_finder.h"
#include "vf_flutter.h"

#if VF_ECTOPY_MAX_BEATS < ECTOPY_PARAMS_MAX_BEATS
#error "the flow needs VF_ECTOPY_MAX_BEATS to be at least its default"
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define VF_ECTOPY_MOST_DELAY_S (FINDER_PARAMS_SPAN_S + 1) /* from a beat to its answer */
#define VF_ECTOPY_WAVE_HZ FINDER_PARAMS_FS

/* What lay between a beat and the one before. */
#define VF_ECTOPY_AFTER_STILLNESS 1 /* about 3 s or more in which the heart may have stood still */
#define VF_ECTOPY_AFTER_LEAD_OFF 2

typedef struct {
    int32_t hz;       /* from FINDER_PARAMS_LOWEST_HZ to FINDER_PARAMS_HIGHEST_HZ */
    int32_t mains_hz; /* 50 or 60; with 0, whichever hums more */
} vf_ectopy_settings;

typedef int32_t vf_ectopy_sample; /* in any unit, of either sign and with any offset */

typedef struct {
    double time_s;   /* of the R peak, since the start */
    float slip_s;    /* how much later in its QRS the peak lies than the one before: take it off their interval */
    char label;      /* N, S, V, or Q for paced, fused or unsure */
    uint8_t follows; /* 0 for the first beat, and after a gap, noise or a wait of 3 s: there is then no interval */
    uint8_t is_paced, in_fibrillation; /* of the atria */
    uint8_t in_flutter;                /* of the ventricles. It is then a wave rather than a beat, and Q */
    uint8_t after;                     /* a sum of VF_ECTOPY_AFTER_... */
    uint8_t lone_spikes;               /* pacing spikes that no beat answered, in the whole seconds since the beat before */
} vf_ectopy_answer;

/* The labeller's working memory. */
typedef struct {
    vf_ectopy_state state;
    int16_t samples[VF_FINDER_PAST_SAMPLES];
    int32_t beats[VF_ECTOPY_MAX_BEATS];
    uint8_t follows[VF_ECTOPY_MAX_BEATS];
    vf_ectopy_beat answers[VF_ECTOPY_MAX_BEATS];
} vf_ectopy_work;

typedef struct {
    vf_finder finder;
    vf_flutter flutter;
    union { /* nothing in it outlasts a call */
        vf_finder_work finding;
        vf_ectopy_work labelling;
        vf_flutter_work fluttering;
    } work;
    uint64_t received, run_start; /* in samples. A run is a stretch without a gap */
    int32_t taken;                /* of the finder's beats */
    uint8_t follows_gap;
} vf_ectopy_flow;

/* It gives 0 for settings that it cannot take, and the flow must then not be used. */
int vf_ectopy_flow_start(vf_ectopy_flow *flow, const vf_ectopy_settings *settings);

/* Gives how many samples it has read. It stops whenever it has settled more of the recording, and reads none while an
 * answer waits: take those, and push the rest. */
size_t vf_ectopy_flow_push(vf_ectopy_flow *flow, const vf_ectopy_sample *samples, size_t count);

/* Gives 1 and the next beat, or 0 if none waits. */
int vf_ectopy_flow_take(vf_ectopy_flow *flow, vf_ectopy_answer *answer);

/* Says that so many samples were lost, and brings out the beats before them. At a recording's end, give 0.
 * Like push, it gives 0 and does nothing while an answer waits. */
int vf_ectopy_flow_gap(vf_ectopy_flow *flow, uint32_t lost);

/* Every beat before this time has been taken, or waits. It moves on where there are no beats, too. */
double vf_ectopy_flow_settled_s(const vf_ectopy_flow *flow);

/* Turns a time of the finder's into one since the start, for flows that build on this one. */
double vf_ectopy_flow_time_s(const vf_ectopy_flow *flow, float in_span_s);

/* The filtered ECG of Python's condition_ecg, `offset` samples at VF_ECTOPY_WAVE_HZ after the peak of the beat that was
 * taken last, in the samples' unit and sign. It holds until the next push or gap, for a second on either side. */
float vf_ectopy_flow_wave(const vf_ectopy_flow *flow, int32_t offset);

#ifdef __cplusplus
}
#endif

#endif
