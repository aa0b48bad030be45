/* The heart-rate monitor: rates in, alerts out. It gives the answers of Python's Monitor.push. Needs sqrt. */
#ifndef VF_MONITOR_FLOW_H
#define VF_MONITOR_FLOW_H

#include <float.h>
#include <stddef.h>

#include "monitor_params.h"

#if DBL_MANT_DIG != 53
#error "vf_monitor needs a double of 64 bits"
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define VF_MONITOR_PROFILE_BYTES 100
#define VF_MONITOR_MOST_HELD 64   /* a doubt that outlasts so many rates or changes of level is no glitch */
#define VF_MONITOR_MOST_ALERTS 16 /* that one sample can bring */

typedef struct {
    double age;           /* in years, up to 120 */
    double midnight_s;    /* any midnight on the samples' clock */
    uint8_t has_midnight; /* without it, rest is never taken for sleep */
} vf_monitor_settings;

typedef struct {
    double time_s; /* on a clock that is never set back */
    float bpm;     /* 0, NaN or over 300 is a dropout */
    int8_t level;  /* MONITOR_PARAMS_REST, _MODERATE, _INTENSE or _UNKNOWN */
} vf_monitor_sample;

typedef struct {
    double start_s, raised_s; /* when the episode began, and the time of the sample that raised it */
    float bpm;
    uint8_t kind; /* MONITOR_PARAMS_ALERT_* */
    int8_t state; /* the level, or MONITOR_PARAMS_SLEEP */
} vf_monitor_answer;

/* The rest are the monitor's own. */

typedef struct {
    double mean, squares;
    uint32_t count;
} vf_monitor_tally;

typedef struct {
    double resting_bpm; /* 0 until it is learned */
    vf_monitor_tally tallies[MONITOR_PARAMS_STATES];
} vf_monitor_profile;

/* Dropouts in a row at one level are held as one, which lasts until the last of them. */
typedef struct {
    vf_monitor_sample sample;
    double until_s;
} vf_monitor_held;

typedef struct {
    double start_s, last_s, outside_s;
    int8_t state;
    uint8_t kind, is_open, has_alerted;
} vf_monitor_excursion;

typedef struct {
    vf_monitor_settings settings; /* the midnight may be changed between pushes, as for summer time */
    uint32_t refused;             /* samples that were left out: out of order, without a time, or of no level */
    vf_monitor_profile profile;

    double pushed_s, waits_s[2];
    vf_monitor_sample trusted;
    vf_monitor_held held[VF_MONITOR_MOST_HELD + 1];
    int32_t held_count;
    int8_t pushed_level;

    double sample_s, level_since_s, rate_s, bpm;
    int8_t level, state;
    uint8_t was_dropout, is_beyond[2], next_recovery;
    double beyond_s[2], eased_s, eased_bpm;
    vf_monitor_excursion excursion;
    double learned_s, resting_since_s, lowest_resting_bpm;

    vf_monitor_answer alerts[VF_MONITOR_MOST_ALERTS];
    uint8_t alert_count, alerts_taken;
} vf_monitor_flow;

/* Starts with nothing learned. It gives 0 for an impossible age, and the monitor must then not be used. */
int vf_monitor_flow_start(vf_monitor_flow *flow, const vf_monitor_settings *settings);

/* Gives how many samples it has read. It stops as soon as an answer waits: take those, and push the rest. */
size_t vf_monitor_flow_push(vf_monitor_flow *flow, const vf_monitor_sample *samples, size_t count);

/* Gives 1 and the next alert, or 0 if none waits. */
int vf_monitor_flow_take(vf_monitor_flow *flow, vf_monitor_answer *answer);

/* Says that samples were lost, so that the time until the next does not count as time out of range.
 * Like push, it gives 0 and does nothing while an answer waits. */
int vf_monitor_flow_gap(vf_monitor_flow *flow);

/* Gives 1 and the usual rates in a state, or 0 while they are not learned. */
int vf_monitor_usual(const vf_monitor_flow *flow, int state, double *low_bpm, double *high_bpm);

/* What has been learned, as bytes for the flash. As a file, they are a profile for `vitalflow monitor --profile`. */
void vf_monitor_save(const vf_monitor_flow *flow, uint8_t bytes[VF_MONITOR_PROFILE_BYTES]);

/* Call it after starting. It gives 0 and changes nothing if the bytes are blank, damaged or of a later format. */
int vf_monitor_load(vf_monitor_flow *flow, const uint8_t bytes[VF_MONITOR_PROFILE_BYTES]);

#ifdef __cplusplus
}
#endif

#endif
