/* The bench over standard input and output. */
#include <stdio.h>
#include <time.h>

#include "vf_bench.h"

void vf_port_write(uint8_t byte)
{
    putchar(byte);
    if (byte == BENCH_PARAMS_END) fflush(stdout);
}

uint32_t vf_port_micros(void) { return (uint32_t)((uint64_t)clock() * 1000000 / CLOCKS_PER_SEC); }

void vf_port_lap(void) {}

int main(void)
{
    for (int byte; (byte = getchar()) != EOF;) vf_bench_receive((uint8_t)byte);
    return 0;
}
