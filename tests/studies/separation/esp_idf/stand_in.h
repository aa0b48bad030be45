/* Stands in for the few parts of ESP-IDF and FreeRTOS that the example uses. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#ifdef __cplusplus
extern "C" {
#endif

enum { ESP_OK, pdPASS, I2S_NUM_0, I2S_ROLE_MASTER, I2S_SLOT_MODE_STEREO, UART_NUM_0, I2S_DATA_BIT_WIDTH_32BIT = 32 };
#define I2S_GPIO_UNUSED (-1)
#define portMAX_DELAY UINT32_MAX

typedef struct channel *i2s_chan_handle_t;
typedef struct { int id, role; bool auto_clear; } i2s_chan_config_t;
typedef struct {
    struct { int hz; } clk_cfg;
    struct { int bits, mode; } slot_cfg;
    struct { int mclk, bclk, ws, dout, din; } gpio_cfg;
} i2s_std_config_t;
typedef struct { size_t size; } i2s_event_data_t;
typedef struct { bool (*on_recv_q_ovf)(i2s_chan_handle_t, i2s_event_data_t *, void *); } i2s_event_callbacks_t;
#define I2S_CHANNEL_DEFAULT_CONFIG(id, role) {id, role, false}
#define I2S_STD_CLK_DEFAULT_CONFIG(hz) {hz}
#define I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(bits, mode) {bits, mode}
int i2s_new_channel(const i2s_chan_config_t *, i2s_chan_handle_t *, i2s_chan_handle_t *);
int i2s_channel_init_std_mode(i2s_chan_handle_t, const i2s_std_config_t *);
int i2s_channel_register_event_callback(i2s_chan_handle_t, const i2s_event_callbacks_t *, void *);
int i2s_channel_enable(i2s_chan_handle_t);
int i2s_channel_read(i2s_chan_handle_t, void *, size_t, size_t *, uint32_t);
int i2s_channel_write(i2s_chan_handle_t, const void *, size_t, size_t *, uint32_t);

typedef struct queue *StreamBufferHandle_t;
StreamBufferHandle_t xStreamBufferCreate(size_t, size_t);
size_t xStreamBufferBytesAvailable(StreamBufferHandle_t);
size_t xStreamBufferSpacesAvailable(StreamBufferHandle_t);
size_t xStreamBufferSend(StreamBufferHandle_t, const void *, size_t, uint32_t);
size_t xStreamBufferReceive(StreamBufferHandle_t, void *, size_t, uint32_t);
int xTaskCreate(void (*)(void *), const char *, uint32_t, void *, int, void *);
void vTaskDelay(uint32_t);

uint32_t esp_rom_crc32_le(uint32_t, const uint8_t *, uint32_t);
int uart_driver_install(int, int, int, int, void *, int);
int uart_set_baudrate(int, uint32_t);
int uart_write_bytes(int, const void *, size_t);
void app_main(void);

#ifdef __cplusplus
}
/* And of Arduino's core. */
#define SET_LOOP_TASK_STACK_SIZE(bytes) extern int no_stack_to_set
static const struct {
    void begin(long) const {}
    void write(const uint8_t *bytes, size_t count) const { uart_write_bytes(UART_NUM_0, bytes, count); }
    void println(const char *) const {}
} Serial = {};
static inline void delay(int) {}
#endif
