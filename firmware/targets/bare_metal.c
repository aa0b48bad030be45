/* Start-up and port of the emulated boards. vitalflow.embed.emulator provides the registers. */
#include "vf_bench.h"

extern volatile struct {
    int32_t serial; /* reads wait for a byte, and give -1 when the host has hung up */
    uint32_t micros, power_off, lap;
} vf_registers;
extern uint32_t vf_data_load[], vf_data_start[], vf_data_end[], vf_bss_start[], vf_bss_end[], vf_stack_top[];

#ifdef VF_MPS2 /* QEMU's Cortex-M4 board, mps2-an386, has a UART instead */

static volatile struct { uint32_t data, state, control, interrupt, divisor; } *const uart = (void *)0x40004000;
enum { SENDING = 1, RECEIVED = 2 };

static int32_t next_byte(void)
{
    uart->divisor = 16;
    uart->control = SENDING | RECEIVED;
    while (!(uart->state & RECEIVED)) {}
    return (int32_t)uart->data;
}

void vf_port_write(uint8_t byte)
{
    while (uart->state & SENDING) {}
    uart->data = byte;
}

uint32_t vf_port_micros(void) { return 0; }
void vf_port_lap(void) {}

#else

static int32_t next_byte(void) { return vf_registers.serial; }
void vf_port_write(uint8_t byte) { vf_registers.serial = byte; }
uint32_t vf_port_micros(void) { return vf_registers.micros; }
void vf_port_lap(void) { vf_registers.lap = 1; }

#endif

__attribute__((used, noinline, noreturn)) void vf_start(void)
{
    const uint32_t *source = vf_data_load;
    for (volatile uint32_t *word = vf_data_start; word < vf_data_end;) *word++ = *source++;
    for (volatile uint32_t *word = vf_bss_start; word < vf_bss_end;) *word++ = 0;
    for (int32_t byte; (byte = next_byte()) >= 0;) vf_bench_receive((uint8_t)byte);
    for (;;) vf_registers.power_off = 1;
}

#ifdef __riscv

__asm__(".section .boot, \"ax\"\n.global vf_reset\nvf_reset:\nla sp, vf_stack_top\nj vf_start\n");

#else

void vf_reset(void)
{
    *(volatile uint32_t *)0xE000ED88 |= 0xFu << 20; /* CPACR: switch the FPU on */
    __asm__ volatile("dsb\nisb");
    vf_start();
}

__attribute__((used, section(".boot"))) static const struct {
    uint32_t *stack;
    void (*reset)(void);
} vectors = {vf_stack_top, vf_reset};

#endif
