/* Reads an ECG, a whole number on each line, and prints each minute as CSV. The baseline's file stands for a page of
 * flash. With a number of minutes, so many at the start are rest, and become the baseline in that file.
 *
 *     ./stress_example 500 < ecg.txt
 *     ./stress_example 500 me.vfsb 2 < rest.txt
 *     ./stress_example 500 me.vfsb < task.txt
 */
#include <stdio.h>
#include <stdlib.h>

#include "vf_stress_flow.h"

#include "lines.h"

static vf_stress_flow flow;
static uint8_t page[VF_STRESS_BASELINE_BYTES];

static int fail(const char *why)
{
    fprintf(stderr, "%s\n", why);
    return 2;
}

static int load(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file) return 0;
    const int is_whole = fread(page, sizeof page, 1, file) && vf_stress_load(&flow, page);
    fclose(file);
    return is_whole && vf_stress_has_baseline(&flow);
}

static int save(const char *path)
{
    FILE *file = fopen(path, "wb");
    if (!file) return 0;
    vf_stress_save(&flow, page);
    const size_t written = fwrite(page, sizeof page, 1, file);
    return fclose(file) == 0 && written;
}

static void print_minutes(void)
{
    vf_stress_answer minute;
    while (vf_stress_flow_take(&flow, &minute)) {
        printf("%.0f,", minute.start_s);
        if (minute.reason) {
            printf(",,,\"%s\"\n", vf_stress_reason_words(minute.reason));
            continue;
        }
        printf("%.1f,%.4f,%d,\n", (double)minute.heart_rate_bpm, (double)minute.stress_probability, minute.is_baseline);
    }
}

int main(int count, char **words)
{
    const vf_stress_settings settings = {count >= 2 && count <= 4 ? atoi(words[1]) : 0, 0, 0};
    const int records = count == 4;
    long number;
    if (!vf_stress_flow_start(&flow, &settings)) {
        fprintf(stderr, "give the sampling rate, from %d to %d Hz\n", FINDER_PARAMS_LOWEST_HZ, FINDER_PARAMS_HIGHEST_HZ);
        return 2;
    }
    if (count == 3 && !load(words[2])) return fail("that file is no whole baseline: add the minutes of rest to record one");
    if (records && !vf_stress_record_baseline(&flow, atoi(words[3]))) {
        return fail("a baseline needs 1 minute or more, and a model that has learned from baselines");
    }

    puts("start_s,heart_rate_bpm,stress_probability,is_baseline,reason");
    while (scanf("%ld", &number) == 1 && ends_line()) {
        const vf_stress_sample sample = (vf_stress_sample)number;
        vf_stress_flow_push(&flow, &sample, 1);
        print_minutes();
    }
    if (!feof(stdin)) return fail("stopped at a line that is not one whole number");
    if (vf_stress_is_recording_baseline(&flow)) return fail("the ECG ended before the baseline was whole");
    return !records || save(words[2]) ? 0 : fail("the baseline could not be written");
}
