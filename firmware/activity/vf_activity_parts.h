/* The flow's checks of a dead sensor and of a wrong unit. Use them through vf_activity_flow.h. */
#ifndef VF_ACTIVITY_PARTS_H
#define VF_ACTIVITY_PARTS_H

#include "vf_activity.h"

#ifdef __cplusplus
extern "C" {
#endif

#define VF_ACTIVITY_BURST_S (ACTIVITY_PARAMS_BURST_SAMPLES / ACTIVITY_PARAMS_FS)

/* One second, in g. One with a lost sample has zeros throughout. */
typedef struct {
    float mean[3];
    float pull, swing; /* the length of that mean, and the spread around it */
    float length;      /* the mean length of the vector */
    uint8_t is_whole, has_zeros;
    uint8_t keeps_reading; /* on all three axes */
    uint8_t is_held;       /* and so does a second beside it */
    uint8_t fault;         /* ACTIVITY_PARAMS_FAULT_STUCK or _FROZEN, if it is found to be so */
    uint8_t level;         /* of the window that ends with it, if that is whole */
} vf_activity_second;

/* The seconds up to now in which an axis has kept one value. */
typedef struct { uint32_t seconds, moving_s, noisy_s; } vf_activity_hold;

typedef struct {
    vf_activity_hold axes[3];
    uint32_t held_s;               /* in which all three have */
    uint32_t changing_s, finely_s; /* with any change so far, and with one too small for a coarse sensor */
    uint8_t began_in_motion;
} vf_activity_holds;

/* Counts of the seconds in which the sensor has worked, by what they say of gravity's size. */
typedef struct {
    int32_t seconds, still, still_at_1_g, faint, too_short, pulling_little, pulling_much;
    int32_t strides, steady_strides; /* each of a few seconds, in which movement cancels and gravity does not */
    int32_t stride_s;
    float stride_sum[3], stride_length;
} vf_activity_gravity;

/* Sums up a second of samples in m/s^2, or of null if one was lost, as seconds[newest]. The seconds before it, of
 * which there must be at least ACTIVITY_PARAMS_LEAD_IN_S, may thereby turn out held, stuck or frozen. */
void vf_activity_add_second(vf_activity_holds *holds, const float *xyz, vf_activity_second *seconds, int newest);

/* Tells whether the next second could still change what is known of those before the newest. */
int vf_activity_is_holding(const vf_activity_holds *holds);

/* Tells whether a second in which the sensor works shows quite another gravity than 1 g. */
int vf_activity_is_stray(const vf_activity_second *second);

/* Tells whether no wrist at this level has such a pull. */
int vf_activity_misfits(const vf_activity_second *second, int level);

void vf_activity_count_gravity(vf_activity_gravity *gravity, const vf_activity_second *second);

/* Tells whether gravity has been 1 g in the seconds counted, or none has been counted. */
int vf_activity_shows_gravity(const vf_activity_gravity *gravity);

#ifdef __cplusplus
}
#endif

#endif
