/* The serial bench: a host fills an application's input in checksummed chunks, runs it and reads the result.
 * docs/firmware.md describes the frames. */
#ifndef VF_BENCH_H
#define VF_BENCH_H

#include <stdint.h>

#include "bench_params.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef union {
    int8_t i8[BENCH_PARAMS_OUTPUT_BYTES];
    int32_t i32[BENCH_PARAMS_OUTPUT_BYTES / 4];
    float f32[BENCH_PARAMS_OUTPUT_BYTES / 4];
} vf_output;

typedef struct {
    const char *name;
    void *input;
    uint32_t input_bytes;
    uint32_t (*run)(uint32_t length, vf_output *output); /* bytes of input received -> bytes of output written */
} vf_application;

/* Call with each byte that arrives. */
void vf_bench_receive(uint8_t byte);

/* As zlib's: start from 0. */
uint32_t vf_crc32(uint32_t crc, const uint8_t *bytes, uint32_t count);

/* The image supplies these three. */
extern const vf_application vf_app;
void vf_port_write(uint8_t byte);
uint32_t vf_port_micros(void);

#ifdef __cplusplus
}
#endif

#endif
