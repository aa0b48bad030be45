#include "vf_bench.h"

#define HEAD 2 /* kind and sequence number */
#define WORD 4

static uint8_t bench_frame[HEAD + WORD + BENCH_PARAMS_CHUNK_BYTES + WORD];
static uint32_t received;
static uint8_t escaped;

/* Kept so that a request repeated after a lost reply is answered without running the application twice. */
static struct {
    vf_output output;
    uint32_t bytes, micros, request_crc;
    uint8_t valid;
} bench_last;

uint32_t vf_crc32(uint32_t crc, const uint8_t *bytes, uint32_t count)
{
    crc = ~crc;
    while (count--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
    }
    return ~crc;
}

static uint32_t word_at(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static uint32_t send(uint32_t crc, const uint8_t *bytes, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        const int special = bytes[i] == BENCH_PARAMS_END || bytes[i] == BENCH_PARAMS_ESCAPE;
        if (special) vf_port_write(BENCH_PARAMS_ESCAPE);
        vf_port_write((uint8_t)(special ? bytes[i] ^ BENCH_PARAMS_FLIP : bytes[i]));
    }
    return vf_crc32(crc, bytes, count);
}

static uint32_t send_word(uint32_t crc, uint32_t word)
{
    const uint8_t bytes[WORD] = {(uint8_t)word, (uint8_t)(word >> 8), (uint8_t)(word >> 16), (uint8_t)(word >> 24)};
    return send(crc, bytes, WORD);
}

static void reply(uint8_t kind, uint32_t number, const void *data, uint32_t count)
{
    const uint8_t head[HEAD] = {kind, bench_frame[1]};
    vf_port_write(BENCH_PARAMS_END);
    send_word(0, send(send_word(send(0, head, HEAD), number), (const uint8_t *)data, count));
    vf_port_write(BENCH_PARAMS_END);
}

static void handle(uint32_t count, uint32_t crc)
{
    const uint8_t *data = bench_frame + HEAD + WORD;
    const uint32_t number = word_at(bench_frame + HEAD), capacity = vf_app.input_bytes;
    uint8_t *input = (uint8_t *)vf_app.input;
    const int repeated = bench_last.valid && bench_last.request_crc == crc;
    bench_last.valid = 0;
    if (bench_frame[0] == BENCH_PARAMS_IDENTIFY) {
        for (count = 0; vf_app.name[count];) count++;
        reply(BENCH_PARAMS_DONE, capacity, vf_app.name, count);
    } else if (bench_frame[0] == BENCH_PARAMS_DATA && number <= capacity && count <= capacity - number) {
        for (uint32_t i = 0; i < count; i++) input[number + i] = data[i];
        reply(BENCH_PARAMS_DONE, 0, 0, 0);
    } else if (bench_frame[0] == BENCH_PARAMS_RUN && count == WORD && number <= capacity &&
               (repeated || vf_crc32(0, input, number) == word_at(data))) {
        if (!repeated) {
            const uint32_t started = vf_port_micros();
            bench_last.bytes = vf_app.run(number, &bench_last.output);
            bench_last.micros = vf_port_micros() - started;
        }
        bench_last.request_crc = crc;
        bench_last.valid = 1;
        reply(BENCH_PARAMS_DONE, bench_last.micros, &bench_last.output, bench_last.bytes);
    } else {
        reply(BENCH_PARAMS_REFUSED, 0, 0, 0);
    }
}

void vf_bench_receive(uint8_t byte)
{
    if (byte == BENCH_PARAMS_END) {
        if (received >= HEAD + 2 * WORD && received <= sizeof bench_frame) {
            const uint32_t crc = word_at(bench_frame + received - WORD);
            if (vf_crc32(0, bench_frame, received - WORD) == crc) handle(received - HEAD - 2 * WORD, crc);
        }
        received = escaped = 0;
    } else if (byte == BENCH_PARAMS_ESCAPE) {
        escaped = 1;
    } else {
        if (received < sizeof bench_frame) bench_frame[received] = (uint8_t)(escaped ? byte ^ BENCH_PARAMS_FLIP : byte);
        if (received <= sizeof bench_frame) received++; /* one past the size marks an overlong frame */
        escaped = 0;
    }
}
