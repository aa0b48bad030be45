/* Repeats _seconds.py and _dead.py of vitalflow.studies.activity, a second at a time. Needs sqrtf. */
#include <float.h>

#include "vf_activity_parts.h"

float sqrtf(float); /* math.h is absent from freestanding builds */

#define P(name) ACTIVITY_PARAMS_##name
#define FS P(FS)

/* How a second's samples differ from one to the next. */
typedef struct {
    int changes[3];
    float finest_g;
} steps;

static float square_length(const float *xyz) { return xyz[0] * xyz[0] + xyz[1] * xyz[1] + xyz[2] * xyz[2]; }

static void sum_up(const float *xyz, vf_activity_second *second)
{
    float squares = 0;
    for (int axis = 0; axis < 3; axis++) {
        float offset = 0; /* from the first sample, so that a held axis has exactly that as its mean */
        for (int i = 0; i < FS; i++) offset += (xyz[3 * i + axis] - xyz[axis]) / FS;
        const float mean = xyz[axis] + offset;
        for (int i = 0; i < FS; i++) squares += (xyz[3 * i + axis] - mean) * (xyz[3 * i + axis] - mean);
        second->mean[axis] = mean / P(GRAVITY);
    }
    for (int i = 0; i < FS; i++, xyz += 3) {
        second->length += sqrtf(square_length(xyz)) / (FS * P(GRAVITY));
        if (xyz[0] == 0 && xyz[1] == 0 && xyz[2] == 0) second->has_zeros = 1;
    }
    second->pull = sqrtf(square_length(second->mean));
    second->swing = sqrtf(squares / FS) / P(GRAVITY);
    second->is_whole = 1;
}

static steps steps_in(const float *xyz)
{
    steps found = {{0, 0, 0}, FLT_MAX};
    for (int i = 3; i < 3 * FS; i++) {
        if (xyz[i] == xyz[i - 3]) continue;
        const float step_g = (xyz[i] > xyz[i - 3] ? xyz[i] - xyz[i - 3] : xyz[i - 3] - xyz[i]) / P(GRAVITY);
        found.changes[i % 3]++;
        if (step_g < found.finest_g) found.finest_g = step_g;
    }
    return found;
}

static int is_noisy(const steps *own)
{
    const float fewest = P(NOISY_SHARE) * (FS - 1);
    return (float)own->changes[0] > fewest || (float)own->changes[1] > fewest || (float)own->changes[2] > fewest;
}

/* The place of a hold's first second, or of the first that is still kept. */
static int start_of(uint32_t held_s, int newest) { return held_s > (uint32_t)newest ? 0 : newest + 1 - (int)held_s; }

/* Follows an axis that keeps its value. It is stuck if the others show that it should not. */
static void follow_axis(vf_activity_hold *hold, const steps *own, vf_activity_second *seconds, int newest)
{
    hold->seconds++;
    hold->moving_s += seconds[newest].swing > P(MOVING_SWING) * seconds[newest].pull;
    hold->noisy_s += (uint32_t)is_noisy(own);
    if (hold->moving_s < P(SHORTEST_HOLD_S) && hold->noisy_s < VF_ACTIVITY_BURST_S) return;
    for (int place = start_of(hold->seconds, newest); place <= newest; place++) {
        if (!seconds[place].keeps_reading && !seconds[place].has_zeros) seconds[place].fault = P(FAULT_STUCK);
    }
}

static int is_coarse(const vf_activity_holds *holds)
{
    return (uint64_t)holds->finely_s * 100 < (uint64_t)holds->changing_s * P(COARSE_PERCENTILE);
}

/* Follows a reading that all three axes keep, and tells a frozen sensor from a still one. */
static void follow_reading(vf_activity_holds *holds, vf_activity_second *seconds, int newest)
{
    if (++holds->held_s == 1) {
        holds->began_in_motion = 0;
        for (int place = newest - P(LEAD_IN_S); place < newest; place++) {
            if (seconds[place].swing > P(QUIET_SWING_G)) holds->began_in_motion = 1;
        }
    }
    if (holds->held_s < P(SHORTEST_HOLD_S) || seconds[newest].has_zeros) return;
    const int is_1_g = seconds[newest].pull >= P(LEAST_HELD_G) && seconds[newest].pull <= P(MOST_HELD_G);
    const int may_be_brief_rest = is_coarse(holds) && holds->held_s <= P(BRIEF_HOLD_S);
    const int is_frozen = !is_1_g || (holds->began_in_motion && !may_be_brief_rest);
    for (int place = start_of(holds->held_s, newest); place <= newest; place++) {
        seconds[place].is_held = 1;
        if (is_frozen) seconds[place].fault = P(FAULT_FROZEN);
    }
}

void vf_activity_add_second(vf_activity_holds *holds, const float *xyz, vf_activity_second *seconds, int newest)
{
    const vf_activity_second lost = {{0, 0, 0}, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    const vf_activity_hold none = {0, 0, 0};
    vf_activity_second *second = seconds + newest;
    *second = lost;
    if (!xyz) {
        for (int axis = 0; axis < 3; axis++) holds->axes[axis] = none;
        holds->held_s = 0;
        return;
    }
    const steps own = steps_in(xyz);
    sum_up(xyz, second);
    second->keeps_reading = !own.changes[0] && !own.changes[1] && !own.changes[2];
    holds->changing_s += !second->keeps_reading;
    holds->finely_s += own.finest_g <= P(COARSE_STEP_G);
    for (int axis = 0; axis < 3; axis++) {
        if (own.changes[axis] || second->mean[axis] != second[-1].mean[axis]) {
            holds->axes[axis] = none;
            holds->held_s = 0;
        }
        if (!own.changes[axis]) follow_axis(holds->axes + axis, &own, seconds, newest);
    }
    if (second->keeps_reading) follow_reading(holds, seconds, newest);
}

int vf_activity_is_holding(const vf_activity_holds *holds)
{
    return holds->axes[0].seconds || holds->axes[1].seconds || holds->axes[2].seconds;
}
