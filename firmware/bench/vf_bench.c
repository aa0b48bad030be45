#include "vf_bench.h"

#define HEAD 2 /* kind and sequence number */
#define WORD 4

static uint8_t frame[HEAD + WORD + BENCH_PARAMS_CHUNK_BYTES + WORD];
static uint32_t received;
static uint8_t escaped;

/* Kept so that a request repeated after a lost reply is answered without running the application twice. */
static struct {
    vf_output output;
    uint32_t bytes, micros, request_crc;
    uint8_t valid;
} last;

static uint32_t crc32(uint32_t crc, const uint8_t *bytes, uint32_t count)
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
    return crc32(crc, bytes, count);
}

static uint32_t send_word(uint32_t crc, uint32_t word)
{
    const uint8_t bytes[WORD] = {(uint8_t)word, (uint8_t)(word >> 8), (uint8_t)(word >> 16), (uint8_t)(word >> 24)};
    return send(crc, bytes, WORD);
}

static void reply(uint8_t kind, uint32_t number, const void *data, uint32_t count)
{
    const uint8_t head[HEAD] = {kind, frame[1]};
    vf_port_write(BENCH_PARAMS_END);
    send_word(0, send(send_word(send(0, head, HEAD), number), (const uint8_t *)data, count));
    vf_port_write(BENCH_PARAMS_END);
}

static void handle(uint32_t count, uint32_t crc)
{
    const uint8_t *data = frame + HEAD + WORD;
    const uint32_t number = word_at(frame + HEAD), capacity = vf_app.input_bytes;
    uint8_t *input = (uint8_t *)vf_app.input;
    const int repeated = last.valid && last.request_crc == crc;
    last.valid = 0;
    if (frame[0] == BENCH_PARAMS_IDENTIFY) {
        for (count = 0; vf_app.name[count];) count++;
        reply(BENCH_PARAMS_DONE, capacity, vf_app.name, count);
    } else if (frame[0] == BENCH_PARAMS_DATA && number <= capacity && count <= capacity - number) {
        for (uint32_t i = 0; i < count; i++) input[number + i] = data[i];
        reply(BENCH_PARAMS_DONE, 0, 0, 0);
    } else if (frame[0] == BENCH_PARAMS_RUN && count == WORD && number <= capacity &&
               (repeated || crc32(0, input, number) == word_at(data))) {
        if (!repeated) {
            const uint32_t started = vf_port_micros();
            last.bytes = vf_app.run(number, &last.output);
            last.micros = vf_port_micros() - started;
        }
        last.request_crc = crc;
        last.valid = 1;
        reply(BENCH_PARAMS_DONE, last.micros, &last.output, last.bytes);
    } else {
        reply(BENCH_PARAMS_REFUSED, 0, 0, 0);
    }
}

void vf_bench_receive(uint8_t byte)
{
    if (byte == BENCH_PARAMS_END) {
        if (received >= HEAD + 2 * WORD && received <= sizeof frame) {
            const uint32_t crc = word_at(frame + received - WORD);
            if (crc32(0, frame, received - WORD) == crc) handle(received - HEAD - 2 * WORD, crc);
        }
        received = escaped = 0;
    } else if (byte == BENCH_PARAMS_ESCAPE) {
        escaped = 1;
    } else {
        if (received < sizeof frame) frame[received] = (uint8_t)(escaped ? byte ^ BENCH_PARAMS_FLIP : byte);
        if (received <= sizeof frame) received++; /* one past the size marks an overlong frame */
        escaped = 0;
    }
}
