/* Cuts the ECG into minutes, gathers each one's beats, and scores it. */
#include "vf_stress_flow.h"

#include "vf_stress_parts.h"

static int32_t minute_samples(const vf_stress_flow *flow) { return P(WINDOW_S) * flow->settings.hz; }

/* The beat finder starts afresh, since Python too sees nothing beyond a minute. */
static int begin_minute(vf_stress_flow *flow)
{
    const vf_ectopy_settings settings = {flow->settings.hz, flow->settings.mains_hz};
    flow->minute_start += (uint64_t)flow->into_minute;
    flow->into_minute = 0;
    flow->has_gap = 0;
    vf_stress_clear(&flow->minute);
    return vf_ectopy_flow_start(&flow->beats, &settings);
}

static void gather_beats(vf_stress_flow *flow)
{
    vf_ectopy_answer beat;
    while (vf_ectopy_flow_take(&flow->beats, &beat)) vf_stress_add_beat(&flow->minute, &flow->beats, &beat);
}

/* `stress_probability`, of the features or of their changes from the baseline. */
static float probability(const float *features, const vf_stress_baseline *baseline)
{
    const float *mean = baseline ? stress_flow_params_change_mean : stress_flow_params_plain_mean;
    const float *scale = baseline ? stress_flow_params_change_scale : stress_flow_params_plain_scale;
    const float *weights = baseline ? stress_flow_params_change_weights : stress_flow_params_plain_weights;
    float margin = baseline ? P(CHANGE_INTERCEPT) : P(PLAIN_INTERCEPT);
    for (int i = 0; i < P(FEATURES); i++) {
        const float value = baseline ? features[i] - baseline->features[i] : features[i];
        margin += weights[i] * within((value - mean[i]) / scale[i], -P(MAX_DEVIATIONS), P(MAX_DEVIATIONS));
    }
    return 1 / (1 + expf(-margin));
}

static void add_to_baseline(vf_stress_baseline *baseline, const float *features)
{
    baseline->minutes++;
    for (int i = 0; i < P(FEATURES); i++) {
        baseline->features[i] += (features[i] - baseline->features[i]) / (float)baseline->minutes;
    }
}

/* `FirstMinutes`: counts minutes off those of rest. After the last, what was gathered becomes the baseline. */
static void count_off_rest(vf_stress_flow *flow, uint32_t minutes)
{
    if (!flow->minutes_to_gather) return;
    if ((uint32_t)flow->minutes_to_gather > minutes) {
        flow->minutes_to_gather -= (int32_t)minutes;
    } else if (flow->gathered.minutes) {
        flow->baseline = flow->gathered;
        flow->minutes_to_gather = 0;
    } else {
        flow->minutes_to_gather = 1;
    }
}

/* Answers so many minutes, from the current one on, with nothing but a reason. */
static void answer_minutes(vf_stress_flow *flow, uint32_t count, int reason)
{
    const vf_stress_answer answer = {.start_s = (double)flow->minute_start / flow->settings.hz, .reason = (uint8_t)reason};
    flow->waiting = answer;
    flow->waiting_count = count;
}

/* `score_or_gather` */
static void score(vf_stress_flow *flow, const float *features)
{
    vf_stress_answer *answer = &flow->waiting;
    for (int i = 0; i < P(FEATURES); i++) answer->features[i] = features[i];
    answer->heart_rate_bpm = expf(features[P(HEART_RATE)]);
    answer->breaths_per_min = expf(features[P(BREATHING_RATE)]);
    answer->is_baseline = flow->minutes_to_gather > 0;
    answer->is_against_baseline = !answer->is_baseline && vf_stress_has_baseline(flow);
    answer->stress_probability = probability(features, answer->is_against_baseline ? &flow->baseline : NULL);
    if (answer->is_baseline) add_to_baseline(&flow->gathered, features);
}

