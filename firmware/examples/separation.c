/* Reads 16-bit little-endian sound at the given rate, and prints the heart rate at each beat as CSV. It writes the
 * heart's and the lung's sound in the same form, at 4 kHz.
 *
 *     sox chest.wav -t s16 -c 1 -r 8000 - | ./separation_example 8000 heart.raw lung.raw
 */
#include <stdio.h>
#include <stdlib.h>

#include "vf_separation_flow.h"

static vf_separation_flow flow;

static void write_sound(FILE *file, const int32_t *samples, int32_t count)
{
    for (int32_t i = 0; i < count; i++) {
        const int32_t clipped = samples[i] > INT16_MAX ? INT16_MAX : samples[i] < INT16_MIN ? INT16_MIN : samples[i];
        fputc(clipped & 0xFF, file);
        fputc((clipped >> 8) & 0xFF, file);
    }
}

static void write_pieces(FILE *heart, FILE *lung)
{
    vf_separation_answer piece;
    while (vf_separation_flow_take(&flow, &piece)) {
        write_sound(heart, piece.heart, piece.count);
        write_sound(lung, piece.lung, piece.count);
        if (!piece.has_s1 || piece.heart_rate_bpm <= 0) continue;
        printf("%.3f,%.1f,%s\n", piece.s1_s, (double)piece.heart_rate_bpm, piece.doubt ? "doubtful" : "good");
    }
}

int main(int count, char **words)
{
    const vf_separation_settings settings = {count == 4 ? atoi(words[1]) : 0};
    uint8_t bytes[2];
    if (!vf_separation_flow_start(&flow, &settings)) {
        fprintf(stderr, "give the sampling rate, from %d to %d Hz, and the files for the heart and the lung\n",
                SEPARATION_PARAMS_LOWEST_HZ, SEPARATION_PARAMS_HIGHEST_HZ);
        return 2;
    }
    FILE *heart = fopen(words[2], "wb"), *lung = fopen(words[3], "wb");
    if (!heart || !lung) {
        perror(heart ? words[3] : words[2]);
        return 2;
    }
    puts("s1_s,heart_rate_bpm,quality");
    while (fread(bytes, sizeof bytes, 1, stdin) == 1) {
        const vf_separation_sample sample = (bytes[1] ^ 0x80) * 256 + bytes[0] + INT16_MIN;
        vf_separation_flow_push(&flow, &sample, 1);
        write_pieces(heart, lung);
    }
    vf_separation_flow_gap(&flow, 0);
    write_pieces(heart, lung);
    return fclose(heart) || fclose(lung) ? 2 : 0;
}
