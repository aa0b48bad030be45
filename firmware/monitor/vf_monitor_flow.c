/* Holds a doubtful rate back until the next ones settle it. Repeats Monitor.push and vitalflow.monitor._glitches. */
#include "vf_monitor_parts.h"

/* The good samples just before and after a run of doubtful ones. */
typedef struct {
    vf_monitor_sample samples[2];
    int count;
} flanks;

static int is_jump(double bpm, double from_bpm)
{
    const double change = bpm > from_bpm ? bpm - from_bpm : from_bpm - bpm;
    return change >= P(JUMP_BPM) || change >= P(JUMP_SHARE) * from_bpm;
}

static int is_unlikely(double bpm) { return bpm < P(LOWEST_LIKELY_BPM) || bpm > P(HIGHEST_LIKELY_BPM); }

static int stands_out(const vf_monitor_held *run, int32_t length, const flanks *around)
{
    int is_above = 0, is_below = 0;
    for (const vf_monitor_held *held = run; held != run + length; held++) {
        for (int side = 0; held->sample.bpm > 0 && side < around->count; side++) {
            if (!is_jump(held->sample.bpm, around->samples[side].bpm)) return 0;
            is_above |= held->sample.bpm > around->samples[side].bpm;
            is_below |= held->sample.bpm < around->samples[side].bpm;
        }
    }
    return !(is_above && is_below);
}

static int is_far(double bpm, const flanks *around)
{
    for (int side = 0; side < around->count; side++) {
        const double flank_bpm = around->samples[side].bpm;
        if (bpm / flank_bpm <= P(REGULAR_FACTOR) && flank_bpm / bpm <= P(REGULAR_FACTOR)) return 0;
    }
    return 1;
}

static int activity_explains(const vf_monitor_sample *sample, const flanks *around)
{
    for (const vf_monitor_sample *flank = around->samples; flank != around->samples + around->count; flank++) {
        if (sample->level == P(UNKNOWN) || flank->level == P(UNKNOWN)) return 0;
        if ((float)(sample->level - flank->level) * (sample->bpm - flank->bpm) <= 0) return 0;
    }
    return around->count > 0;
}

/* Tells whether the first `length` held samples are a glitch. The first has a rate, and dropouts are passed over. */
static int is_glitch(const vf_monitor_flow *flow, int32_t length, const vf_monitor_sample *after)
{
    const vf_monitor_sample *first = &flow->held[0].sample;
    const double pace_s = flow->waits_s[0] < flow->waits_s[1] ? flow->waits_s[0] : flow->waits_s[1];
    flanks around;
    around.count = 0;
    if (flow->trusted.bpm > 0) around.samples[around.count++] = flow->trusted;
    if (after) around.samples[around.count++] = *after;
    if (!stands_out(flow->held, length, &around)) return 0;

    double last_s = first->time_s;
    int moments = 1, is_possible = 0;
    for (const vf_monitor_held *held = flow->held; held != flow->held + length; held++) {
        if (!(held->sample.bpm > 0)) continue;
        moments += held->sample.time_s > last_s;
        last_s = held->sample.time_s;
        is_possible |= held->sample.bpm >= P(LOWEST_POSSIBLE_BPM) && held->sample.bpm <= P(HIGHEST_POSSIBLE_BPM);
    }
    const double lasts_s = last_s - first->time_s;
    const int are_few = moments <= P(FEW_SAMPLES);
    if (pace_s < P(DENSE_S) && (lasts_s < P(BRIEF_S) || (are_few && lasts_s < P(DENSE_S)))) return 1;
    if (!is_possible) return are_few;
    if (moments > 1) return 0;
    if (is_unlikely(first->bpm)) return 1;
    return is_far(first->bpm, &around) && pace_s <= P(REGULAR_S) && !activity_explains(first, &around);
}

static void trust(vf_monitor_flow *flow, const vf_monitor_sample *sample)
{
    if (sample->bpm > 0) flow->trusted = *sample;
    vf_monitor_check(flow, sample->time_s, sample->bpm, sample->level);
}

static void release_held(vf_monitor_flow *flow, int as_dropouts)
{
    for (vf_monitor_held *held = flow->held; held != flow->held + flow->held_count; held++) {
        if (as_dropouts) held->sample.bpm = 0;
        trust(flow, &held->sample);
        if (held->until_s > held->sample.time_s) {
            flow->sample_s = held->until_s; /* there was no gap between them */
            vf_monitor_check(flow, held->until_s, 0, held->sample.level);
        }
    }
    flow->held_count = 0;
}

