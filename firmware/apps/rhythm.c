/* In: one window of int16 samples. Out, as int32: the logits, the rhythm, whether to send, and the number of beats. */
#include "vf_bench.h"
#include "vf_rhythm.h"

static int16_t samples[RHYTHM_PARAMS_MAX_SAMPLES];
static vf_rhythm_state state;

static uint32_t run(uint32_t length, vf_output *output)
{
    const vf_rhythm_result result = vf_rhythm_classify(&state, samples, (int32_t)(length / sizeof samples[0]));
    uint32_t count = 0;
    for (; count < RHYTHM_PARAMS_RHYTHMS; count++) output->i32[count] = result.logits[count];
    output->i32[count++] = result.rhythm;
    output->i32[count++] = result.send;
    output->i32[count++] = result.beats;
    return count * (uint32_t)sizeof output->i32[0];
}

const vf_application vf_app = {"rhythm", samples, sizeof samples, run};
