/* The limits, the recovery and the personal ranges. Repeats Monitor._take in vitalflow.monitor.analyse. */
#include "vf_monitor_parts.h"

double sqrt(double); /* math.h is absent from freestanding builds */

#define DAY_S 86400.0

static double max_bpm(const vf_monitor_flow *flow) { return P(MAX_BPM_AT_BIRTH) - flow->settings.age; }

static double share_of_max(const vf_monitor_flow *flow, int percent) { return percent / 100.0 * max_bpm(flow); }

static void raise_alert(vf_monitor_flow *flow, int kind, double start_s, double time_s, double bpm)
{
    const vf_monitor_answer alert = {start_s, time_s, (float)bpm, (uint8_t)kind, flow->state};
    if (flow->alert_count < VF_MONITOR_MOST_ALERTS) flow->alerts[flow->alert_count++] = alert;
}

int vf_monitor_usual(const vf_monitor_flow *flow, int state, double *low_bpm, double *high_bpm)
{
    if (state < 0 || state >= P(STATES)) return 0;
    const vf_monitor_tally *tally = &flow->profile.tallies[state];
    if (tally->count < P(LEARNING_SAMPLES)) return 0;
    const double reach = P(RANGE_SDS) * sqrt(tally->squares / (tally->count - 1));
    *low_bpm = tally->mean - reach;
    *high_bpm = tally->mean + reach;
    return 1;
}

static int has_fallen_asleep(const vf_monitor_flow *flow, double time_s)
{
    if (!flow->settings.has_midnight) return 0;
    double since_midnight_s = time_s - flow->settings.midnight_s;
    if (!(since_midnight_s > -VF_MONITOR_NEVER_S && since_midnight_s < VF_MONITOR_NEVER_S)) return 0;
    since_midnight_s -= DAY_S * (double)(int64_t)(since_midnight_s / DAY_S);
    if (since_midnight_s < 0) since_midnight_s += DAY_S;
    const int is_night = since_midnight_s >= P(FALLING_ASLEEP_S) && since_midnight_s < P(NIGHT_ENDS_S);
    return is_night && time_s - flow->level_since_s >= P(FALLING_ASLEEP_S);
}

static int has_exerted(const vf_monitor_flow *flow)
{
    const int has_lasted = flow->sample_s - flow->level_since_s >= P(STEADY_S);
    const int has_rate = flow->rate_s >= flow->level_since_s;
    return has_lasted && has_rate && flow->bpm >= share_of_max(flow, P(MODERATE_FROM_PERCENT));
}

static void follow_level(vf_monitor_flow *flow, double time_s, int8_t level)
{
    const int follows_gap = time_s - flow->sample_s > P(GAP_S);
    if (follows_gap || level != flow->level) {
        const int is_easier = level != P(UNKNOWN) && flow->level != P(UNKNOWN) && level < flow->level;
        if (follows_gap || !is_easier) {
            flow->next_recovery = P(RECOVERY_CHECKS);
        } else if (has_exerted(flow)) {
            flow->next_recovery = 0;
            flow->eased_s = flow->rate_s;
            flow->eased_bpm = flow->bpm;
        }
        flow->level_since_s = time_s;
        flow->lowest_resting_bpm = 0;
    }
    flow->sample_s = time_s;
    flow->level = flow->state = level;
    if (level == P(REST) && has_fallen_asleep(flow, time_s)) flow->state = P(SLEEP);
}

static void check_limits(vf_monitor_flow *flow, double time_s, double bpm)
{
    if (bpm < P(LOWEST_BPM) || bpm > max_bpm(flow)) {
        const int is_fast = bpm >= P(LOWEST_BPM);
        const int kind = is_fast ? P(ALERT_ABOVE_MAXIMUM) : P(ALERT_BRADYCARDIA);
        if (!flow->is_beyond[is_fast]) raise_alert(flow, kind, time_s, time_s, bpm);
        flow->is_beyond[is_fast] = 1;
        flow->beyond_s[is_fast] = time_s;
    }
    for (int limit = 0; limit < 2; limit++) {
        if (time_s - flow->beyond_s[limit] >= P(EPISODE_ENDS_S)) flow->is_beyond[limit] = 0;
    }
}

static void check_recovery(vf_monitor_flow *flow, double time_s, double bpm, double wait_s)
{
    while (flow->next_recovery < P(RECOVERY_CHECKS)) {
        const int check = flow->next_recovery;
        const double due_s = flow->eased_s + monitor_params_recovery_after_s[check];
        if (time_s < (wait_s > P(RECOVERY_EARLY_S) ? due_s - P(RECOVERY_EARLY_S) : due_s)) return;
        flow->next_recovery++;
        if (time_s <= due_s + P(RECOVERY_LATE_S) && flow->eased_bpm - bpm < monitor_params_recovery_fall_bpm[check]) {
            flow->next_recovery = P(RECOVERY_CHECKS);
            raise_alert(flow, P(ALERT_SLOW_RECOVERY_1MIN) + check, flow->eased_s, time_s, bpm);
        }
    }
}

