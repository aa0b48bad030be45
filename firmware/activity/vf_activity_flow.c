/* Repeats blocks_at_20_hz and classify_channels in vitalflow.studies.activity. */
#include "vf_activity_flow.h"

#include <float.h>

#define P(name) ACTIVITY_PARAMS_##name
#define BURST P(BURST_SAMPLES)

static double stride(const vf_activity_flow *flow) { return flow->settings.hz / P(FS); }

/* Each slot takes the nearest sample, and of two the even one. A filter would shrink the spread that is measured. */
static void go_to_slot(vf_activity_flow *flow, uint64_t slot)
{
    const double position = (double)slot * stride(flow);
    const uint64_t before = (uint64_t)position;
    const double beyond = position - (double)before;
    flow->slots = slot;
    flow->next_slots_sample = before + (beyond > 0.5 || (beyond == 0.5 && before % 2));
}

static int is_whole(const vf_activity_flow *flow, int first)
{
    for (int slot = first; slot < first + P(WINDOW_SAMPLES); slot++) {
        if (!flow->is_filled[slot]) return 0;
    }
    return 1;
}

static int is_held(const vf_activity_flow *flow)
{
    const float *first = NULL;
    for (int slot = 0; slot < BURST; slot++) {
        const float *xyz = flow->xyz + 3 * slot;
        if (!flow->is_filled[slot]) continue;
        if (!first) first = xyz;
        if (xyz[0] != first[0] || xyz[1] != first[1] || xyz[2] != first[2]) return 0;
    }
    return 1;
}

static void close_burst(vf_activity_flow *flow, uint64_t number)
{
    int votes[P(LEVELS)] = {0}, mode = 0;
    for (int first = 0; first + P(WINDOW_SAMPLES) <= BURST; first += P(HOP_SAMPLES)) {
        float features[P(FEATURES)];
        if (!is_whole(flow, first)) continue;
        vf_activity_features(flow->xyz + 3 * first, features);
        votes[vf_activity_tree(features)]++;
    }
    for (int level = 1; level < P(LEVELS); level++) {
        if (votes[level] > votes[mode]) mode = level;
    }
    if (votes[mode]) {
        const vf_activity_answer answer = {(double)number * BURST / P(FS), (uint8_t)mode, (uint8_t)is_held(flow)};
        flow->answer = answer;
        flow->has_answer = 1;
    }
    for (int slot = 0; slot < BURST; slot++) flow->is_filled[slot] = 0;
}

static int is_number(float value) { return value >= -FLT_MAX && value <= FLT_MAX; }

static int is_lost(const vf_activity_sample *sample)
{
    if (!sample || !is_number(sample->x) || !is_number(sample->y) || !is_number(sample->z)) return 1;
    return sample->x == 0 && sample->y == 0 && sample->z == 0;
}

/* Fills the slots that fall to the samples received so far with this one, which is null for a gap. */
static void fill_slots(vf_activity_flow *flow, const vf_activity_sample *sample)
{
    const float scale = P(GRAVITY) / flow->settings.per_g;
    while (flow->next_slots_sample < flow->received) {
        const int slot = (int)(flow->slots % BURST);
        flow->is_filled[slot] = !is_lost(sample);
        if (flow->is_filled[slot]) {
            flow->xyz[3 * slot] = scale * sample->x;
            flow->xyz[3 * slot + 1] = scale * sample->y;
            flow->xyz[3 * slot + 2] = scale * sample->z;
        }
        if (slot == BURST - 1) close_burst(flow, flow->slots / BURST);
        go_to_slot(flow, flow->slots + 1);
    }
}

int vf_activity_flow_start(vf_activity_flow *flow, const vf_activity_settings *settings)
{
    const int has_rate = settings->hz >= P(LOWEST_HZ) && settings->hz <= P(HIGHEST_HZ);
    if (!has_rate || !(settings->per_g > 0) || !is_number(settings->per_g)) return 0;
    flow->settings = *settings;
    flow->received = 0;
    flow->has_answer = 0;
    for (int slot = 0; slot < BURST; slot++) flow->is_filled[slot] = 0;
    go_to_slot(flow, 0);
    return 1;
}

size_t vf_activity_flow_push(vf_activity_flow *flow, const vf_activity_sample *samples, size_t count)
{
    size_t read = 0;
    while (read < count && !flow->has_answer) {
        flow->received++;
        fill_slots(flow, samples + read++);
    }
    return read;
}

int vf_activity_flow_take(vf_activity_flow *flow, vf_activity_answer *answer)
{
    if (!flow->has_answer) return 0;
    *answer = flow->answer;
    flow->has_answer = 0;
    return 1;
}

int vf_activity_flow_gap(vf_activity_flow *flow, uint32_t lost)
{
    if (flow->has_answer) return 0;
    flow->received += lost;
    /* A long gap is leapt over, up to the last burst that it surely fills. */
    const uint64_t whole_bursts = (uint64_t)((double)flow->received / stride(flow) / BURST);
    const int is_long = whole_bursts > flow->slots / BURST + 1;
    if (is_long || !lost) close_burst(flow, flow->slots / BURST);
    if (is_long) go_to_slot(flow, (whole_bursts - 1) * BURST);
    fill_slots(flow, NULL);
    return 1;
}
