/* In: one burst of x, y and z. Out: its level, then the features of each window. All are floats. */
#include "vf_activity.h"
#include "vf_bench.h"

static float burst[3 * ACTIVITY_PARAMS_BURST_SAMPLES];

static uint32_t run(uint32_t length, vf_output *output)
{
    uint32_t count = 1;
    (void)length;
    output->f32[0] = (float)vf_activity_burst(burst);
    for (int first = 0; first + ACTIVITY_PARAMS_WINDOW_SAMPLES <= ACTIVITY_PARAMS_BURST_SAMPLES;
         first += ACTIVITY_PARAMS_HOP_SAMPLES, count += ACTIVITY_PARAMS_FEATURES) {
        vf_activity_features(burst + 3 * first, output->f32 + count);
    }
    return 4 * count;
}

const vf_application vf_app = {"activity", burst, sizeof burst, run};
