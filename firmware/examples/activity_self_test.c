/* activity_self_test() gives the number of wrong answers. The right ones are Python's, for a simulated wrist.
 * On a board, define VF_NO_MAIN and call it from your own program. */
#include "activity_known.h"
#include "vf_activity_flow.h"

#define COUNT(table) (sizeof table / sizeof table[0])

int activity_self_test(void);

static vf_activity_flow flow;

int activity_self_test(void)
{
    const vf_activity_settings settings = {ACTIVITY_KNOWN_HZ, ACTIVITY_KNOWN_PER_G};
    vf_activity_answer burst;
    size_t taken = 0;
    int wrong = 0;
    if (!vf_activity_flow_start(&flow, &settings)) return 1;
    for (size_t first = 0; first < COUNT(activity_known_samples); first += 3) {
        const int16_t *xyz = activity_known_samples + first;
        const vf_activity_sample sample = {xyz[0], xyz[1], xyz[2]};
        vf_activity_flow_push(&flow, &sample, 1);
        if (!vf_activity_flow_take(&flow, &burst)) continue;
        wrong += taken >= COUNT(activity_known_levels) || burst.level != activity_known_levels[taken];
        taken++;
    }
    return wrong + (taken != COUNT(activity_known_levels));
}

#if !defined(VF_NO_MAIN) && !defined(ARDUINO)
#include <stdio.h>

int main(void)
{
    const int wrong = activity_self_test();
    puts(wrong ? "activity: FAILED" : "activity: passed");
    return wrong != 0;
}
#endif
