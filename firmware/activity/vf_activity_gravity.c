/* Repeats how _gravity.py of vitalflow.studies.activity checks a stated unit, by the seconds so far. Needs sqrtf.
 * Where that asks whether a median lies beyond a limit, this asks whether most seconds do. */
#include "vf_activity_parts.h"

float sqrtf(float); /* math.h is absent from freestanding builds */

#define P(name) ACTIVITY_PARAMS_##name
#define MOST_SECONDS 600 /* then all counts are halved, so that a change of the sensor's range shows within minutes */

static int is_within(float value, float least, float most) { return value >= least && value <= most; }

static int is_still(const vf_activity_second *second) { return second->swing < P(STILL_SWING) * second->pull; }

int vf_activity_is_stray(const vf_activity_second *second)
{
    const int is_off_at_rest = is_still(second) && !is_within(second->pull, P(LEAST_UNSTRAY_G), P(MOST_UNSTRAY_G));
    return is_off_at_rest || !is_within(second->length, P(LEAST_LENGTH_G), P(MOST_LENGTH_G));
}

/* Python lacks this. A run in too small a unit can be as long as 1 g and pass for a walk or for rest, but only a hard
 * swing takes so much from the pull. */
int vf_activity_misfits(const vf_activity_second *second, int level)
{
    if (level == P(LEVEL_INTENSE)) return 0;
    return second->pull < P(LEAST_UNSTRAY_G) || (level == P(LEVEL_REST) && second->pull > P(MOST_UNSTRAY_G));
}

static void count_stride(vf_activity_gravity *gravity, const vf_activity_second *second)
{
    float squares = 0;
    for (int axis = 0; axis < 3; axis++) {
        gravity->stride_sum[axis] += second->mean[axis];
        squares += gravity->stride_sum[axis] * gravity->stride_sum[axis];
    }
    gravity->stride_length += second->length;
    if (++gravity->stride_s < P(STEADY_S)) return;
    gravity->strides++;
    gravity->steady_strides += sqrtf(squares) >= P(LEAST_STEADINESS) * gravity->stride_length;
    gravity->stride_s = 0;
    gravity->stride_sum[0] = gravity->stride_sum[1] = gravity->stride_sum[2] = gravity->stride_length = 0;
}

static void halve(vf_activity_gravity *gravity)
{
    gravity->seconds /= 2;
    gravity->still /= 2;
    gravity->still_at_1_g /= 2;
    gravity->faint /= 2;
    gravity->too_short /= 2;
    gravity->pulling_little /= 2;
    gravity->pulling_much /= 2;
    gravity->strides /= 2;
    gravity->steady_strides /= 2;
}

void vf_activity_count_gravity(vf_activity_gravity *gravity, const vf_activity_second *second)
{
    if (gravity->seconds == MOST_SECONDS) halve(gravity);
    gravity->seconds++;
    gravity->still += is_still(second);
    gravity->still_at_1_g += is_still(second) && is_within(second->pull, P(LEAST_STILL_G), P(MOST_STILL_G));
    gravity->faint += second->length < P(LEAST_LENGTH_G);
    gravity->too_short += second->length < P(LEAST_MOVING_LENGTH_G);
    gravity->pulling_little += second->pull < P(LEAST_PULL_G);
    /* The first burst has no other to go by, so it meets the limit of a unit that nobody has stated. */
    const float most_pull_g = gravity->seconds <= VF_ACTIVITY_BURST_S ? P(MOST_UNSTATED_PULL_G) : P(MOST_PULL_G);
    gravity->pulling_much += second->pull > most_pull_g;
    count_stride(gravity, second);
}

int vf_activity_shows_gravity(const vf_activity_gravity *gravity)
{
    const float seconds = (float)gravity->seconds, still = (float)gravity->still;
    if (still >= P(FEWEST_STILL_S) && still >= P(FEWEST_STILL_SHARE) * seconds) {
        return (float)gravity->still_at_1_g >= P(AGREEING_SHARE) * still;
    }
    const int half = gravity->seconds / 2;
    const int is_steady = 2 * gravity->steady_strides >= gravity->strides;
    const int is_often_faint = gravity->faint > P(CHANCE_FAINT_S) && (float)gravity->faint > P(MOST_FAINT_SHARE) * seconds;
    const int has_size = gravity->too_short <= half && gravity->pulling_little <= half && gravity->pulling_much <= half;
    return is_steady && !is_often_faint && has_size;
}
