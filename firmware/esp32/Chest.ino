// Heart and lung sound from an INMP441 on an ESP32. chest_board.h has the wiring.
#include <vitalflow_separation.h>

#include "chest_board.h"

// With true, the computer separates: vitalflow live --serial PORT --protocol inmp441
const bool STREAM_TO_LIVE = false;

SET_LOOP_TASK_STACK_SIZE(16 * 1024);

static void write_serial(const void *bytes, size_t count) { Serial.write((const uint8_t *)bytes, count); }

static const char *problem;

void setup() {
  Serial.begin(STREAM_TO_LIVE ? CHEST_STREAMING_BAUD : 115200);
  problem = STREAM_TO_LIVE ? chest_board_stream(write_serial) : chest_board_separate(write_serial);
}

void loop() {
  Serial.println(problem);
  delay(2000);
}
