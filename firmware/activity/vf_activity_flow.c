/* Repeats blocks_at_20_hz, checked and classify_channels in vitalflow.studies.activity. */
#include "vf_activity_flow.h"

#include <float.h>

#define P(name) ACTIVITY_PARAMS_##name
#define FS P(FS)
#define BURST P(BURST_SAMPLES)
#define BURST_S VF_ACTIVITY_BURST_S
/* Places in flow->seconds: the last second of a burst that is done with, the burst that may wait, and the newest. */
#define WAITING 1
#define NEWEST (WAITING + BURST_S)

#if P(WINDOW_SAMPLES) != 2 * FS || P(HOP_SAMPLES) != FS
#error "the flow takes a window for two whole seconds"
#endif

static double stride(const vf_activity_flow *flow) { return flow->settings.hz / FS; }

/* Each slot takes the nearest sample, and of two the even one. A filter would shrink the spread that is measured. */
static void go_to_slot(vf_activity_flow *flow, uint64_t slot)
{
    const double position = (double)slot * stride(flow);
    const uint64_t before = (uint64_t)position;
    const double beyond = position - (double)before;
    flow->slots = slot;
    flow->next_slots_sample = before + (beyond > 0.5 || (beyond == 0.5 && before % 2));
}

static int is_live(const vf_activity_second *second)
{
    return second->is_whole && !second->has_zeros && !second->fault && !second->is_held;
}

/* Counts what a burst shows of gravity, and gives the fault that it has if the unit does not fit. */
static uint8_t gravity_fault(vf_activity_gravity *gravity, const vf_activity_second *burst)
{
    int stray_s = 0;
    for (int i = 0; i < BURST_S; i++) {
        if (!is_live(burst + i)) continue;
        stray_s += vf_activity_is_stray(burst + i);
        vf_activity_count_gravity(gravity, burst + i);
    }
    return 2 * stray_s >= BURST_S || !vf_activity_shows_gravity(gravity) ? P(FAULT_GRAVITY) : 0;
}

/* A stuck or frozen stretch takes the second on either side with it, in which the fault began or ended. */
static uint8_t fault_of(const vf_activity_second *second)
{
    if (!second->is_whole) return 0;
    if (second->has_zeros) return P(FAULT_ZEROS);
    if (second->fault) return second->fault;
    return second[-1].fault ? second[-1].fault : second[1].fault;
}

static uint8_t commonest_level(const int *votes)
{
    uint8_t mode = 0;
    for (uint8_t level = 1; level < P(LEVELS); level++) {
        if (votes[level] > votes[mode]) mode = level;
    }
    return votes[mode] ? mode : P(NO_LEVEL);
}

static void answer_waiting_burst(vf_activity_flow *flow)
{
    const vf_activity_second *burst = flow->seconds + WAITING;
    const uint8_t of_gravity = gravity_fault(&flow->gravity, burst);
    vf_activity_answer answer = {(double)flow->waiting_burst * BURST_S, 0, 0, 0};
    int votes[P(LEVELS)] = {0}, was_usable = 0, usable_s = 0, held_s = 0, misfit_s[P(LEVELS) + 1] = {0};
    for (int i = 0; i < BURST_S; i++) {
        const uint8_t of_sensor = fault_of(burst + i);
        const uint8_t fault = of_sensor || !burst[i].is_whole ? of_sensor : of_gravity;
        const int is_usable = burst[i].is_whole && !fault;
        if (!answer.fault) answer.fault = fault;
        votes[burst[i].level] += is_usable && was_usable;
        usable_s += is_usable;
        held_s += is_usable && burst[i].is_held;
        for (int level = 0; is_usable && level < P(LEVELS); level++) {
            misfit_s[level] += vf_activity_misfits(burst + i, level);
        }
        was_usable = is_usable;
    }
    answer.level = commonest_level(votes);
    if (2 * misfit_s[answer.level] > usable_s) {
        answer.level = P(NO_LEVEL);
        answer.fault = P(FAULT_GRAVITY);
    }
    answer.is_held = answer.level != P(NO_LEVEL) && 2 * held_s >= usable_s;
    if (answer.level != P(NO_LEVEL) || answer.fault) flow->answers[flow->answer_count++] = answer;
    flow->is_waiting = 0;
}

