/* In: how often to push the self-test's signal, or 0 for the whole test. Out: the number of wrong answers. */
#define VF_NO_MAIN
#include "self_test.h" /* the test's own source, so that its parts can be called */
#include "vf_bench.h"

static int32_t bench_repeats;

static uint32_t run(uint32_t length, vf_output *output)
{
    (void)length;
    output->i32[0] = bench_repeats ? count_wrong(bench_repeats) : flow_self_test();
    return 4;
}

const vf_application vf_app = {"self_test", &bench_repeats, sizeof bench_repeats, run};
