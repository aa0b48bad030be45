/* In: one segment of int16 samples. Out, as floats: snoring, its period, and whether it is loud.
 * The buffer is the bench's; a device pushes samples as they come. */
#include "vf_bench.h"
#include "vf_snore.h"

static int16_t bench_samples[VF_SNORE_SEGMENT_SAMPLES];
static vf_snore_state state;

static uint32_t run(uint32_t length, vf_output *output)
{
    vf_snore_start(&state);
    for (uint32_t i = 0; i < length / 2; i++) vf_snore_push(&state, bench_samples[i]);
    const vf_snore_result result = vf_snore_finish(&state);
    output->f32[0] = result.snoring;
    output->f32[1] = result.period_s;
    output->f32[2] = result.loud;
    return 12;
}

const vf_application vf_app = {"snore", bench_samples, sizeof bench_samples, run};
