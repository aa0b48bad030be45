// Reads an analogue ECG front end at a steady rate, also while loop() is busy classifying.
#include <vf_stream.h>

// Set this for your amplifier. The triage depends on true microvolts.
const float GAIN = 1100;

// The pins, lead I first.
#if !defined(ECG_PARAMS_LEADS) || ECG_PARAMS_LEADS == 1
const int ECG_PINS[] = {A0};
#elif defined(CONFIG_IDF_TARGET_ESP32)
const int ECG_PINS[] = {A0, A3};  // GPIO 36 and 39: most of these boards do not bring out those between
#else
const int ECG_PINS[] = {A0, A1};
#endif

// What the converter's highest reading stands for. Change it if you set another reference.
#if defined(ARDUINO_NRF52_ADAFRUIT)
const float FULL_SCALE_VOLTS = 3.6f;
#elif defined(ARDUINO_ARCH_RENESAS_UNO)
const float FULL_SCALE_VOLTS = 5.0f;  // the supply, which is lower on USB: measure it
#else
const float FULL_SCALE_VOLTS = 3.3f;
#endif
const float MICROVOLTS_PER_STEP = FULL_SCALE_VOLTS * 1e6f / 4096 / GAIN;

// A sample is taken every few ticks of the core's clock, so the rate must divide that clock's.
#if defined(ARDUINO_NRF52_ADAFRUIT)
const int TICK_HZ = configTICK_RATE_HZ;
const int ADC_HZ = 512;  // or 256 or 128
#elif defined(ARDUINO_ARCH_ESP32)
const int TICK_HZ = configTICK_RATE_HZ;
const int ADC_HZ = 500;  // or 250, 200 or 125
#else
const int TICK_HZ = 1000;
const int ADC_HZ = 500;  // or 250, 200 or 125
#endif
static_assert(TICK_HZ % ADC_HZ == 0, "ADC_HZ must divide TICK_HZ, or every interval is measured wrongly");
const int PERIOD_TICKS = TICK_HZ / ADC_HZ;

static vf_stream *volatile sampled;

static int32_t readMicrovolts(int pin) {
#if defined(ARDUINO_ARCH_ESP32)
  // Each chip's reference is different, and only this reading uses its calibration.
  return (int32_t)(analogReadMilliVolts(pin) * (1000 / GAIN));
#else
  return (int32_t)(analogRead(pin) * MICROVOLTS_PER_STEP);
#endif
}

static void sample() {
  int32_t microvolts[2];
  for (int lead = 0; lead < sampled->layout.leads; lead++) microvolts[lead] = readMicrovolts(ECG_PINS[lead]);
  vf_stream_push(sampled, microvolts);
}

// Where the core has an RTOS, a thread of high priority samples. Mbed and the ESP32 forbid analogRead in an interrupt.
#if defined(ARDUINO_ARCH_MBED)
#include <mbed.h>

static void startClock() {
  static rtos::Thread thread(osPriorityRealtime, 1024);
  thread.start(+[] {
    for (auto due = rtos::Kernel::Clock::now();; due += std::chrono::milliseconds(PERIOD_TICKS)) {
      rtos::ThisThread::sleep_until(due);
      sample();
    }
  });
}

#elif defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_NRF52_ADAFRUIT)

static void sampleForever(void *) {
  for (TickType_t due = xTaskGetTickCount();; vTaskDelayUntil(&due, PERIOD_TICKS)) sample();
}

static void startClock() {
#if defined(ARDUINO_ARCH_ESP32)
  xTaskCreate(sampleForever, "ecg", 4096 /* bytes */, NULL, configMAX_PRIORITIES - 2, NULL);
#else
  xTaskCreate(sampleForever, "ecg", 256 /* words */, NULL, configMAX_PRIORITIES - 1, NULL);  // above Bluetooth's
#endif
}

#elif defined(ARDUINO_ARCH_SAMD) || defined(ARDUINO_ARCH_SAM)

// The core calls this from its timer's interrupt every millisecond.
extern "C" int sysTickHook() {
  static int ticks;
  if (sampled && ++ticks == PERIOD_TICKS) {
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

static void prepareConverter() {
  analogReadResolution(12);
#ifdef ADC_CTRLB_PRESCALER_DIV64_Val
  // A SAMD21's core divides the clock by 512. A reading then takes over 0.8 ms, and two overrun the interrupt.
  ADC->CTRLB.bit.PRESCALER = ADC_CTRLB_PRESCALER_DIV64_Val;
  while (ADC->STATUS.bit.SYNCBUSY) {}
#endif
}

static void startSampling(vf_stream *stream) {
  prepareConverter();
  sampled = stream;
  startClock();
}

// The next window, or null.
static const int16_t *nextWindow() {
#ifdef SAMPLED_IN_LOOP
  // Nothing was read while the last window was classified, so start afresh and never join two stretches.
  vf_stream_restart(sampled);
  for (unsigned long due = micros(); !vf_stream_take(sampled); due += 1000UL * PERIOD_TICKS) {
    while ((long)(micros() - due) < 0) {}
    sample();
  }
#endif
  return vf_stream_take(sampled);
}
