/* In: one window of int16 microvolts. Out: int8 logit, decision and quality. */
#include "vf_bench.h"
#include "vf_ecg.h"

static int16_t samples[ECG_PARAMS_SAMPLES * ECG_PARAMS_LEADS];
static vf_ecg_state state;

static uint32_t run(uint32_t length, vf_output *output)
{
    const vf_ecg_result result = vf_ecg_triage(&state, samples);
    (void)length;
    output->i8[0] = result.logit;
    output->i8[1] = (int8_t)result.decision;
    output->i8[2] = (int8_t)result.quality;
    return 3;
}

const vf_application vf_app = {"ecg", samples, sizeof samples, run};
