/* In: the age, a midnight (negative for none) and a block's size, then each sample's time, rate and level, all floats.
 * Out: the number of alerts, a checksum of them, and the profile. */
#include "vf_bench.h"
#include "vf_monitor_flow.h"

enum { FIELDS = 3, LONGEST_BLOCK = 100 };

static float bench_input[FIELDS * (1 + MONITOR_PARAMS_BENCH_SAMPLES)];
static vf_monitor_sample bench_block[LONGEST_BLOCK];
static vf_monitor_flow flow;

static void push_block(uint32_t count, vf_output *output)
{
    vf_monitor_answer alert;
    for (size_t read = 0; read < count;) {
        read += vf_monitor_flow_push(&flow, bench_block + read, count - read);
        while (vf_monitor_flow_take(&flow, &alert)) {
            const double fields[] = {alert.start_s, alert.raised_s, alert.bpm, alert.kind, alert.state};
            output->i32[0]++;
            output->i32[1] = (int32_t)vf_crc32((uint32_t)output->i32[1], (const uint8_t *)fields, sizeof fields);
        }
    }
}

static uint32_t run(uint32_t length, vf_output *output)
{
    const vf_monitor_settings settings = {bench_input[0], bench_input[1], bench_input[1] >= 0};
    const uint32_t rows = length / 4 / FIELDS;
    uint32_t filled = 0;
    output->i32[0] = output->i32[1] = 0;
    if (!vf_monitor_flow_start(&flow, &settings)) return 0;
    for (uint32_t row = 1; row < rows; row++) {
        const float *fields = bench_input + FIELDS * row;
        const vf_monitor_sample sample = {fields[0], fields[1], (int8_t)fields[2]};
        bench_block[filled++] = sample;
        if (filled < LONGEST_BLOCK && (float)filled < bench_input[2] && row + 1 < rows) continue;
        push_block(filled, output);
        filled = 0;
    }
    vf_monitor_save(&flow, (uint8_t *)(output->i32 + 2));
    return 8 + VF_MONITOR_PROFILE_BYTES;
}

const vf_application vf_app = {"monitor_flow", bench_input, sizeof bench_input, run};
