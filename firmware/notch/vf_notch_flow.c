#include "vf_notch_flow.h"

#define LONGEST_RUN INT32_C(2000000000) /* samples of the detector's grid, which it counts in 32 bits */
#define LARGEST_SAMPLE 1e30f            /* sums of larger ones could leave a float's range */

static double upstroke_time_s(const vf_notch_flow *flow, uint64_t run_start, const vf_pulse *pulse)
{
    return (double)run_start / flow->settings.hz + (double)pulse->upstroke / NOTCH_PARAMS_FS;
}

static void keep(void *context, const vf_pulse *pulse)
{
    vf_notch_flow *flow = context;
    vf_notch_screen_follow(&flow->screen, &flow->detector); /* this sample may have completed the pulse's window */
    const vf_notch_verdict verdict = vf_notch_screen_judge(&flow->screen, &flow->detector, pulse);
    const double onset_s = upstroke_time_s(flow, flow->run_start, pulse) + pulse->onset_s;
    if (!vf_notch_strays_keep(&flow->strays, verdict, onset_s)) return;
    flow->waiting_run_start = flow->run_start;
    if (flow->waiting_count < VF_NOTCH_MOST_ANSWERS) flow->waiting[flow->waiting_count++] = *pulse;
}

static void start_run(vf_notch_flow *flow)
{
    flow->run_start = flow->received;
    vf_notch_start(&flow->detector, flow->settings.hz, keep, flow);
    vf_notch_set_polarity(&flow->detector, flow->settings.polarity);
    vf_notch_screen_start(&flow->screen);
}

int vf_notch_flow_start(vf_notch_flow *flow, const vf_notch_settings *settings)
{
    if (settings->hz < NOTCH_PARAMS_MIN_FS || settings->hz > NOTCH_PARAMS_MAX_FS) return 0;
    flow->settings = *settings;
    flow->received = 0;
    flow->waiting_count = flow->taken = 0;
    vf_notch_strays_start(&flow->strays);
    start_run(flow);
    return 1;
}

int vf_notch_flow_gap(vf_notch_flow *flow, uint32_t lost)
{
    if (flow->waiting_count) return 0;
    flow->detector.context = flow; /* the caller may have moved it */
    vf_notch_screen_finish(&flow->screen, &flow->detector);
    vf_notch_finish(&flow->detector);
    flow->received += lost;
    start_run(flow);
    return 1;
}

size_t vf_notch_flow_push(vf_notch_flow *flow, const vf_notch_sample *samples, size_t count)
{
    size_t read = 0;
    flow->detector.context = flow;
    for (; read < count && !flow->waiting_count; read++) {
        const int is_number = samples[read] >= -LARGEST_SAMPLE && samples[read] <= LARGEST_SAMPLE;
        if (is_number && flow->detector.grid_count < LONGEST_RUN) {
            vf_notch_push(&flow->detector, samples[read]);
            vf_notch_screen_follow(&flow->screen, &flow->detector);
            flow->received++;
        } else {
            vf_notch_flow_gap(flow, 1);
        }
    }
    return read;
}

int vf_notch_flow_take(vf_notch_flow *flow, vf_notch_answer *answer)
{
    if (!flow->waiting_count) return 0;
    const vf_pulse *pulse = &flow->waiting[flow->taken++];
    const double upstroke_s = upstroke_time_s(flow, flow->waiting_run_start, pulse);
    answer->onset_s = upstroke_s + pulse->onset_s;
    answer->peak_s = upstroke_s + pulse->peak_s;
    answer->notch_s = pulse->has_notch ? upstroke_s + pulse->notch_s : 0;
    answer->notch_height = pulse->notch_height;
    answer->notch_timing = pulse->notch_timing;
    answer->has_notch = pulse->has_notch;
    answer->good = pulse->good;
    if (flow->taken == flow->waiting_count) flow->taken = flow->waiting_count = 0;
    return 1;
}
