/* Reads one ECG lead, a whole number on each line, and prints each beat with its label as CSV.
 *
 *     ./ectopy_example 360 < ecg.txt
 */
#include <stdio.h>
#include <stdlib.h>

#include "vf_ectopy_flow.h"

#include "lines.h"

static vf_ectopy_flow flow;

static void print_beats(void)
{
    vf_ectopy_answer beat;
    while (vf_ectopy_flow_take(&flow, &beat)) printf("%.4f,%c,%d\n", beat.time_s, beat.label, beat.follows);
}

int main(int count, char **words)
{
    const vf_ectopy_settings settings = {count == 2 ? atoi(words[1]) : 0, 0};
    long value;
    if (!vf_ectopy_flow_start(&flow, &settings)) {
        fprintf(stderr, "give the sampling rate, from %d to %d\n", FINDER_PARAMS_LOWEST_HZ, FINDER_PARAMS_HIGHEST_HZ);
        return 2;
    }
    puts("time_s,label,follows");
    while (scanf("%ld", &value) == 1 && ends_line()) {
        const vf_ectopy_sample sample = (vf_ectopy_sample)value;
        vf_ectopy_flow_push(&flow, &sample, 1);
        print_beats();
    }
    vf_ectopy_flow_gap(&flow, 0);
    print_beats();
    if (!feof(stdin)) fputs("stopped at a line that is not one whole number\n", stderr);
    return feof(stdin) ? 0 : 2;
}
