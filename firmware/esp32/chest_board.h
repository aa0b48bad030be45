/* Villalon's (2020) board for chest sounds: an ESP32 and an INMP441 microphone. For ESP-IDF 5 and Arduino's core 3.
 *
 * Wire the INMP441's SCK, WS and SD to the first three pins below, and its L/R to ground. To listen, wire an I2S
 * converter such as a PCM5102 to the same two clocks and to the fourth pin: the heart is left, and the lungs right.
 *
 * Copy the example elsewhere before you change it, as the next export replaces these files. */
#ifndef CHEST_BOARD_H
#define CHEST_BOARD_H

#include <stddef.h>

#define CHEST_CLOCK_PIN 4
#define CHEST_WORD_PIN 5
#define CHEST_MICROPHONE_PIN 18
#define CHEST_SPEAKER_PIN 21
#define CHEST_VOLUME 4 /* at 1, the microphone's full scale is the speaker's */
#define CHEST_STREAMING_BAUD 921600

#ifdef __cplusplus
extern "C" {
#endif

typedef void (*chest_serial)(const void *bytes, size_t count);

/* Each runs for ever, and returns only to say what is wrong. */

/* Separates on the board, plays both sounds, and writes the heart rate as lines. It needs 370 KB of free memory, and
 * 265 KB of that in one piece: an ESP32 has that only with PSRAM. */
const char *chest_board_separate(chest_serial write);

/* Sends the sound to `vitalflow live --serial PORT --protocol inmp441`, which separates it. Any ESP32 can do this. */
const char *chest_board_stream(chest_serial write);

#ifdef __cplusplus
}
#endif

#endif
