#include "chest_board.h"

#include <stdio.h>
#include <stdlib.h>

#include "driver/i2s_std.h"
#include "esp_rom_crc.h"
#include "freertos/FreeRTOS.h"
#include "freertos/stream_buffer.h"
#include "freertos/task.h"
#include "vf_separation_flow.h"

enum {
    HZ = 2 * SEPARATION_PARAMS_OUTPUT_HZ, /* the INMP441 takes 7,800 or more */
    BLOCK = 64,                           /* samples that move together */
    SAMPLE_BYTES = 3,
    /* The queues last while the network works, which must take less than the time from one window to the next. */
    STEP_SAMPLES = VF_SEPARATION_SAMPLES / 2 * HZ / SEPARATION_PARAMS_FS,
    HEARD_BYTES = (STEP_SAMPLES + BLOCK) * SAMPLE_BYTES,
    PLAYED_BYTES = STEP_SAMPLES / 2 * 2 * sizeof(int16_t),
    WAKING_BLOCKS = 2 * 4096 / BLOCK, /* the INMP441 needs 2^18 ticks of its clock, and its filter then settles */
    STACK_BYTES = 4096,
    PRIORITY = 10
};

typedef struct { int32_t left, right; } slots;
typedef struct { int16_t heart, lung; } both_sounds;

static i2s_chan_handle_t microphone, speaker;
static StreamBufferHandle_t heard, played;
static uint32_t lost, lost_by_i2s; /* samples, shared between tasks */

static bool on_overflow(i2s_chan_handle_t channel, i2s_event_data_t *event, void *unused)
{
    (void)channel;
    (void)unused;
    __atomic_fetch_add(&lost_by_i2s, (uint32_t)(event->size / sizeof(slots)), __ATOMIC_SEQ_CST);
    return false;
}

static int start_i2s(void)
{
    i2s_chan_config_t port = I2S_CHANNEL_DEFAULT_CONFIG(I2S_NUM_0, I2S_ROLE_MASTER);
    const i2s_std_config_t format = {
        .clk_cfg = I2S_STD_CLK_DEFAULT_CONFIG(HZ),
        .slot_cfg = I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_STEREO),
        .gpio_cfg = {.mclk = I2S_GPIO_UNUSED, .bclk = CHEST_CLOCK_PIN, .ws = CHEST_WORD_PIN,
                     .dout = CHEST_SPEAKER_PIN, .din = CHEST_MICROPHONE_PIN},
    };
    const i2s_event_callbacks_t events = {.on_recv_q_ovf = on_overflow};
    port.auto_clear = true; /* silence, and not the last block again */
    if (microphone) return 1;
    return i2s_new_channel(&port, &speaker, &microphone) == ESP_OK && i2s_channel_init_std_mode(speaker, &format) == ESP_OK &&
           i2s_channel_init_std_mode(microphone, &format) == ESP_OK &&
           i2s_channel_register_event_callback(microphone, &events, NULL) == ESP_OK &&
           i2s_channel_enable(speaker) == ESP_OK && i2s_channel_enable(microphone) == ESP_OK;
}

/* Reads a block as little-endian samples of 24 bits, and gives how many were lost before it. */
static uint32_t listen(uint8_t *bytes)
{
    slots block[BLOCK];
    size_t count = 0;
    if (i2s_channel_read(microphone, block, sizeof block, &count, portMAX_DELAY) != ESP_OK) count = 0;
    for (size_t i = 0; i < BLOCK; i++) {
        /* The sample is the top 24 bits of the left slot. The rest, and the right slot, are not driven. */
        const uint32_t slot = i < count / sizeof(slots) ? (uint32_t)block[i].left : 0;
        for (size_t byte = 0; byte < SAMPLE_BYTES; byte++) *bytes++ = (uint8_t)(slot >> (8 + 8 * byte));
    }
    return __atomic_exchange_n(&lost_by_i2s, 0, __ATOMIC_SEQ_CST);
}

static void let_it_wake(void)
{
    uint8_t bytes[BLOCK * SAMPLE_BYTES];
    for (int block = 0; block < WAKING_BLOCKS; block++) listen(bytes);
}

static void put_number(uint8_t *bytes, uint32_t number)
{
    for (int byte = 0; byte < 4; byte++) bytes[byte] = (uint8_t)(number >> 8 * byte);
}

const char *chest_board_stream(chest_serial write)
{
    enum { SAMPLES_AT = 6, CHECKSUM_AT = SAMPLES_AT + BLOCK * SAMPLE_BYTES };
    uint8_t packet[CHECKSUM_AT + 4] = {'V', 'S'};
    if (!start_i2s()) return "I2S did not start: check the pins in chest_board.h";
    let_it_wake();
    for (uint32_t number = 0;; number += BLOCK) {
        number += listen(packet + SAMPLES_AT);
        put_number(packet + 2, number);
        put_number(packet + CHECKSUM_AT, esp_rom_crc32_le(0, packet, CHECKSUM_AT));
        write(packet, sizeof packet);
    }
}