static int goes_on(const vf_monitor_excursion *excursion, uint8_t kind, int8_t state, double wait_s)
{
    if (!excursion->is_open || kind != excursion->kind) return 0;
    return excursion->has_alerted || (state == excursion->state && wait_s <= P(GAP_S));
}

static void check_range(vf_monitor_flow *flow, double time_s, double bpm, double wait_s)
{
    vf_monitor_excursion *excursion = &flow->excursion;
    double low_bpm, high_bpm;
    if (!vf_monitor_usual(flow, flow->state, &low_bpm, &high_bpm) || (bpm >= low_bpm && bpm <= high_bpm)) {
        const int outlasts_return = excursion->has_alerted && time_s - excursion->last_s < P(BACK_IN_RANGE_S);
        if (!outlasts_return) excursion->is_open = 0;
        return;
    }
    const uint8_t kind = bpm < low_bpm ? P(ALERT_BELOW_RANGE) : P(ALERT_ABOVE_RANGE);
    if (!goes_on(excursion, kind, flow->state, wait_s)) {
        const vf_monitor_excursion begun = {time_s, time_s, 0, flow->state, kind, 1, 0};
        *excursion = begun;
    } else if (!flow->was_dropout) {
        excursion->outside_s += wait_s;
    }
    excursion->last_s = time_s;
    if (flow->is_beyond[0] || flow->is_beyond[1]) excursion->has_alerted = 1; /* a limit has raised this episode's */
    if (excursion->has_alerted || excursion->outside_s < monitor_params_out_of_range_s[flow->state]) return;
    excursion->has_alerted = 1;
    raise_alert(flow, kind, excursion->start_s, time_s, bpm);
}

static void learn_resting_rate(vf_monitor_flow *flow, double time_s, double bpm, double wait_s)
{
    if (flow->profile.resting_bpm > 0 || flow->level != P(REST) || bpm < P(LOWEST_BPM)) return;
    if (!(flow->lowest_resting_bpm > 0) || wait_s > P(GAP_S)) {
        flow->resting_since_s = time_s;
        flow->lowest_resting_bpm = bpm;
    }
    if (bpm < flow->lowest_resting_bpm) flow->lowest_resting_bpm = bpm;
    if (time_s - flow->resting_since_s >= P(RESTING_S)) flow->profile.resting_bpm = flow->lowest_resting_bpm;
}

static int lies_within(double bpm, double low_bpm, double high_bpm)
{
    return bpm >= low_bpm - P(ROUNDING_BPM) && bpm <= high_bpm + P(ROUNDING_BPM);
}

static int lies_in_zone(const vf_monitor_flow *flow, double bpm, int from_percent, int to_percent)
{
    return lies_within(bpm, share_of_max(flow, from_percent), share_of_max(flow, to_percent));
}

static int is_plausible(const vf_monitor_flow *flow, double bpm)
{
    if (flow->state == P(MODERATE)) return lies_in_zone(flow, bpm, P(MODERATE_FROM_PERCENT), P(MODERATE_TO_PERCENT));
    if (flow->state == P(INTENSE)) return lies_in_zone(flow, bpm, P(INTENSE_FROM_PERCENT), P(INTENSE_TO_PERCENT));
    const double low_bpm = flow->state == P(SLEEP) ? P(LOWEST_BPM) : flow->profile.resting_bpm;
    return low_bpm > 0 && lies_within(bpm, low_bpm, P(HIGHEST_CALM_BPM));
}

static void learn_range(vf_monitor_flow *flow, double time_s, double bpm)
{
    const int is_steady = time_s - flow->level_since_s >= P(STEADY_S);
    const int is_due = time_s - flow->learned_s >= P(LEARNING_STEP_S);
    if (flow->state == P(UNKNOWN) || !is_steady || !is_due) return;
    vf_monitor_tally *tally = &flow->profile.tallies[flow->state];
    if (tally->count < P(LEARNING_SAMPLES) && !is_plausible(flow, bpm)) return;
    const double step = bpm - tally->mean;
    tally->mean += step / ++tally->count;
    tally->squares += step * (bpm - tally->mean);
    flow->learned_s = time_s;
}

void vf_monitor_check(vf_monitor_flow *flow, double time_s, double bpm, int8_t level)
{
    follow_level(flow, time_s, level);
    if (!(bpm > 0)) {
        flow->was_dropout = 1;
        return;
    }
    const double wait_s = time_s - flow->rate_s;
    check_limits(flow, time_s, bpm);
    check_recovery(flow, time_s, bpm, wait_s);
    check_range(flow, time_s, bpm, wait_s);
    learn_resting_rate(flow, time_s, bpm, wait_s);
    learn_range(flow, time_s, bpm);
    flow->rate_s = time_s;
    flow->bpm = bpm;
    flow->was_dropout = 0;
}