/* A burst waits for a second of the next, and then for as long as an axis keeps its value, but not beyond that burst. */
static void close_second(vf_activity_flow *flow, int is_whole)
{
    const int in_burst = (int)(flow->slots / FS % BURST_S), place = NEWEST + in_burst;
    const int ends_burst = in_burst == BURST_S - 1;
    float *newer = flow->xyz + 3 * FS;
    vf_activity_add_second(&flow->holds, is_whole ? newer : NULL, flow->seconds, place);
    if (is_whole && in_burst && flow->seconds[place - 1].is_whole) {
        float features[P(FEATURES)];
        vf_activity_features(flow->xyz, features);
        flow->seconds[place].level = (uint8_t)vf_activity_tree(features);
    }
    for (int i = 0; is_whole && i < 3 * FS; i++) flow->xyz[i] = newer[i];
    flow->filled = 0;

    if (flow->is_waiting && (ends_burst || !vf_activity_is_holding(&flow->holds))) answer_waiting_burst(flow);
    if (!ends_burst) return;
    for (int i = 0; i < NEWEST; i++) flow->seconds[i] = flow->seconds[i + BURST_S];
    flow->waiting_burst = flow->slots / BURST;
    flow->is_waiting = 1;
}

/* Fills the next slot with a sample in m/s^2, or with null for one that was lost. */
static void fill_slot(vf_activity_flow *flow, const float *xyz)
{
    const int in_second = (int)(flow->slots % FS);
    for (int axis = 0; xyz && axis < 3; axis++) flow->xyz[3 * (FS + in_second) + axis] = xyz[axis];
    flow->filled += xyz != NULL;
    if (in_second == FS - 1) close_second(flow, flow->filled == FS);
    go_to_slot(flow, flow->slots + 1);
}

static int is_number(float value) { return value > -P(LARGEST_VALUE) && value < P(LARGEST_VALUE); }

int vf_activity_flow_start(vf_activity_flow *flow, const vf_activity_settings *settings)
{
    const vf_activity_settings given = *settings; /* they may be the flow's own */
    const int has_rate = given.hz >= P(LOWEST_HZ) && given.hz <= P(HIGHEST_HZ);
    if (!has_rate || !(given.per_g > 0 && given.per_g <= FLT_MAX)) return 0;
    for (size_t i = 0; i < sizeof *flow; i++) ((unsigned char *)flow)[i] = 0;
    flow->settings = given;
    return 1;
}

size_t vf_activity_flow_push(vf_activity_flow *flow, const vf_activity_sample *samples, size_t count)
{
    const float scale = P(GRAVITY) / flow->settings.per_g;
    size_t read = 0;
    for (; read < count && !flow->answer_count; read++) {
        const float xyz[3] = {scale * samples[read].x, scale * samples[read].y, scale * samples[read].z};
        const int is_lost = !is_number(xyz[0]) || !is_number(xyz[1]) || !is_number(xyz[2]);
        flow->received++;
        while (flow->next_slots_sample < flow->received) fill_slot(flow, is_lost ? NULL : xyz);
    }
    return read;
}

int vf_activity_flow_take(vf_activity_flow *flow, vf_activity_answer *answer)
{
    if (!flow->answer_count) return 0;
    *answer = flow->answers[0];
    flow->answers[0] = flow->answers[1];
    flow->answer_count--;
    return 1;
}

int vf_activity_flow_gap(vf_activity_flow *flow, uint32_t lost)
{
    if (flow->answer_count) return 0;
    flow->received += lost;
    /* By the end of the next burst all answers are out. The rest of a long gap is leapt over. */
    const uint64_t all_answered = (flow->slots / BURST + 2) * BURST;
    const uint64_t whole_bursts = (uint64_t)((double)flow->received / stride(flow) / BURST);
    const int is_long = whole_bursts * BURST > all_answered;
    const uint64_t go_on_at = is_long ? (whole_bursts - 1) * BURST : flow->slots;
    if (is_long || !lost) {
        while (flow->slots < all_answered) fill_slot(flow, NULL);
        flow->is_waiting = 0;
        go_to_slot(flow, go_on_at);
    }
    while (flow->next_slots_sample < flow->received) fill_slot(flow, NULL);
    return 1;
}
