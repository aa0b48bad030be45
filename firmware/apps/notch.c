/* In: the rate, then the samples of one stream. Out: onset, peak, notch, its height and timing, and the quality of
 * as many pulses as fit. All are floats. */
#include "vf_bench.h"
#include "vf_notch.h"

enum { FIELDS = 6 };

static float bench_input[1 + NOTCH_PARAMS_BENCH_SAMPLES];
static vf_notch_state state;
static uint32_t written;

static void collect(void *context, const vf_pulse *pulse)
{
    const float upstroke_s = (float)pulse->upstroke / NOTCH_PARAMS_FS;
    float *out = (float *)context + written;
    if (4 * (written + FIELDS) > BENCH_PARAMS_OUTPUT_BYTES) return;
    out[0] = upstroke_s + pulse->onset_s;
    out[1] = upstroke_s + pulse->peak_s;
    out[2] = pulse->has_notch ? upstroke_s + pulse->notch_s : 0;
    out[3] = pulse->notch_height;
    out[4] = pulse->notch_timing;
    out[5] = pulse->good;
    written += FIELDS;
}

static uint32_t run(uint32_t length, vf_output *output)
{
    written = 0;
    if (!(bench_input[0] >= NOTCH_PARAMS_MIN_FS && bench_input[0] <= NOTCH_PARAMS_MAX_FS)) return 0;
    vf_notch_start(&state, (int32_t)bench_input[0], collect, output->f32);
    for (uint32_t i = 1; i < length / 4; i++) vf_notch_push(&state, bench_input[i]);
    vf_notch_finish(&state);
    return 4 * written;
}

const vf_application vf_app = {"notch", bench_input, sizeof bench_input, run};
