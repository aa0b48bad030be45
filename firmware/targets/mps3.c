/* Start-up and port of QEMU's Cortex-M55 board, mps3-an547. vitalflow.embed._qemu loads what the host sends into
 * memory beforehand, and reads what happened from the semihosting console: a line for each event. */
#include "vf_bench.h"

extern const struct { uint32_t length; uint8_t bytes[]; } vf_sent;
extern uint32_t vf_data_load[], vf_data_start[], vf_data_end[], vf_bss_start[], vf_bss_end[], vf_stack_top[];
extern struct event { uint32_t kind, value; } vf_events[];

#define COUNTER (*(volatile uint32_t *)0x49302018) /* it ticks with QEMU's clock, which counts instructions */
#define UNTOUCHED 0xA5A5A5A5u
enum { WRITE_TEXT = 4, EXIT = 0x18, STACK_BYTES = 1 << 16 };

static struct event *bench_next;
static uint32_t bench_lap_stack;

static void note(uint32_t kind, uint32_t value)
{
    bench_next->kind = kind;
    bench_next++->value = value;
}

void vf_port_write(uint8_t byte) { note('B', byte); }

uint32_t vf_port_micros(void)
{
    note('C', COUNTER);
    return 0;
}

void vf_port_lap(void)
{
    note('L', COUNTER);
    if (!bench_lap_stack) __asm__ volatile("mov %0, sp" : "=r"(bench_lap_stack));
}

static void ask_host(uint32_t operation, uint32_t argument)
{
    __asm__ volatile("mov r0, %0\n mov r1, %1\n bkpt 0xAB" : : "r"(operation), "r"(argument) : "r0", "r1", "memory");
}

__attribute__((noreturn)) static void report_and_exit(void)
{
    for (const struct event *event = vf_events; event != bench_next; event++) {
        char line[11];
        line[0] = (char)event->kind, line[9] = '\n', line[10] = 0;
        for (int digit = 0; digit < 8; digit++) line[8 - digit] = "0123456789abcdef"[event->value >> 4 * digit & 15];
        ask_host(WRITE_TEXT, (uint32_t)line);
    }
    for (;;) ask_host(EXIT, 0x20026);
}

static void crash(void)
{
    note('X', *(volatile uint32_t *)0xE000ED28); /* CFSR says why */
    report_and_exit();
}

/* The counter's rate depends on QEMU's version, so it is timed on a loop of two instructions. */
static void calibrate(void)
{
    uint32_t rounds = 1 << 19;
    note('N', 2 * rounds);
    const uint32_t start = COUNTER;
    __asm__ volatile("1: subs %0, %0, #1\n bne 1b" : "+r"(rounds) : : "cc", "memory");
    note('K', COUNTER - start);
}

__attribute__((noinline)) static void serve(void)
{
    volatile uint32_t *const deepest = (uint32_t *)((uintptr_t)vf_stack_top - STACK_BYTES);
    volatile uint32_t *word;
    __asm__ volatile("mov %0, sp" : "=r"(word));
    while (word > deepest) *--word = UNTOUCHED;
    bench_next = vf_events;
    calibrate();
    for (uint32_t i = 0; i < vf_sent.length; i++) vf_bench_receive(vf_sent.bytes[i]);
    while (*word == UNTOUCHED) word++;
    note('S', (uint32_t)vf_stack_top - (uint32_t)word);
    note('T', bench_lap_stack ? (uint32_t)vf_stack_top - bench_lap_stack : 0);
    report_and_exit();
}

void vf_reset(void)
{
    const uint32_t *source = vf_data_load;
    *(volatile uint32_t *)0xE000ED88 |= 0xFu << 20; /* CPACR: switch the FPU and Helium on */
    __asm__ volatile("dsb\nisb" : : : "memory");
    for (volatile uint32_t *word = vf_data_start; word < vf_data_end;) *word++ = *source++;
    for (volatile uint32_t *word = vf_bss_start; word < vf_bss_end;) *word++ = 0;
    serve();
}

__attribute__((used, section(".boot"))) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {vf_stack_top, {vf_reset, crash, crash}};
