/* monitor_self_test() gives the number of wrong answers. The right ones are Python's, for a simulated log.
 * On a board, define VF_NO_MAIN and call it from your own program. */
#include "monitor_known.h"
#include "vf_monitor_flow.h"

#define ROWS(table) (sizeof table / sizeof table[0] / 3)

int monitor_self_test(void);

static vf_monitor_flow flow;

static int is_known(const vf_monitor_answer *alert, size_t number)
{
    if (number >= ROWS(monitor_known_alerts)) return 0;
    const int32_t *right = monitor_known_alerts + 3 * number;
    return alert->kind == right[0] && alert->start_s == right[1] && alert->raised_s == right[2];
}

static int keeps_its_profile(const vf_monitor_settings *settings)
{
    uint8_t page[VF_MONITOR_PROFILE_BYTES];
    double low_bpm, high_bpm;
    vf_monitor_save(&flow, page);
    vf_monitor_flow_start(&flow, settings);
    if (!vf_monitor_load(&flow, page) || !vf_monitor_usual(&flow, MONITOR_PARAMS_REST, &low_bpm, &high_bpm)) return 0;
    return (int32_t)(1000 * high_bpm) == MONITOR_KNOWN_HIGHEST_REST_MILLIBPM;
}

int monitor_self_test(void)
{
    const vf_monitor_settings settings = {MONITOR_KNOWN_AGE, 0, 0};
    vf_monitor_sample sample = {0, 0, 0};
    vf_monitor_answer alert;
    size_t alerts = 0;
    int wrong = !vf_monitor_flow_start(&flow, &settings);
    for (size_t row = 0; row < ROWS(monitor_known_samples); row++) {
        sample.time_s += monitor_known_samples[3 * row];
        sample.bpm = monitor_known_samples[3 * row + 1];
        sample.level = (int8_t)monitor_known_samples[3 * row + 2];
        vf_monitor_flow_push(&flow, &sample, 1);
        while (vf_monitor_flow_take(&flow, &alert)) wrong += !is_known(&alert, alerts++);
    }
    return wrong + (alerts != ROWS(monitor_known_alerts)) + !keeps_its_profile(&settings);
}

#if !defined(VF_NO_MAIN) && !defined(ARDUINO)
#include <stdio.h>

int main(void)
{
    const int wrong = monitor_self_test();
    puts(wrong ? "monitor: FAILED" : "monitor: passed");
    return wrong != 0;
}
#endif
