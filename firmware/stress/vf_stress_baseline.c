/* The baseline as bytes, the same on every processor. docs/stress.md gives the format. */
#include "vf_stress_flow.h"
#include "vf_stress_parts.h"

#define CHECKED_BYTES (VF_STRESS_BASELINE_BYTES - 4)
#define EXPONENT_BITS UINT32_C(0x7F800000) /* all are set in NaN and infinity */

typedef union {
    float value;
    uint32_t bits;
} binary32;

/* As zlib's. */
static uint32_t checksum(const uint8_t *bytes)
{
    uint32_t crc = UINT32_MAX;
    for (int place = 0; place < CHECKED_BYTES; place++) {
        crc ^= bytes[place];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? UINT32_C(0xEDB88320) : 0);
    }
    return ~crc;
}

static void put(uint8_t **cursor, uint32_t value)
{
    for (int shift = 0; shift < 32; shift += 8) *(*cursor)++ = (uint8_t)(value >> shift);
}

static uint32_t get(const uint8_t **cursor)
{
    uint32_t value = 0;
    for (int shift = 0; shift < 32; shift += 8) value |= (uint32_t)*(*cursor)++ << shift;
    return value;
}

void vf_stress_save(const vf_stress_flow *flow, uint8_t bytes[VF_STRESS_BASELINE_BYTES])
{
    uint8_t *cursor = bytes;
    put(&cursor, P(BASELINE_MAGIC));
    put(&cursor, P(BASELINE_VERSION));
    put(&cursor, flow->baseline.minutes);
    for (int i = 0; i < P(FEATURES); i++) {
        const binary32 number = {flow->baseline.features[i]};
        put(&cursor, number.bits);
    }
    put(&cursor, checksum(bytes));
}

int vf_stress_load(vf_stress_flow *flow, const uint8_t bytes[VF_STRESS_BASELINE_BYTES])
{
    const uint8_t *cursor = bytes;
    const uint8_t *stored_checksum = bytes + CHECKED_BYTES;
    vf_stress_baseline baseline;
    if (get(&stored_checksum) != checksum(bytes)) return 0;
    if (get(&cursor) != P(BASELINE_MAGIC) || get(&cursor) != P(BASELINE_VERSION)) return 0;
    baseline.minutes = get(&cursor);
    if (baseline.minutes && !P(TAKES_BASELINE)) return 0;
    for (int i = 0; i < P(FEATURES); i++) {
        binary32 number;
        number.bits = get(&cursor);
        if ((number.bits & EXPONENT_BITS) == EXPONENT_BITS) return 0;
        baseline.features[i] = number.value;
    }
    flow->baseline = baseline;
    flow->minutes_to_gather = 0;
    return 1;
}
