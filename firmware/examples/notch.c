/* Reads a pulse wave, a number on each line, and prints its pulses as CSV.
 *
 *     ./notch_example 125 < pulse.txt
 */
#include <stdio.h>
#include <stdlib.h>

#include "vf_notch_flow.h"

#include "lines.h"

static vf_notch_flow flow;

static void print_pulses(void)
{
    vf_notch_answer pulse;
    while (vf_notch_flow_take(&flow, &pulse)) {
        printf("%.4f,%.4f,", pulse.onset_s, pulse.peak_s);
        if (pulse.has_notch) printf("%.4f", pulse.notch_s);
        puts(pulse.good ? ",good" : ",poor");
    }
}

int main(int count, char **words)
{
    const vf_notch_settings settings = {count == 2 ? atoi(words[1]) : 0, 0};
    vf_notch_sample sample;
    if (!vf_notch_flow_start(&flow, &settings)) {
        fprintf(stderr, "give the sampling rate, from %d to %d Hz\n", NOTCH_PARAMS_MIN_FS, NOTCH_PARAMS_MAX_FS);
        return 2;
    }
    puts("onset_s,peak_s,notch_s,quality");
    while (scanf("%f", &sample) == 1 && ends_line()) {
        vf_notch_flow_push(&flow, &sample, 1);
        print_pulses();
    }
    vf_notch_flow_gap(&flow, 0);
    print_pulses();
    if (!feof(stdin)) fputs("stopped at a line that is not one number\n", stderr);
    return feof(stdin) ? 0 : 2;
}
