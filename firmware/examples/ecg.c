/* Reads an ECG in whole microvolts, a line for each sample, and prints the decision on each 10 s as CSV.
 * With two leads, a line has lead I's and then lead II's.
 *
 *     ./ecg_example 500 < ecg.txt
 */
#include <stdio.h>
#include <stdlib.h>

#include "vf_ecg_flow.h"

#include "lines.h"

static const char *const DECISIONS[] = {
    [ECG_PARAMS_DECISION_NORMAL] = "normal",
    [ECG_PARAMS_DECISION_REVIEW] = "review",
    [ECG_PARAMS_DECISION_ABNORMAL] = "abnormal",
    [ECG_PARAMS_DECISION_UNREADABLE] = "unreadable",
};
static vf_ecg_flow flow;

static void print_decision(void)
{
    vf_ecg_answer window;
    if (vf_ecg_flow_take(&flow, &window)) printf("%.0f,%s\n", window.start_s, DECISIONS[window.result.decision]);
}

int main(int count, char **words)
{
    const vf_ecg_settings settings = {count == 2 ? atoi(words[1]) : 0};
    long microvolts, values = 0;
    if (!vf_ecg_flow_start(&flow, &settings)) {
        fputs("give the sampling rate: one that adc_filters.h has, such as 250 or 500\n", stderr);
        return 2;
    }
    puts("start_s,decision");
    while (scanf("%ld", &microvolts) == 1 && (++values % ECG_PARAMS_LEADS || ends_line())) {
        const vf_ecg_sample sample = (vf_ecg_sample)microvolts;
        vf_ecg_flow_push(&flow, &sample, 1);
        print_decision();
    }
    vf_ecg_flow_gap(&flow, 0);
    print_decision();
    if (!feof(stdin)) fputs("stopped at a line that is not one whole number for each lead\n", stderr);
    return feof(stdin) ? 0 : 2;
}
