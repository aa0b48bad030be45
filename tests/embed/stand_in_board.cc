// Runs the Triage sketch on a simulated clock, with each core's converter and scheduler.
// The electrodes give a slow wave of WAVE_UV on the first pin, and of half that on the second.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static double now_s;
static void fail(const char *why) { puts(why), exit(1); }

#if defined(CONFIG_IDF_TARGET_ESP32)
enum { A0 = 36, A3 = 39, SECOND_PIN = A3 };
#else
enum { A0 = 14, A1 = 2, SECOND_PIN = A1 };
#endif

static double volts(int pin) {
  if (pin != A0 && pin != SECOND_PIN) fail("no such pin");
  return 1.5 + 1100e-6 * WAVE_UV / (pin == A0 ? 1 : 2) * sin(2 * M_PI * now_s);
}

static double reading_s() { return 0; }
#if defined(ARDUINO_ARCH_SAMD)
#define ADC_CTRLB_PRESCALER_DIV64_Val 4
static struct {
  struct { struct { int PRESCALER = 7; } bit; } CTRLB;
  struct { struct { int SYNCBUSY = 0; } bit; } STATUS;
} converter, *ADC = &converter;
// Two conversions, each of 32 clocks to sample and 7 to convert.
#define reading_s() (2 * 39 * (4 << ADC->CTRLB.bit.PRESCALER) / 48e6)
#endif

static int bits = 10;
static double busy_s;
void analogReadResolution(int resolution) { bits = resolution; }
int analogRead(int pin) {
  busy_s += reading_s();
  return lround(volts(pin) / FULL_SCALE * (1 << bits));
}
uint32_t analogReadMilliVolts(int pin) { return lround(1000 * volts(pin)); }
unsigned long micros() { return lround(1e6 * (now_s += 1e-5)); }

static int lines;
static struct {
  void begin(long) {}
  void println(const char *line) { puts(line), lines++; }
} Serial;

static void turn();

#ifdef configTICK_RATE_HZ
#define configMAX_PRIORITIES 5
typedef uint32_t TickType_t;
static void (*task)(void *);
TickType_t xTaskGetTickCount() { return 0; }
void xTaskCreate(void (*function)(void *), const char *, int, void *, int, void *) { task = function; }
void vTaskDelayUntil(TickType_t *due, TickType_t ticks) {
  now_s = (*due += ticks) / (double)configTICK_RATE_HZ;
  turn();
}
#endif

#include "Triage.ino"

// Ends after the first answer, with the time and each lead's height a quarter of a second into the wave.
static void turn() {
  loop();
  if (!lines) return;
  printf("%.2f %d %d\n", now_s, ecg.windows[2 * 125] - ecg.windows[2 * 100], ecg.windows[2 * 125 + 1] - ecg.windows[2 * 100 + 1]);
  exit(0);
}

int main() {
  setup();
#ifdef configTICK_RATE_HZ
  if (!task) fail("no task samples");
  task(NULL);
#endif
  for (;; turn()) {
#if defined(ARDUINO_ARCH_SAMD)
    now_s += 1e-3, busy_s = 0;
    sysTickHook();
    if (busy_s > 0.5e-3) fail("the interrupt takes over half its millisecond");
#endif
  }
}
