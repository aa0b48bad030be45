/* Finds the beats of one ECG lead in a stream. It serves vf_ectopy_flow.h, which programs include.
 *
 * It holds a span of the ECG at FINDER_PARAMS_FS, and searches that as vitalflow.beats searches a block. Then it moves
 * on by a hop. All times are in seconds from the span's start, so those of the past are negative. */
#ifndef VF_FINDER_H
#define VF_FINDER_H

#include "finder_params.h"

#ifdef __cplusplus
extern "C" {
#endif

#define VF_FINDER_SPAN (FINDER_PARAMS_SPAN_S * FINDER_PARAMS_FS)
#define VF_FINDER_ROOM (VF_FINDER_SPAN + FINDER_PARAMS_FS / 2) /* a run's end brings out what the resampler holds */
#define VF_FINDER_SECONDS (FINDER_PARAMS_PAST_S + FINDER_PARAMS_SPAN_S + 1)
#define VF_FINDER_PAST_SAMPLES (VF_FINDER_SECONDS * FINDER_PARAMS_SLOW_HZ)
#define VF_FINDER_MOST_BEATS (VF_FINDER_SECONDS * FINDER_PARAMS_MOST_BEATS_PER_S)
#define VF_FINDER_MOST_CELLS (VF_FINDER_ROOM / FINDER_PARAMS_CELL_SAMPLES)
#define VF_FINDER_MOST_EVENTS 16 /* of each kind. In a span, more wild samples are not rare, and more flats do not fit */

typedef struct {
    float time_s, slip_s;
    char label;
    uint8_t follows, is_paced, in_fibrillation;
} vf_finder_beat;

typedef struct {
    float start_s, end_s;
    uint8_t is_lead_off; /* otherwise the heart may have stood still */
} vf_finder_silence;

/* A second at FINDER_PARAMS_SLOW_HZ. With a scale of its own, 16 bits do for any gain. */
typedef struct {
    float level, step;
    float unrest; /* the input's, as that second ended */
    int16_t steps[FINDER_PARAMS_SLOW_HZ];
    uint8_t moves, is_no_ecg, has_wild, lone_spikes;
} vf_finder_second;

typedef struct { int32_t start, stop; } vf_finder_range; /* of the span's samples */
typedef struct { float place, excess; } vf_finder_wild;

typedef struct {
    int32_t hz, offset, last, repeats;
    uint8_t came_by_jolt; /* to the value that it repeats */
    uint64_t received;
    float recent[FINDER_PARAMS_RECENT_SAMPLES]; /* a ring, less the offset */
    int32_t newest;
    int32_t behind; /* from the next output to the newest input, in 1 / FINDER_PARAMS_FS of an input */
    float steep;    /* follows a high percentile of the steps between inputs */
    float unrest;   /* and this their mean */
    vf_finder_range flats[VF_FINDER_MOST_EVENTS];
    vf_finder_wild wild[VF_FINDER_MOST_EVENTS];
    int32_t flat_count, wild_count;
} vf_finder_input;

/* What the ECG among beats is like. */
typedef struct { float noise, hum, lowest, highest, slope, size; } vf_finder_usual;

/* Fading counts, which stand in for the minutes that Python sees at once. */
typedef struct {
    float upright;   /* the beats that point up, less those that point down */
    float plausible; /* the plausible peaks, less the others */
} vf_finder_votes;

typedef struct {
    vf_finder_input input;
    int32_t mains_hz;
    int32_t start_s; /* of the span, within its run */
    int32_t filled;
    float raw[VF_FINDER_ROOM], ecg[VF_FINDER_ROOM]; /* as recorded, and conditioned */
    vf_finder_second seconds[VF_FINDER_SECONDS];    /* the past and the span */
    vf_finder_beat beats[VF_FINDER_MOST_BEATS];
    int32_t beat_count, settled_count; /* the beats after the settled ones are found again in the next span */
    int32_t first_new;                 /* of the last search */
    float settled_s;
    vf_finder_silence silences[VF_FINDER_MOST_EVENTS];
    int32_t silence_count;
    vf_finder_votes votes;
    vf_finder_usual before_wait; /* kept for a wait that outlasts the span */
    uint8_t knows_before_wait, has_ended;
} vf_finder;

typedef struct { float noise, hum, level, slope, swing, ripple; } vf_finder_cell;

typedef struct {
    float spare[VF_FINDER_ROOM];
    vf_finder_cell cells[VF_FINDER_MOST_CELLS];
} vf_finder_work;

/* Begins a run, which is a stretch without a gap. */
void vf_finder_start(vf_finder *finder, int32_t hz, int32_t mains_hz);

/* Gives 1 if the span is now full, and must be searched before the next push. */
int vf_finder_push(vf_finder *finder, int32_t sample);

/* Ends the run. What is left must then be searched. */
void vf_finder_finish(vf_finder *finder);

/* Finds the beats and silences that are not settled yet. The beats' labels are left to the caller. */
void vf_finder_search(vf_finder *finder, vf_finder_work *work);

/* The ECG at FINDER_PARAMS_SLOW_HZ: which samples are known after a search, and one of them. The ends are held. */
vf_finder_range vf_finder_known(const vf_finder *finder);
float vf_finder_slow(const vf_finder *finder, int32_t sample);

/* Writes some of those samples around their mean, with the farthest at `largest`. */
void vf_finder_scaled(const vf_finder *finder, int32_t first, int32_t count, float largest, int16_t *scaled);

#ifdef __cplusplus
}
#endif

#endif
