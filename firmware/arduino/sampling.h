// Reads an analogue ECG front end at a steady rate, also while loop() is busy classifying.
#include <vf_stream.h>

// Set these for your amplifier. The values suit a gain of 1,100 on a 3.3 V, 12-bit converter.
const int ECG_PINS[] = {A0, A0 + 1};  // as many are read as the model has leads
const float MICROVOLTS_PER_STEP = 3.3e6f / 4096 / 1100;
const int ADC_HZ = 500;  // or 250, 200 or 125: the clocks below count whole milliseconds
const int PERIOD_MS = 1000 / ADC_HZ;

static vf_stream *volatile sampled;

static void sample() {
  int32_t microvolts[2];
  for (int lead = 0; lead < sampled->layout.leads; lead++) {
    microvolts[lead] = (int32_t)(analogRead(ECG_PINS[lead]) * MICROVOLTS_PER_STEP);
  }
  vf_stream_push(sampled, microvolts);
}

// Mbed and the ESP32 forbid analogRead in an interrupt, so there a thread of high priority samples.
#if defined(ARDUINO_ARCH_MBED)
#include <mbed.h>

static void startClock() {
  static rtos::Thread thread(osPriorityRealtime, 1024);
  thread.start(+[] {
    for (auto due = rtos::Kernel::Clock::now();; due += std::chrono::milliseconds(PERIOD_MS)) {
      rtos::ThisThread::sleep_until(due);
      sample();
    }
  });
}

#elif defined(ARDUINO_ARCH_ESP32)

static void sampleForever(void *) {
  for (TickType_t due = xTaskGetTickCount();; vTaskDelayUntil(&due, pdMS_TO_TICKS(PERIOD_MS))) sample();
}

static void startClock() { xTaskCreate(sampleForever, "ecg", 4096, NULL, configMAX_PRIORITIES - 2, NULL); }

#elif defined(ARDUINO_ARCH_SAMD) || defined(ARDUINO_ARCH_SAM)

// The core calls this from its timer's interrupt every millisecond.
extern "C" int sysTickHook() {
  static int ticks;
  if (sampled && ++ticks == PERIOD_MS) {
    ticks = 0;
    sample();
  }
  return 0;
}

static void startClock() {}

#else  // On another core, call sample() from a timer of your own and take out this part.
#define SAMPLED_IN_LOOP

static void startClock() {}
#endif

static void startSampling(vf_stream *stream) {
  analogReadResolution(12);
  sampled = stream;
  startClock();
}

// The next window, or null.
static const int16_t *nextWindow() {
#ifdef SAMPLED_IN_LOOP
  // Nothing was read while the last window was classified, so start afresh and never join two stretches.
  vf_stream_restart(sampled);
  for (unsigned long due = micros(); !vf_stream_take(sampled); due += 1000UL * PERIOD_MS) {
    while ((long)(micros() - due) < 0) {}
    sample();
  }
#endif
  return vf_stream_take(sampled);
}
