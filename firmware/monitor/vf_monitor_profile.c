/* The profile as bytes, the same on every processor. docs/monitor.md gives the format. */
#include "vf_monitor_parts.h"

#define CHECKED_BYTES (VF_MONITOR_PROFILE_BYTES - 4)

typedef union {
    double value;
    uint64_t bits;
} binary64;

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

static void put(uint8_t **cursor, uint64_t value, int size)
{
    for (; size > 0; size--, value >>= 8) *(*cursor)++ = (uint8_t)value;
}

static void put_double(uint8_t **cursor, double value)
{
    const binary64 number = {value};
    put(cursor, number.bits, 8);
}

static uint32_t get(const uint8_t **cursor)
{
    uint32_t value = 0;
    for (int shift = 0; shift < 32; shift += 8) value |= (uint32_t)*(*cursor)++ << shift;
    return value;
}

static double get_double(const uint8_t **cursor)
{
    binary64 number;
    number.bits = get(cursor);
    number.bits |= (uint64_t)get(cursor) << 32;
    return number.value;
}

void vf_monitor_save(const vf_monitor_flow *flow, uint8_t bytes[VF_MONITOR_PROFILE_BYTES])
{
    uint8_t *cursor = bytes;
    put(&cursor, P(PROFILE_MAGIC), 4);
    put(&cursor, P(PROFILE_VERSION), 4);
    put_double(&cursor, flow->profile.resting_bpm);
    for (int state = 0; state < P(STATES); state++) {
        put(&cursor, flow->profile.tallies[state].count, 4);
        put_double(&cursor, flow->profile.tallies[state].mean);
        put_double(&cursor, flow->profile.tallies[state].squares);
    }
    put(&cursor, checksum(bytes), 4);
}

int vf_monitor_load(vf_monitor_flow *flow, const uint8_t bytes[VF_MONITOR_PROFILE_BYTES])
{
    const uint8_t *cursor = bytes, *stored_checksum = bytes + CHECKED_BYTES;
    if (get(&stored_checksum) != checksum(bytes)) return 0;
    if (get(&cursor) != P(PROFILE_MAGIC) || get(&cursor) != P(PROFILE_VERSION)) return 0;
    flow->profile.resting_bpm = get_double(&cursor);
    for (int state = 0; state < P(STATES); state++) {
        flow->profile.tallies[state].count = get(&cursor);
        flow->profile.tallies[state].mean = get_double(&cursor);
        flow->profile.tallies[state].squares = get_double(&cursor);
    }
    return 1;
}
