/* A microphone's samples in, an answer for each five minutes out: those of Python's detect_snoring, with its checks
 * against other sounds and for a dead input. Below 2 kHz the samples are taken for a sleep recorder's snore channel.
 *
 * An answer comes when its segment ends. If it ends in silence, the answer waits until that is known to be a noise
 * gate's or a dead input's, which takes 15.5 minutes at most. Needs sqrtf. */
#ifndef VF_SNORE_FLOW_H
#define VF_SNORE_FLOW_H

#include <stddef.h>

#include "vf_snore_state_parts.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t hz;       /* from SNORE_PARAMS_MIN_FS to VF_SNORE_MOST_HZ */
    float full_scale; /* such as 32768 for 16 bits; 0 stands for 1. It tells dither from a quiet room */
} vf_snore_settings;

typedef float vf_snore_sample; /* with any offset. NaN is a sample that was lost, and so is an absurdly large one */

typedef enum {
    VF_SNORE_UNHEARD, /* too little was heard to tell: this is not a quiet segment */
    VF_SNORE_NONE,
    VF_SNORE_SIMPLE,
    VF_SNORE_LOUD
} vf_snore_intensity;

typedef struct {
    double start_s; /* since the start */
    float duration_s;
    vf_snore_intensity intensity;
    uint8_t analysed; /* 0 if it is unheard */
    uint8_t snoring;  /* 0 means no snoring only if it was analysed */
    uint8_t has_level;
    float level_db;  /* of what was heard, on a fixed scale. Python gives it less that of the night's quietest segment */
    float lost_s;    /* in gaps, or with a dead input */
    float unheard_s; /* the part of that with a dead input */
    float period_s;    /* from one snore to the next; 0 without snoring */
    float contrast_db; /* of the snores over the sound between them; likewise */
    /* A bout can be too short to make its segment a snoring one. Each segment's are found in it alone. */
    int32_t snores;
    int32_t bout_count;
    struct { double start_s, end_s; } bouts[VF_SNORE_MOST_BOUTS]; /* since the start */
    float in_bouts_s;
} vf_snore_answer;

typedef struct {
    int32_t hz;
    float gain;         /* brings full scale to 1 */
    uint64_t received;  /* samples, with the lost ones */
    uint32_t lost_left; /* of a gap that spans more segments than can wait */
    int32_t filled;     /* samples of the frame */
    uint8_t frame_has_gap;
    vf_snore_meter meter;
    vf_snore_hush hush;
    vf_snore_segment segment;
    vf_snore_night night;
} vf_snore_flow;

/* It gives 0 for settings that it cannot take, and the flow must then not be used. */
int vf_snore_flow_start(vf_snore_flow *flow, const vf_snore_settings *settings);

/* Gives how many samples it has read. It stops as soon as an answer waits: take those, and push the rest.
 * The sample that ends each 0.1 s does that frame's work, so do not push from an interrupt. */
size_t vf_snore_flow_push(vf_snore_flow *flow, const vf_snore_sample *samples, size_t count);

/* Gives 1 and the next segment, or 0 if none waits. */
int vf_snore_flow_take(vf_snore_flow *flow, vf_snore_answer *answer);

/* Says that so many samples were lost. At a recording's end, give 0: that brings out the waiting segments and the
 * short last one, and a later sample starts a new segment. Like push, it gives 0 and does nothing while an answer waits. */
int vf_snore_flow_gap(vf_snore_flow *flow, uint32_t lost);

#ifdef __cplusplus
}
#endif

#endif
