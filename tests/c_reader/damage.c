/* damage ROUNDS SEED FILE...: changes each file at random, seals it with valid checksums, and calls
 * every function on it. It is built with sanitizers, and prints how many opened and decoded. */

#include "metricpack.h"

enum { MAX_ENTRIES = 1 << 17, SLACK = 64 };

static uint64_t state;
static long num_opened, num_decoded;

static size_t below(size_t limit) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return limit ? (size_t)(state >> 33) % limit : 0;
}

static void seal(const mp_table *checksums, uint8_t *file, size_t start, size_t size) {
    uint32_t crc = ~(uint32_t)start;
    for (size_t at = start; at < start + size; at++)
        crc = crc >> 8 ^ checksums->crc_[0][(crc ^ file[at]) & 255];
    crc = ~crc;
    memcpy(file + start + size, &crc, 4);
}

/* Changes a section's body, and returns its new size. Most structure is near the start. */
static size_t mangle(uint8_t *body, size_t size) {
    static const char telling[] = "\0\1\2\4\10\20\177\200\377\"\\[],:-.0189pu";
    for (size_t count = 1 + below(3); count && size; count--) {
        size_t at = below(below(2) || size < 320 ? size : 320), other = below(size);
        switch (below(10)) {
        case 0: size = at; break;
        case 1: memmove(body + at + 1, body + at, size++ - at); break;
        case 2: memmove(body + at, body + at + 1, --size - at); break;
        case 3: memset(body + at, 255, below(size - at < 12 ? size - at : 12)); break;
        case 4: body[at] = body[other]; break;
        case 5: body[at] = (uint8_t)below(256); break;
        case 6: body[at] = (uint8_t)(body[at] + 2 * below(2) - 1); break;
        case 7: body[at] ^= (uint8_t)(1 << below(8)); break;
        default: body[at] = (uint8_t)telling[below(sizeof telling)];
        }
    }
    return size;
}

/* Copies a file to `out` with one section changed or left out, and returns the new size. */
static size_t craft(const mp_table *checksums, const uint8_t *file, uint8_t *out) {
    size_t count = 0, size = 20;
    for (const uint8_t *head = file + 20; memcmp(head, "end.", 4);
         head += 20 + mp_load_(head + 4, 8))
        count += memcmp(head, "pad.", 4) != 0;
    size_t victim = below(count), index = 0;
    memcpy(out, file, 16);
    if (!below(100)) out[8 + below(8)] ^= (uint8_t)(1 << below(8));
    seal(checksums, out, 0, 16);
    for (const uint8_t *head = file + 20;; head += 20 + mp_load_(head + 4, 8)) {
        uint64_t length = mp_load_(head + 4, 8);
        uint8_t *body = out + size + 16;
        memcpy(body, head + 16, length);
        if (memcmp(head, "pad.", 4) && index++ == victim) {
            if (!below(30)) continue;
            int is_file = !memcmp(head, "part", 4) && below(8);
            length = is_file ? craft(checksums, head + 16, body) : mangle(body, length);
        }
        memcpy(out + size, head, 4);
        memcpy(out + size + 4, &length, 8);
        seal(checksums, out, size, 12);
        if (!memcmp(head, "end.", 4)) return size + 16;
        seal(checksums, out, size + 16, length);
        size += 20 + length;
    }
}

static void use(const uint8_t *bytes, size_t size, const char *name) {
    mp_table table;
    if (mp_open_named(&table, bytes, size, name)) return;
    num_opened++;
    for (int turn = 0; turn < 40; turn++) {
        int64_t row = (int64_t)below((size_t)table.rows + 2) - 1;
        int64_t column = (int64_t)below((size_t)table.columns + 2) - 1;
        size_t room = below(12);
        char *text = malloc(room);
        volatile double distance = mp_lookup(&table, row, column);
        (void)distance;
        mp_label(&table, turn % 2, turn % 2 ? column : row, text, room);
        free(text);
    }
    if (table.rows + table.columns <= MAX_ENTRIES && table.rows * table.columns <= MAX_ENTRIES) {
        mp_find(&table, (int)below(2), "17");
        mp_cell_row(&table, 1, 2);
        mp_cell_column(&table, (int64_t)below(24) - 1, (int64_t)below(24) - 1);
        double *out = malloc((size_t)(table.rows * table.columns) * sizeof(double));
        num_decoded += !mp_decode(&table, out);
        free(out);
    } else if (table.columns <= MAX_ENTRIES) {
        double *out = malloc((size_t)table.columns * sizeof(double));
        mp_row(&table, (int64_t)below((size_t)table.rows), out);
        free(out);
    }
    if (table.columns) mp_check(&table);
    mp_close(&table);
}

int main(int count, char **words) {
    static uint8_t file[1 << 20], out[sizeof file + SLACK];
    static mp_table checksums;
    mp_prepare_checksums_(&checksums);
    state = strtoull(words[2], NULL, 10);
    for (int index = 3; index < count; index++) {
        FILE *stream = fopen(words[index], "rb");
        if (!stream || fread(file, 1, sizeof file, stream) == sizeof file) return 2;
        fclose(stream);
        for (long round = atol(words[1]); round; round--) {
            size_t size = craft(&checksums, file, out);
            if (!below(20)) size = mangle(out, size); /* This leaves the checksums wrong. */
            uint8_t *exact = malloc(size);
            memcpy(exact, out, size);
            use(exact, size, file[10] == 3 && below(9) ? "time" : NULL);
            free(exact);
        }
    }
    printf("%ld opened, %ld decoded\n", num_opened, num_decoded);
    return 0;
}