/* Plays a block, with a sample put between each two. Where none are ready, there is silence. */
static void play(void)
{
    static both_sounds last;
    both_sounds sounds[BLOCK / 2] = {{0, 0}};
    slots block[BLOCK];
    size_t written;
    if (xStreamBufferBytesAvailable(played) >= sizeof sounds) xStreamBufferReceive(played, sounds, sizeof sounds, 0);
    for (int i = 0; i < BLOCK / 2; last = sounds[i++]) {
        const slots between = {(last.heart + sounds[i].heart) * 32768, (last.lung + sounds[i].lung) * 32768};
        const slots own = {sounds[i].heart * 65536, sounds[i].lung * 65536};
        block[2 * i] = between;
        block[2 * i + 1] = own;
    }
    i2s_channel_write(speaker, block, sizeof block, &written, portMAX_DELAY);
}

/* Keeps time with the microphone. After a loss it queues nothing until the separation has been told of the gap. */
static void move_sound(void *unused)
{
    uint8_t bytes[BLOCK * SAMPLE_BYTES];
    (void)unused;
    let_it_wake();
    for (;; play()) {
        const uint32_t missed = listen(bytes);
        const int can_queue = !missed && !__atomic_load_n(&lost, __ATOMIC_SEQ_CST) && xStreamBufferSpacesAvailable(heard) >= sizeof bytes;
        if (can_queue) xStreamBufferSend(heard, bytes, sizeof bytes, 0);
        else __atomic_fetch_add(&lost, missed + BLOCK, __ATOMIC_SEQ_CST);
    }
}

static int16_t for_speaker(int32_t sample)
{
    const int32_t loud = sample / (256 / CHEST_VOLUME);
    return (int16_t)(loud > INT16_MAX ? INT16_MAX : loud < INT16_MIN ? INT16_MIN : loud);
}

static void report(const vf_separation_answer *piece, chest_serial write)
{
    char line[96];
    const char *remark = piece->doubt == SEPARATION_PARAMS_DOUBT_DEAD ? "no sound: check the microphone's wires"
                         : piece->heart_rate_bpm <= 0                 ? "no heart is heard"
                         : piece->doubt                               ? "bpm, which may be wrong"
                                                                      : "bpm";
    const long second = (long)piece->start_s, bpm = (long)(piece->heart_rate_bpm + 0.5f);
    const int length = bpm ? snprintf(line, sizeof line, "%ld s: %ld %s\n", second, bpm, remark)
                           : snprintf(line, sizeof line, "%ld s: %s\n", second, remark);
    write(line, (size_t)length);
}

static void take_pieces(vf_separation_flow *flow, chest_serial write)
{
    static vf_separation_answer piece;
    static both_sounds sounds[SEPARATION_PARAMS_PIECE_SAMPLES];
    for (int is_first = 1; vf_separation_flow_take(flow, &piece); is_first = 0) {
        if (is_first) report(&piece, write);
        for (int32_t i = 0; i < piece.count; i++) {
            sounds[i].heart = for_speaker(piece.heart[i]);
            sounds[i].lung = for_speaker(piece.lung[i]);
        }
        xStreamBufferSend(played, sounds, (size_t)piece.count * sizeof sounds[0], portMAX_DELAY);
    }
}

static void separate_block(vf_separation_flow *flow, const uint8_t *bytes, chest_serial write)
{
    vf_separation_sample samples[BLOCK];
    for (int i = 0; i < BLOCK; i++, bytes += SAMPLE_BYTES) {
        samples[i] = ((bytes[2] ^ 0x80) - 0x80) * 65536 + bytes[1] * 256 + bytes[0];
    }
    for (size_t read = 0; read < BLOCK; take_pieces(flow, write)) {
        read += vf_separation_flow_push(flow, samples + read, BLOCK - read);
    }
}

const char *chest_board_separate(chest_serial write)
{
    static const char TOO_SLOW[] = "sound was lost, as the separation fell behind: set the clock to 240 MHz\n";
    const vf_separation_settings settings = {HZ};
    uint8_t bytes[BLOCK * SAMPLE_BYTES];
    vf_separation_flow *flow = malloc(sizeof *flow); /* too large for an ESP32's static memory */
    if (flow) heard = xStreamBufferCreate(HEARD_BYTES, 1);
    if (heard) played = xStreamBufferCreate(PLAYED_BYTES, 1);
    if (!played) {
        free(flow);
        return "too little memory to separate here: switch PSRAM on, or stream to vitalflow live";
    }
    if (!start_i2s()) return "I2S did not start: check the pins in chest_board.h";
    vf_separation_flow_start(flow, &settings);
    if (xTaskCreate(move_sound, "sound", STACK_BYTES, NULL, PRIORITY, NULL) != pdPASS) return "too little memory for a task";
    for (;;) {
        /* Read in this order: after a loss nothing more is queued, so an empty queue means that the gap has come. */
        const int has_lost = __atomic_load_n(&lost, __ATOMIC_SEQ_CST) != 0;
        if (xStreamBufferBytesAvailable(heard) >= sizeof bytes) {
            xStreamBufferReceive(heard, bytes, sizeof bytes, 0);
            separate_block(flow, bytes, write);
        } else if (has_lost) {
            write(TOO_SLOW, sizeof TOO_SLOW - 1);
            vf_separation_flow_gap(flow, __atomic_exchange_n(&lost, 0, __ATOMIC_SEQ_CST));
            take_pieces(flow, write);
        } else {
            vTaskDelay(1);
        }
    }
}
