/* In: a `record`, up to its last sample. Out, as int32: how many beats are N, S, V and Q, then the CRC-32 of all the
 * answers, and that of all the logits. */
#include <stddef.h>

#include "vf_bench.h"
#include "vf_ectopy.h"

typedef struct {
    int32_t beat_count;
    int32_t beats[ECTOPY_PARAMS_MAX_BEATS];
    uint8_t follows[ECTOPY_PARAMS_MAX_BEATS];
    int16_t samples[ECTOPY_PARAMS_BENCH_SAMPLES];
} record;

static record input;
static vf_ectopy_state state;
static vf_ectopy_beat answers[ECTOPY_PARAMS_MAX_BEATS];

static uint32_t run(uint32_t length, vf_output *output)
{
    if (length < offsetof(record, samples) || (uint32_t)input.beat_count > ECTOPY_PARAMS_MAX_BEATS) return 0;
    const int32_t sample_count = (int32_t)((length - offsetof(record, samples)) / sizeof input.samples[0]);
    const vf_ectopy_stretch stretch = {input.samples, sample_count, input.beats, input.follows, input.beat_count};
    const int has_logits = vf_ectopy_label(&state, &stretch, answers);
    uint32_t of_answers = 0, of_logits = 0;
    for (int kind = 0; kind < 4; kind++) output->i32[kind] = 0;
    for (int32_t beat = 0; beat < input.beat_count; beat++) {
        const uint8_t answer[3] = {(uint8_t)answers[beat].label, answers[beat].is_paced, answers[beat].in_fibrillation};
        const int32_t *logits = state.of.layers[beat].logits;
        for (int kind = 0; kind < 4; kind++) output->i32[kind] += answers[beat].label == "NSVQ"[kind];
        of_answers = vf_crc32(of_answers, answer, sizeof answer);
        if (has_logits) of_logits = vf_crc32(of_logits, (const uint8_t *)logits, ECTOPY_PARAMS_OUTPUTS * sizeof *logits);
    }
    output->i32[4] = (int32_t)of_answers;
    output->i32[5] = (int32_t)of_logits;
    return 6 * (uint32_t)sizeof output->i32[0];
}

const vf_application vf_app = {"ectopy", &input, sizeof input, run};