/* Writes the sample after those that are held, without counting it among them. */
static void place(vf_monitor_flow *flow, const vf_monitor_sample *sample)
{
    flow->held[flow->held_count].sample = *sample;
    flow->held[flow->held_count].until_s = sample->time_s;
}

static void settle_held(vf_monitor_flow *flow, const vf_monitor_sample *sample)
{
    const int was_glitch = is_glitch(flow, flow->held_count, sample);
    place(flow, sample);
    if (was_glitch || !is_glitch(flow, flow->held_count + 1, NULL)) release_held(flow, was_glitch);
}

static int prolongs_dropout(vf_monitor_flow *flow, const vf_monitor_sample *sample)
{
    vf_monitor_held *last = &flow->held[flow->held_count - 1];
    if (sample->bpm > 0 || last->sample.bpm > 0 || sample->level != last->sample.level) return 0;
    if (sample->time_s - last->until_s > P(GAP_S)) return 0;
    last->until_s = sample->time_s;
    return 1;
}

static int may_begin_glitch(vf_monitor_flow *flow, const vf_monitor_sample *sample)
{
    if (!(sample->bpm > 0)) return 0;
    if (!(flow->trusted.bpm > 0)) return is_unlikely(sample->bpm);
    place(flow, sample);
    return is_glitch(flow, 1, NULL);
}

static void push_one(vf_monitor_flow *flow, vf_monitor_sample sample)
{
    const int is_in_order = sample.time_s >= flow->pushed_s && sample.time_s < VF_MONITOR_NEVER_S / 2;
    if (!is_in_order || (sample.level != P(UNKNOWN) && (sample.level < P(REST) || sample.level > P(INTENSE)))) {
        flow->refused++;
        return;
    }
    if (sample.time_s > flow->pushed_s) {
        flow->waits_s[0] = flow->waits_s[1];
        flow->waits_s[1] = sample.time_s - flow->pushed_s;
    }
    flow->pushed_s = sample.time_s;
    flow->pushed_level = sample.level;
    if (!(sample.bpm > 0 && sample.bpm <= P(HIGHEST_BPM))) sample.bpm = 0;

    if (flow->held_count && sample.bpm > 0) settle_held(flow, &sample);
    if (flow->held_count && prolongs_dropout(flow, &sample)) return;
    if (flow->held_count == VF_MONITOR_MOST_HELD) release_held(flow, 0);
    if (flow->held_count || may_begin_glitch(flow, &sample)) {
        place(flow, &sample);
        flow->held_count++;
    } else {
        trust(flow, &sample);
    }
}

int vf_monitor_flow_start(vf_monitor_flow *flow, const vf_monitor_settings *settings)
{
    const vf_monitor_settings kept = *settings; /* they may be the flow's own */
    for (size_t byte = 0; byte < sizeof *flow; byte++) ((unsigned char *)flow)[byte] = 0;
    flow->settings = kept;
    flow->pushed_s = flow->sample_s = flow->level_since_s = flow->rate_s = flow->learned_s = -VF_MONITOR_NEVER_S;
    flow->waits_s[0] = flow->waits_s[1] = VF_MONITOR_NEVER_S;
    flow->pushed_level = flow->level = flow->state = P(UNKNOWN);
    flow->was_dropout = 1;
    flow->next_recovery = P(RECOVERY_CHECKS);
    return kept.age > 0 && kept.age <= P(OLDEST_YEARS);
}

size_t vf_monitor_flow_push(vf_monitor_flow *flow, const vf_monitor_sample *samples, size_t count)
{
    size_t read = 0;
    while (read < count && !flow->alert_count) push_one(flow, samples[read++]);
    return read;
}

int vf_monitor_flow_take(vf_monitor_flow *flow, vf_monitor_answer *answer)
{
    if (!flow->alert_count) return 0;
    *answer = flow->alerts[flow->alerts_taken++];
    if (flow->alerts_taken == flow->alert_count) flow->alerts_taken = flow->alert_count = 0;
    return 1;
}

int vf_monitor_flow_gap(vf_monitor_flow *flow)
{
    const vf_monitor_sample dropout = {flow->pushed_s, 0, flow->pushed_level};
    const int has_begun = flow->pushed_s > -VF_MONITOR_NEVER_S;
    return !has_begun || vf_monitor_flow_push(flow, &dropout, 1);
}
