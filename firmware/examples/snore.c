/* Reads raw sound, in one channel of 16 bits with the low byte first, and prints each five minutes' answer as CSV.
 *
 *     ffmpeg -i night.m4a -f s16le -ac 1 -ar 16000 - | ./snore_example 16000
 */
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "vf_snore_flow.h"

#define FULL_SCALE 32768
#define BLOCK 512 /* samples */

static vf_snore_flow flow;

static void print_segments(void)
{
    static const char *const intensities[] = {"unheard", "none", "simple", "loud"};
    vf_snore_answer segment;
    while (vf_snore_flow_take(&flow, &segment)) {
        printf("%.0f,%.1f,%.1f,%s,", segment.start_s, segment.duration_s, segment.lost_s, intensities[segment.intensity]);
        if (segment.snoring) printf("%.2f,%d,%.1f\n", segment.period_s, (int)segment.snores, segment.in_bouts_s);
        else puts(",,");
        fflush(stdout);
    }
}

static size_t read_block(vf_snore_sample *samples)
{
    unsigned char bytes[BLOCK][2];
    const size_t count = fread(bytes, sizeof bytes[0], BLOCK, stdin);
    for (size_t i = 0; i < count; i++) {
        const long value = bytes[i][0] + 256L * bytes[i][1];
        samples[i] = (vf_snore_sample)(value < FULL_SCALE ? value : value - 2 * FULL_SCALE);
    }
    return count;
}

int main(int count, char **words)
{
    const vf_snore_settings settings = {count == 2 ? atoi(words[1]) : 0, FULL_SCALE};
    vf_snore_sample samples[BLOCK];
    if (!vf_snore_flow_start(&flow, &settings)) {
        fprintf(stderr, "give the sampling rate, from %d to %d Hz\n", SNORE_PARAMS_MIN_FS, VF_SNORE_MOST_HZ);
        return 2;
    }
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
#endif
    puts("start_s,duration_s,lost_s,intensity,period_s,snores,in_bouts_s");
    for (size_t size; (size = read_block(samples)) > 0;) {
        for (size_t read = 0; read < size; print_segments()) read += vf_snore_flow_push(&flow, samples + read, size - read);
    }
    vf_snore_flow_gap(&flow, 0);
    print_segments();
    if (ferror(stdin)) fputs("stopped, as the sound could not be read\n", stderr);
    return ferror(stdin) ? 2 : 0;
}
