/* In: the bytes of each input of a model compiled under the name "model". Out: the CRC-32 of its outputs. */
#include "model_ends.h"
#include "vf_bench.h"

void vf_port_lap(void);

static model_state state;
static uint8_t input[MODEL_INPUT_BYTES];

/* Volatile, so that no memcpy is linked for the bench. */
#define FILL(address, bytes) for (uint32_t i = 0; i < (bytes); i++) ((volatile uint8_t *)(address))[i] = *next++;
#define SUM(address, bytes) crc = vf_crc32(crc, (const uint8_t *)(address), bytes);

static uint32_t run(uint32_t length, vf_output *answer)
{
    const uint8_t *next = input;
    uint32_t crc = 0;
    (void)length;
    MODEL_EACH_INPUT(FILL)
    vf_port_lap();
    MODEL_RUN
    MODEL_EACH_OUTPUT(SUM)
    answer->i32[0] = (int32_t)crc;
    return 4;
}

const vf_application vf_app = {"model", input, sizeof input, run};
