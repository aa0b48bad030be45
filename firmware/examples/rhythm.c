/* Reads one ECG lead, a whole number on each line, and prints the rhythm and the findings of each 30 s as CSV.
 *
 *     ./rhythm_example 250 < ecg.txt
 */
#include <stdio.h>
#include <stdlib.h>

#include "vf_rhythm_flow.h"

#include "lines.h"

static const char *const RHYTHMS[] = {
    [RHYTHM_PARAMS_SINUS] = "sinus",
    [RHYTHM_PARAMS_AF] = "af",
    [RHYTHM_PARAMS_OTHER] = "other",
    [RHYTHM_PARAMS_NOISY] = "noisy",
};
static const struct {
    int mask;
    const char *name;
} FINDINGS[] = {
    {RHYTHM_FLOW_PARAMS_VENTRICULAR_FLUTTER, "ventricular_flutter"},
    {RHYTHM_FLOW_PARAMS_VENTRICULAR_RUN, "ventricular_run"},
    {RHYTHM_FLOW_PARAMS_PAUSE, "pause"},
    {RHYTHM_FLOW_PARAMS_BIGEMINY, "bigeminy"},
    {RHYTHM_FLOW_PARAMS_PACED, "paced"},
};
static vf_rhythm_flow flow;

static void print_windows(void)
{
    for (vf_rhythm_answer window; vf_rhythm_flow_take(&flow, &window); putchar('\n')) {
        const char *separator = "";
        printf("%.0f,%s,%d,", window.start_s, RHYTHMS[window.rhythm], window.send);
        if (window.heart_rate_bpm > 0) printf("%.1f", (double)window.heart_rate_bpm);
        putchar(',');
        for (size_t k = 0; k < sizeof FINDINGS / sizeof FINDINGS[0]; k++) {
            if (!(window.findings & FINDINGS[k].mask)) continue;
            printf("%s%s", separator, FINDINGS[k].name);
            separator = " ";
        }
    }
}

int main(int count, char **words)
{
    const vf_rhythm_settings settings = {count == 2 ? atoi(words[1]) : 0};
    long value;
    if (!vf_rhythm_flow_start(&flow, &settings)) {
        fprintf(stderr, "give the sampling rate, from %d to %d\n", FINDER_PARAMS_LOWEST_HZ, FINDER_PARAMS_HIGHEST_HZ);
        return 2;
    }
    puts("start_s,rhythm,send,heart_rate_bpm,findings");
    while (scanf("%ld", &value) == 1 && ends_line()) {
        const vf_rhythm_sample sample = (vf_rhythm_sample)value;
        vf_rhythm_flow_push(&flow, &sample, 1);
        print_windows();
    }
    vf_rhythm_flow_gap(&flow, 0);
    print_windows();
    if (!feof(stdin)) fputs("stopped at a line that is not one whole number\n", stderr);
    return feof(stdin) ? 0 : 2;
}
