/* Heart and lung sound from an INMP441 on an ESP32. chest_board.h has the wiring. */
#include <stdio.h>

#include "chest_board.h"
#include "driver/uart.h"

/* With 1, the computer separates: vitalflow live --serial PORT --protocol inmp441 */
#ifndef STREAM_TO_LIVE
#define STREAM_TO_LIVE 0
#endif

enum { RECEIVING_BYTES = 256, SENDING_BYTES = 2048 };

/* Not through stdout, which would add a byte to every one that looks like a line's end. */
static void write_serial(const void *bytes, size_t count) { uart_write_bytes(UART_NUM_0, bytes, count); }

void app_main(void)
{
    uart_driver_install(UART_NUM_0, RECEIVING_BYTES, SENDING_BYTES, 0, NULL, 0);
    if (STREAM_TO_LIVE) uart_set_baudrate(UART_NUM_0, CHEST_STREAMING_BAUD);
    puts(STREAM_TO_LIVE ? chest_board_stream(write_serial) : chest_board_separate(write_serial));
}
