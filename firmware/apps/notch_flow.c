/* As notch.c, through vf_notch_flow.h. */
#include "vf_bench.h"
#include "vf_notch_flow.h"

enum { FIELDS = 6 };

static float bench_input[1 + NOTCH_PARAMS_BENCH_SAMPLES];
static vf_notch_flow flow;

static uint32_t collect(vf_output *output, uint32_t written)
{
    vf_notch_answer pulse;
    while (vf_notch_flow_take(&flow, &pulse)) {
        const float fields[FIELDS] = {(float)pulse.onset_s, (float)pulse.peak_s, (float)pulse.notch_s,
                                      pulse.notch_height,   pulse.notch_timing,  pulse.good};
        if (4 * (written + FIELDS) > BENCH_PARAMS_OUTPUT_BYTES) continue;
        for (int field = 0; field < FIELDS; field++) output->f32[written++] = fields[field];
    }
    return written;
}

static uint32_t run(uint32_t length, vf_output *output)
{
    const vf_notch_settings settings = {(int32_t)bench_input[0], 0};
    uint32_t written = 0;
    if (!vf_notch_flow_start(&flow, &settings)) return 0;
    for (size_t read = 1; read < length / 4; written = collect(output, written)) {
        read += vf_notch_flow_push(&flow, bench_input + read, length / 4 - read);
    }
    vf_notch_flow_gap(&flow, 0);
    return 4 * collect(output, written);
}

const vf_application vf_app = {"notch_flow", bench_input, sizeof bench_input, run};
