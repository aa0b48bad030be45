/* notch_self_test() gives the number of wrong answers. The right ones are Python's, for a simulated wave.
 * On a board, define VF_NO_MAIN and call it from your own program. */
#include "notch_known.h"
#include "vf_notch_flow.h"

#define COUNT(table) (sizeof table / sizeof table[0])

int notch_self_test(void);

static vf_notch_flow flow;

static int is_near(double found_s, double right_s)
{
    return found_s > right_s - NOTCH_KNOWN_TOLERANCE_S && found_s < right_s + NOTCH_KNOWN_TOLERANCE_S;
}

static int count_wrong(size_t *taken)
{
    vf_notch_answer pulse;
    int wrong = 0;
    while (vf_notch_flow_take(&flow, &pulse)) {
        if (3 * *taken >= COUNT(notch_known_times_s)) return 1;
        const float *right_s = notch_known_times_s + 3 * (*taken)++;
        const int has_its_rise = is_near(pulse.onset_s, right_s[0]) && is_near(pulse.peak_s, right_s[1]);
        wrong += !has_its_rise || !is_near(pulse.notch_s, right_s[2]);
    }
    return wrong;
}

int notch_self_test(void)
{
    const vf_notch_settings settings = {NOTCH_KNOWN_HZ, 0};
    size_t taken = 0;
    int wrong = 0;
    if (!vf_notch_flow_start(&flow, &settings)) return 1;
    for (size_t number = 0; number < COUNT(notch_known_samples); number++) {
        const vf_notch_sample sample = notch_known_samples[number];
        vf_notch_flow_push(&flow, &sample, 1);
        wrong += count_wrong(&taken);
    }
    vf_notch_flow_gap(&flow, 0);
    wrong += count_wrong(&taken);
    return wrong + (3 * taken != COUNT(notch_known_times_s));
}

#if !defined(VF_NO_MAIN) && !defined(ARDUINO)
#include <stdio.h>

int main(void)
{
    const int wrong = notch_self_test();
    puts(wrong ? "notch: FAILED" : "notch: passed");
    return wrong != 0;
}
#endif
