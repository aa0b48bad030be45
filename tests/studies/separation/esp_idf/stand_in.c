/* A board without a clock. The microphone's slots come from stdin, the serial line goes to stdout, and the speaker's
 * slots to played.raw. The sound's task moves one block whenever the main one waits, and WORK_BLOCKS at each line that
 * it writes, which stands for the time that the network takes. At block OVERFLOW_AT, I2S loses 240 samples. */
#include "stand_in.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <ucontext.h>

struct queue { size_t size, first, count; uint8_t bytes[]; };
static ucontext_t main_task, sound_task;
static bool has_task;
static i2s_event_callbacks_t events;
static FILE *played;

static int setting(const char *name) { return getenv(name) ? atoi(getenv(name)) : -1; }
static void move_a_block(void) { swapcontext(&main_task, &sound_task); }

int i2s_new_channel(const i2s_chan_config_t *port, i2s_chan_handle_t *out, i2s_chan_handle_t *in) { *out = *in = (void *)&events; return !port; }
int i2s_channel_init_std_mode(i2s_chan_handle_t channel, const i2s_std_config_t *format) { return format->clk_cfg.hz != 8000 || format->slot_cfg.bits != 32; }
int i2s_channel_register_event_callback(i2s_chan_handle_t channel, const i2s_event_callbacks_t *given, void *data) { events = *given; return ESP_OK; }
int i2s_channel_enable(i2s_chan_handle_t channel) { return ESP_OK; }

int i2s_channel_read(i2s_chan_handle_t channel, void *slots, size_t size, size_t *read, uint32_t wait)
{
    static int block;
    i2s_event_data_t overflow = {240 * 8};
    if (block++ == setting("OVERFLOW_AT")) {
        for (size_t i = 0; i < overflow.size; i++) getchar();
        events.on_recv_q_ovf(channel, &overflow, NULL);
    }
    if ((*read = fread(slots, 1, size, stdin)) < size) exit(0);
    return ESP_OK;
}

int i2s_channel_write(i2s_chan_handle_t channel, const void *slots, size_t size, size_t *written, uint32_t wait)
{
    *written = fwrite(slots, 1, size, played);
    swapcontext(&sound_task, &main_task);
    return ESP_OK;
}

StreamBufferHandle_t xStreamBufferCreate(size_t size, size_t trigger)
{
    struct queue *queue = setting("NO_MEMORY") > 0 ? NULL : calloc(1, sizeof *queue + size);
    if (queue) queue->size = size;
    return queue;
}

size_t xStreamBufferBytesAvailable(StreamBufferHandle_t queue) { return queue->count; }
size_t xStreamBufferSpacesAvailable(StreamBufferHandle_t queue) { return queue->size - queue->count; }

size_t xStreamBufferSend(StreamBufferHandle_t queue, const void *bytes, size_t count, uint32_t wait)
{
    while (wait && xStreamBufferSpacesAvailable(queue) < count) move_a_block();
    assert(xStreamBufferSpacesAvailable(queue) >= count);
    for (size_t i = 0; i < count; i++) queue->bytes[(queue->first + queue->count++) % queue->size] = ((const uint8_t *)bytes)[i];
    return count;
}

size_t xStreamBufferReceive(StreamBufferHandle_t queue, void *bytes, size_t count, uint32_t wait)
{
    assert(queue->count >= count);
    for (size_t i = 0; i < count; i++, queue->count--) ((uint8_t *)bytes)[i] = queue->bytes[queue->first++ % queue->size];
    return count;
}

int xTaskCreate(void (*task)(void *), const char *name, uint32_t stack, void *data, int priority, void *handle)
{
    static char own_stack[1 << 16];
    getcontext(&sound_task);
    sound_task.uc_stack.ss_sp = own_stack;
    sound_task.uc_stack.ss_size = sizeof own_stack;
    makecontext(&sound_task, (void (*)(void))task, 0);
    has_task = true;
    return pdPASS;
}

void vTaskDelay(uint32_t ticks) { move_a_block(); }

uint32_t esp_rom_crc32_le(uint32_t crc, const uint8_t *bytes, uint32_t count)
{
    for (crc = ~crc; count--;) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return ~crc;
}

int uart_driver_install(int port, int in, int out, int events_kept, void *queue, int flags) { return ESP_OK; }
int uart_set_baudrate(int port, uint32_t baud) { return ESP_OK; }

int uart_write_bytes(int port, const void *bytes, size_t count)
{
    fwrite(bytes, 1, count, stdout);
    const bool is_a_rate = *(const char *)bytes != 's';
    for (int block = 0; has_task && is_a_rate && block < setting("WORK_BLOCKS"); block++) move_a_block();
    return (int)count;
}

int main(void)
{
    played = fopen("played.raw", "wb");
    app_main();
}
