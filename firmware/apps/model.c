/* In: the input of a model compiled under the name "model". Out: the CRC-32 of its output. */
#include "model.h"
#include "vf_bench.h"

void vf_port_lap(void);

static model_state state;
static uint8_t input[MODEL_INPUT_SIZE * sizeof *model_input(&state)];

static uint32_t run(uint32_t length, vf_output *output)
{
    volatile uint8_t *own = (uint8_t *)model_input(&state); /* volatile, so that no memcpy is linked for the bench */
    for (uint32_t i = 0; i < length; i++) own[i] = input[i];
    vf_port_lap();
    const uint8_t *result = (const uint8_t *)model_run(&state);
    output->i32[0] = (int32_t)vf_crc32(0, result, MODEL_OUTPUT_SIZE * sizeof *model_run(&state));
    return 4;
}

const vf_application vf_app = {"model", input, sizeof input, run};
