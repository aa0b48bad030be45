// Answers `vitalflow board --port ...`.
#include <Vitalflow.h>

void vf_port_write(uint8_t byte) { Serial.write(byte); }
uint32_t vf_port_micros(void) { return micros(); }

void setup() { Serial.begin(115200); }

void loop() {
  while (Serial.available() > 0) vf_bench_receive((uint8_t)Serial.read());
}
