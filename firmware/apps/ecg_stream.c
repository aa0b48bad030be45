/* In, as int32: the converter's rate, then up to half a minute of its frames in microvolts.
 * Out, as int32 for each window: its CRC-32, its logit and its decision. */
#include "vf_bench.h"
#include "vf_ecg_stream.h"

static int32_t bench_input[1 + 30 * 512 * ECG_PARAMS_LEADS];
static vf_ecg_stream ecg;
static vf_ecg_state state;

static int32_t *classify_if_ready(int32_t *out)
{
    const int16_t *window = vf_stream_take(&ecg.stream);
    if (!window) return out;
    const vf_ecg_result result = vf_ecg_stream_triage(&ecg, &state, window);
    *out++ = (int32_t)vf_crc32(0, (const uint8_t *)window, sizeof ecg.windows / 2);
    *out++ = result.logit;
    *out++ = result.decision;
    vf_stream_release(&ecg.stream);
    return out;
}

static uint32_t run(uint32_t length, vf_output *output)
{
    const int32_t *frame = bench_input + 1, *end = bench_input + length / 4;
    int32_t *out = output->i32;
    if (!vf_ecg_stream_start(&ecg, bench_input[0]) || frame + ECG_PARAMS_LEADS > end) return 0;
    for (; frame + ECG_PARAMS_LEADS <= end; frame += ECG_PARAMS_LEADS) {
        vf_stream_push(&ecg.stream, frame);
        out = classify_if_ready(out);
    }
    vf_stream_finish(&ecg.stream, frame - ECG_PARAMS_LEADS);
    return 4 * (uint32_t)(classify_if_ready(out) - output->i32);
}

const vf_application vf_app = {"ecg_stream", bench_input, sizeof bench_input, run};
