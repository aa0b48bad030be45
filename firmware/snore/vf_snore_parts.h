/* What the flow's files share. Not for callers. */
#ifndef VF_SNORE_PARTS_H
#define VF_SNORE_PARTS_H

#include <float.h>
#ifndef __GNUC__
#include <math.h>
#endif

#include "vf_snore_state_parts.h"

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__ /* a freestanding build has no math.h, and only this gives it the core's own instruction */
static inline float vf_snore_sqrt(float x) { return __builtin_sqrtf(x); }
#else
static inline float vf_snore_sqrt(float x) { return sqrtf(x); }
#endif

#define VF_SNORE_NO_POWER (-1.0f) /* where Python has NaN */

static inline float vf_snore_min(float a, float b) { return a < b ? a : b; }
static inline float vf_snore_max(float a, float b) { return a > b ? a : b; }
static inline float vf_snore_abs(float x) { return x < 0 ? -x : x; }
static inline float vf_snore_fourth_root(float x) { return vf_snore_sqrt(vf_snore_sqrt(x)); }
static inline float vf_snore_norm(vf_snore_complex z) { return z.re * z.re + z.im * z.im; }

/* Gives a times the conjugate of b. */
static inline vf_snore_complex vf_snore_against(vf_snore_complex a, vf_snore_complex b)
{
    const vf_snore_complex product = {a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
    return product;
}

/* vf_snore_spectrum.c */
void vf_snore_spectrum_start(vf_snore_meter *meter);
void vf_snore_spectrum(vf_snore_meter *meter);
/* Transforms the meter's work[0], and gives whichever of the two work arrays then holds the result. */
const vf_snore_complex *vf_snore_transform(vf_snore_meter *meter, const vf_snore_fft *fft);

/* vf_snore_timbre.c */
typedef struct { float harmonics, flutter, voice, rattle, tones; } vf_snore_timbre;
vf_snore_timbre vf_snore_measure_timbre(vf_snore_meter *meter);

/* vf_snore_frame.c */
void vf_snore_meter_start(vf_snore_meter *meter, int32_t hz);
void vf_snore_forget_past(vf_snore_meter *meter);
void vf_snore_measure_frame(vf_snore_meter *meter, float *columns);
vf_snore_hush vf_snore_measure_hush(const vf_snore_meter *meter);

/* vf_snore_window.c. Frames count from the segment's start. */
float vf_snore_level(const vf_snore_segment *segment, const vf_snore_track *track, int32_t band, int32_t frame);
vf_snore_window vf_snore_judge_window(vf_snore_segment *segment, const vf_snore_track *track, int32_t band, int32_t first);
int32_t vf_snore_window_count(const vf_snore_track *track);
/* Gives a window's lag if its bursts may be snores, with its neighbours' vote, and else 0. */
int32_t vf_snore_kept_lag(const vf_snore_track *track, int32_t band, int32_t number);
int vf_snore_are_alike(int32_t lag, int32_t other);

/* vf_snore_likeness.c. `excess` is what the bursts add to each column, and `width` the correlation at WIDTH_LAG. */
void vf_snore_judge_sound(vf_snore_window *window, const float *excess, float width);

/* vf_snore_segment.c */
void vf_snore_segment_start(vf_snore_segment *segment, int is_audio);
void vf_snore_segment_add(vf_snore_segment *segment, const float *columns);
void vf_snore_segment_note(vf_snore_segment *segment, int is_dead);
void vf_snore_segment_finish(vf_snore_segment *segment, vf_snore_examined *examined);

/* vf_snore_snores.c */
typedef struct {
    const vf_snore_track *track;
    int32_t start, stop;            /* the track's windows from which they are chosen */
    int8_t bands[VF_SNORE_WINDOWS]; /* in which each has its rhythm, or -1 if it is not chosen */
    float period;                   /* in frames */
} vf_snore_choice;
/* Both leave snores at the front of the segment's bursts, and give their number. */
int32_t vf_snore_time_snores(vf_snore_segment *segment, const vf_snore_choice *choice);
int32_t vf_snore_drop_faint_ends(vf_snore_segment *segment, const vf_snore_choice *choice, int32_t count);

/* vf_snore_bouts.c */
void vf_snore_follow(vf_snore_segment *segment);
void vf_snore_list_snores(vf_snore_segment *segment, int32_t count, float period);
int32_t vf_snore_group_into_bouts(vf_snore_segment *segment, vf_snore_finding *finding);

/* vf_snore_night.c */
void vf_snore_night_start(vf_snore_night *night);
void vf_snore_night_open(vf_snore_night *night, uint64_t first_sample);
void vf_snore_night_note(vf_snore_night *night, int is_silent, int is_gap);
void vf_snore_night_end(vf_snore_night *night);
int vf_snore_night_is_ready(const vf_snore_night *night);
void vf_snore_night_drop_first(vf_snore_night *night);

#ifdef __cplusplus
}
#endif

#endif