static void end_minute(vf_stress_flow *flow)
{
    float features[P(FEATURES)];
    int reason = P(REASON_GAP);
    if (!flow->has_gap) {
        vf_ectopy_flow_gap(&flow->beats, 0);
        gather_beats(flow);
        vf_stress_add_last_wait(&flow->minute, &flow->beats.finder);
        reason = vf_stress_features(&flow->minute, features);
    }
    answer_minutes(flow, 1, reason);
    if (reason == P(REASON_NONE)) score(flow, features);
    count_off_rest(flow, 1);
    begin_minute(flow);
}

int vf_stress_flow_start(vf_stress_flow *flow, const vf_stress_settings *settings)
{
    const vf_stress_baseline none = {0, {0}};
    flow->settings = *settings;
    flow->baseline = none;
    flow->minutes_to_gather = 0;
    flow->minute_start = 0;
    flow->into_minute = 0;
    flow->waiting_count = 0;
    if (!begin_minute(flow)) return 0;
    return !settings->baseline_minutes || vf_stress_record_baseline(flow, settings->baseline_minutes);
}

size_t vf_stress_flow_push(vf_stress_flow *flow, const vf_stress_sample *samples, size_t count)
{
    size_t read = 0;
    while (read < count && !flow->waiting_count) {
        const size_t missing = (size_t)(minute_samples(flow) - flow->into_minute);
        size_t part = count - read < missing ? count - read : missing;
        if (!flow->has_gap) {
            part = vf_ectopy_flow_push(&flow->beats, samples + read, part);
            gather_beats(flow);
        }
        read += part;
        flow->into_minute += (int32_t)part;
        if (part == missing) end_minute(flow);
    }
    return read;
}

int vf_stress_flow_take(vf_stress_flow *flow, vf_stress_answer *answer)
{
    if (!flow->waiting_count) return 0;
    *answer = flow->waiting;
    flow->waiting.start_s += P(WINDOW_S);
    flow->waiting_count--;
    return 1;
}

int vf_stress_flow_gap(vf_stress_flow *flow, uint32_t lost)
{
    if (flow->waiting_count) return 0;
    if (!lost) return begin_minute(flow);
    const uint64_t length = (uint64_t)minute_samples(flow);
    const uint64_t passed = (uint64_t)flow->into_minute + lost;
    const uint32_t ended = (uint32_t)(passed / length);
    answer_minutes(flow, ended, P(REASON_GAP));
    count_off_rest(flow, ended);
    flow->minute_start += ended * length;
    flow->into_minute = 0;
    begin_minute(flow);
    flow->into_minute = (int32_t)(passed % length);
    flow->has_gap = flow->into_minute > 0;
    return 1;
}

int vf_stress_record_baseline(vf_stress_flow *flow, int32_t minutes)
{
    const vf_stress_baseline none = {0, {0}};
    if (minutes < 1 || !P(TAKES_BASELINE)) return 0;
    flow->gathered = none;
    flow->minutes_to_gather = minutes;
    return begin_minute(flow);
}

int vf_stress_is_recording_baseline(const vf_stress_flow *flow) { return flow->minutes_to_gather > 0; }

int vf_stress_has_baseline(const vf_stress_flow *flow) { return flow->baseline.minutes > 0; }

const char *vf_stress_reason_words(uint8_t reason)
{
    switch (reason) {
    case P(REASON_GAP): return P(WORDS_GAP);
    case P(REASON_LONE_SPIKES): return P(WORDS_LONE_SPIKES);
    case P(REASON_TOO_FEW_BEATS): return P(WORDS_TOO_FEW_BEATS);
    case P(REASON_PAUSE): return P(WORDS_PAUSE);
    case P(REASON_PACED): return P(WORDS_PACED);
    case P(REASON_FIBRILLATION): return P(WORDS_FIBRILLATION);
    case P(REASON_TOO_FEW_NORMAL): return P(WORDS_TOO_FEW_NORMAL);
    default: return "";
    }
}
