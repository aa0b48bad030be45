/* In: the rate and the reading for 1 g, in the place of a first sample, and then the samples.
 * Out: each burst's start and level. All are floats. */
#include "vf_activity_flow.h"
#include "vf_bench.h"

static vf_activity_sample bench_input[1 + ACTIVITY_PARAMS_BENCH_SAMPLES];
static vf_activity_flow flow;

static uint32_t collect(vf_output *output, uint32_t written)
{
    vf_activity_answer burst;
    if (!vf_activity_flow_take(&flow, &burst) || 4 * (written + 2) > BENCH_PARAMS_OUTPUT_BYTES) return written;
    output->f32[written] = (float)burst.start_s;
    output->f32[written + 1] = burst.level;
    return written + 2;
}

static uint32_t run(uint32_t length, vf_output *output)
{
    const vf_activity_settings settings = {bench_input[0].x, bench_input[0].y};
    const size_t count = length / sizeof bench_input[0];
    uint32_t written = 0;
    if (!vf_activity_flow_start(&flow, &settings)) return 0;
    for (size_t read = 1; read < count; written = collect(output, written)) {
        read += vf_activity_flow_push(&flow, bench_input + read, count - read);
    }
    vf_activity_flow_gap(&flow, 0);
    return 4 * collect(output, written);
}

const vf_application vf_app = {"activity_flow", bench_input, sizeof bench_input, run};
