/* metricpack.h: reads metricpack files in the encodings `tiles` and `delta`.
 *
 * This one header is C99 that also compiles as C++. It needs only the standard library, has no
 * global state, and runs on little-endian machines. It is under metricpack's MIT licence.
 *
 *     mp_table table;
 *     int error = mp_open(&table, bytes, size);
 *     if (error) return fail(mp_error(error));
 *     double minutes = mp_lookup(&table, mp_find(&table, MP_ROWS, "depot"), 7);
 *     mp_close(&table);
 *
 * The bytes are read in place, so map the file to share it among processes, and keep them unchanged
 * until mp_close. Any number of threads may read one table. A distance is a double in the table's
 * own unit, or INFINITY if there is no path. No file, however damaged, makes a function read or
 * write out of bounds. Names that end in an underscore are private. docs/format.md has the layout.
 */

#ifndef METRICPACK_H
#define METRICPACK_H

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* ---- The interface ----------------------------------------------------------------------------
 */

enum {
    MP_OK,
    MP_NOT_METRICPACK,
    MP_DAMAGED,
    MP_NEEDS_UPGRADE,
    MP_NEEDS_CONVERSION,
    MP_NEEDS_NAME,
    MP_NO_SUCH_NAME,
    MP_UNSUPPORTED,
    MP_OUT_OF_RANGE,
    MP_NO_MEMORY
};

enum { MP_ROWS, MP_COLUMNS };

typedef struct mp_table mp_table;

/* Opens a file of one table, and returns 0 or an error. It sets table->rows and table->columns, and
 * table->map_height and table->map_width if the columns are all the free cells of a map. */
static inline int mp_open(mp_table *table, const void *bytes, size_t size);

/* Opens the matrix of a set that has this name, in UTF-8. */
static inline int mp_open_named(mp_table *table, const void *bytes, size_t size, const char *name);

/* Frees what opening allocated. It does no harm after an error, or a second time. */
static inline void mp_close(mp_table *table);

/* Says what an error means, and what to do about it. */
static inline const char *mp_error(int error);

/* Gives one entry of a `tiles` file. It gives NAN for a position outside the table, a damaged block
 * or a `delta` file. A block's checksum is checked on its first use. */
static inline double mp_lookup(const mp_table *table, int64_t row, int64_t column);

/* Writes one row of a `tiles` file, which is table->columns numbers. */
static inline int mp_row(const mp_table *table, int64_t row, double *out);

/* Writes all of a `tiles` or `delta` file, row by row. */
static inline int mp_decode(const mp_table *table, double *out);

/* Checks every block now. After that, a look-up within a `tiles` file cannot fail. */
static inline int mp_check(const mp_table *table);

/* Writes the label of a row or a column as snprintf does, and returns its length, or -1 if there is
 * no such line. A string is its UTF-8, and anything else its JSON, as in 17 or [3,4]. A table that
 * has no labels gives the positions. */
static inline int64_t mp_label(const mp_table *table, int axis, int64_t line, char *text,
                               size_t size);

/* Gives the first row or column with this label, or -1. It compares them all, one by one. */
static inline int64_t mp_find(const mp_table *table, int axis, const char *label);

/* Give the row or the column of the cell in a map's row y and column x, or -1. For the columns of a
 * whole map that takes constant time, and otherwise it compares them all. */
static inline int64_t mp_cell_row(const mp_table *table, int64_t y, int64_t x);
static inline int64_t mp_cell_column(const mp_table *table, int64_t y, int64_t x);

/* ---- What a table holds -----------------------------------------------------------------------
 */

enum { MP_BAND_ = 4096, MP_TILE_ = 256, MP_CODING_BYTES_ = 40, MP_DIRECTORY_ = 48 };
enum { MP_RECTANGLE_, MP_SYMMETRIC_, MP_DIRECTED_ };
enum { MP_JSON_, MP_INTEGERS_, MP_PAIRS_, MP_POSITIONS_ };
enum { MP_SPARSE_, MP_NOISY_, MP_DENSE_ };

/* Some bytes, or as a cursor those that are left. One that has failed gives zeros from then on. */
typedef struct {
    const uint8_t *at;
    size_t size;
    int failed;
} mp_bytes_;

typedef struct {
    mp_bytes_ body;
    uint32_t offset; /* Its checksum starts from this. */
    int is_checked;  /* This is the only field that changes after opening. */
} mp_section_;

typedef struct {
    mp_bytes_ packed;
    uint64_t base;
    int bits;
} mp_integers_;

typedef struct {
    int form;
    mp_integers_ members[2];
    const uint8_t *text;
    size_t *starts; /* of each label in the text, and of what would follow the last */
} mp_labels_;

struct mp_table {
    int64_t rows, columns;
    int64_t map_height, map_width;

    int is_tiles_, layout_;
    char kind_; /* numpy's letter for the type of the values */
    int itemsize_;
    int has_missing_;
    uint64_t missing_integer_;
    double missing_float_, divisor_;
    mp_bytes_ trees_;
    const uint8_t *places_[2];
    mp_section_ *blocks_;
    mp_labels_ labels_[2], vertices_[2];
    uint32_t *cell_columns_; /* by cell, 1 more than its column, or 0 */
    uint32_t crc_[4][256];
};

/* Threads may check a block at once, and all come to the same result. */
#if defined(__GNUC__)
#define MP_GET_(flag) __atomic_load_n(&(flag), __ATOMIC_RELAXED)
#define MP_SET_(flag) __atomic_store_n(&(flag), 1, __ATOMIC_RELAXED)
#else
#define MP_GET_(flag) (*(volatile int *)&(flag))
#define MP_SET_(flag) (*(volatile int *)&(flag) = 1)
#endif

/* ---- Fields -----------------------------------------------------------------------------------
 */

static inline int64_t mp_min_(int64_t a, int64_t b) { return a < b ? a : b; }

static inline uint64_t mp_load_(const uint8_t *at, int size) {
    uint16_t two;
    uint32_t four;
    uint64_t eight;
    if (size == 2) return memcpy(&two, at, 2), two;
    if (size == 4) return memcpy(&four, at, 4), four;
    if (size == 8) return memcpy(&eight, at, 8), eight;
    return *at;
}

static inline mp_bytes_ mp_take_(mp_bytes_ *cursor, uint64_t size) {
    mp_bytes_ taken = {cursor->at, 0, 1};
    if (cursor->failed || size > cursor->size) {
        cursor->failed = 1;
        return taken;
    }
    taken.size = (size_t)size;
    taken.failed = 0;
    cursor->at += size;
    cursor->size -= taken.size;
    return taken;
}

static inline int mp_byte_(mp_bytes_ *cursor) {
    mp_bytes_ taken = mp_take_(cursor, 1);
    return taken.failed ? 0 : *taken.at;
}

/* Reads a number, which must be at most `most`. */
static inline uint64_t mp_number_(mp_bytes_ *cursor, uint64_t most) {
    uint64_t value = 0;
    int byte = 0x80;
    for (int shift = 0; byte & 0x80 && shift < 64; shift += 7) {
        byte = mp_byte_(cursor);
        value |= (uint64_t)(byte & 0x7F) << shift;
    }
    cursor->failed |= byte & 0x80 || value > most;
    return cursor->failed ? 0 : value;
}

/* Gives up to 64 bits from a position, highest first. Past the end they are zeros. */
static inline uint64_t mp_bits_(mp_bytes_ stream, uint64_t position, int count) {
    if (count > 32) {
        uint64_t high = mp_bits_(stream, position, count - 32);
        return high << 32 | mp_bits_(stream, position + (uint64_t)count - 32, 32);
    }
    uint64_t window = 0;
    for (uint64_t index = position / 8; count && index < position / 8 + 5; index++)
        window = window << 8 | (index < stream.size ? stream.at[index] : 0u);
    return window >> (40 - (int)(position % 8) - count) & ((UINT64_C(1) << count) - 1);
}

static inline mp_integers_ mp_read_integers_(mp_bytes_ *cursor, int64_t count) {
    mp_integers_ integers;
    mp_number_(cursor, 0);
    uint64_t base = mp_number_(cursor, UINT64_MAX);
    integers.base = base & 1 ? ~(base >> 1) : base >> 1;
    integers.bits = (int)mp_number_(cursor, 64);
    integers.packed = mp_take_(cursor, ((uint64_t)count * (uint64_t)integers.bits + 7) / 8);
    return integers;
}

static inline int64_t mp_integer_at_(const mp_integers_ *integers, int64_t index) {
    uint64_t position = (uint64_t)index * (uint64_t)integers->bits;
    return (int64_t)(integers->base + mp_bits_(integers->packed, position, integers->bits));
}

/* ---- The container ----------------------------------------------------------------------------
 */

static inline void mp_prepare_checksums_(mp_table *table) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 32; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
            table->crc_[bit / 8][byte] = crc;
        }
    }
}

/* Tells whether some bytes agree with the CRC-32 that follows them. */
static inline int mp_is_intact_(const mp_table *table, mp_bytes_ piece, uint32_t offset) {
    const uint32_t (*of)[256] = table->crc_;
    uint32_t crc = ~offset;
    size_t index = 0;
    for (; index + 4 <= piece.size; index += 4) {
        crc ^= (uint32_t)mp_load_(piece.at + index, 4);
        crc = of[3][crc & 255] ^ of[2][crc >> 8 & 255] ^ of[1][crc >> 16 & 255] ^ of[0][crc >> 24];
    }
    for (; index < piece.size; index++) crc = crc >> 8 ^ of[0][(crc ^ piece.at[index]) & 255];
    return (uint32_t)~crc == mp_load_(piece.at + piece.size, 4);
}

/* Checks a file's header and the heads of its sections, and gives its kind and its flags. */
static inline int mp_check_heads_(const mp_table *table, mp_bytes_ file, int *kind,
                                  uint32_t *flags) {
    mp_bytes_ cursor = file, header = mp_take_(&cursor, 16);
    if (file.size < 8 || memcmp(file.at, "\x89METRIC\n", 8)) return MP_NOT_METRICPACK;
    if (mp_take_(&cursor, 4).failed || !mp_is_intact_(table, header, 0)) return MP_DAMAGED;
    *kind = (int)mp_load_(header.at + 10, 2);
    *flags = (uint32_t)mp_load_(header.at + 12, 4);
    if (mp_load_(header.at + 8, 2) > 1 || *kind > 3) return MP_NEEDS_UPGRADE;
    for (;;) {
        mp_bytes_ head = mp_take_(&cursor, 12);
        if (mp_take_(&cursor, 4).failed) return MP_DAMAGED;
        if (!mp_is_intact_(table, head, (uint32_t)(head.at - file.at))) return MP_DAMAGED;
        if (!memcmp(head.at, "end.", 4)) return cursor.size ? MP_DAMAGED : MP_OK;
        mp_take_(&cursor, mp_load_(head.at + 4, 8));
        mp_take_(&cursor, 4);
    }
}

/* Finds the next section with a tag after `section`, or the first if that is all zeros. */
static inline int mp_next_(mp_bytes_ file, const char *tag, mp_section_ *section) {
    const uint8_t *head =
        section->body.at ? section->body.at + section->body.size + 4 : file.at + 20;
    for (; memcmp(head, "end.", 4); head += 20 + mp_load_(head + 4, 8)) {
        if (memcmp(head, tag, 4)) continue;
        section->body.at = head + 16;
        section->body.size = (size_t)mp_load_(head + 4, 8);
        section->offset = (uint32_t)(head + 16 - file.at);
        return 1;
    }
    return 0;
}

static inline int mp_has_(mp_bytes_ file, const char *tag) {
    mp_section_ section = {{NULL, 0, 0}, 0, 0};
    return mp_next_(file, tag, &section);
}

/* Gives the body of the first section with a tag. It has failed if it is absent or damaged. */
static inline mp_bytes_ mp_body_(const mp_table *table, mp_bytes_ file, const char *tag) {
    mp_section_ section = {{NULL, 0, 0}, 0, 0};
    int is_found = mp_next_(file, tag, &section);
    section.body.failed = !is_found || !mp_is_intact_(table, section.body, section.offset);
    return section.body;
}

/* Finds the file that is a set's matrix. With no name, that must be its only one. */
static inline int mp_find_part_(const mp_table *table, mp_bytes_ set, const char *name,
                                mp_bytes_ *part) {
    mp_bytes_ cursor = mp_body_(table, set, "name");
    uint64_t count = mp_number_(&cursor, UINT64_MAX), size = mp_number_(&cursor, UINT64_MAX);
    if (mp_number_(&cursor, 2)) return MP_NEEDS_CONVERSION; /* Only `table` compresses this. */
    mp_bytes_ entries = mp_take_(&cursor, size);
    if (!entries.failed && !name && count > 1) return MP_NEEDS_NAME;
    for (; count && !entries.failed; count--) {
        const char *own = (const char *)entries.at;
        while (mp_byte_(&entries)) continue;
        uint64_t index = mp_number_(&entries, UINT32_MAX);
        mp_number_(&entries, UINT64_MAX);
        if (entries.failed || (name && strcmp(own, name))) continue;
        mp_section_ section = {{NULL, 0, 0}, 0, 0};
        for (uint64_t passed = 0; passed <= index; passed++)
            if (!mp_next_(set, "part", &section)) return MP_DAMAGED;
        *part = section.body;
        return MP_OK;
    }
    return entries.failed ? MP_DAMAGED : MP_NO_SUCH_NAME;
}

/* ---- The description, which is JSON without spaces --------------------------------------------
 */

static inline int mp_accept_(mp_bytes_ *cursor, const char *text) {
    size_t length = strlen(text);
    if (cursor->failed || cursor->size < length || memcmp(cursor->at, text, length)) return 0;
    mp_take_(cursor, length);
    return 1;
}

/* Takes a key or a value, up to the comma, colon or bracket that ends it. */
static inline mp_bytes_ mp_take_json_(mp_bytes_ *cursor) {
    size_t length = 0, depth = 0;
    for (int is_quoted = 0; length < cursor->size; length++) {
        int letter = cursor->at[length];
        if (is_quoted && letter == '\\') length++;
        if (letter == '"') is_quoted = !is_quoted;
        if (is_quoted) continue;
        if (letter == '[' || letter == '{') depth++;
        if ((letter == ',' || letter == ':') && !depth) break;
        if ((letter == ']' || letter == '}') && !depth--) break;
    }
    return mp_take_(cursor, length);
}

/* Gives the value of an item, whose key is in quotes. It has failed if there is none. */
static inline mp_bytes_ mp_item_(mp_bytes_ json, const char *key) {
    for (int has_more = mp_accept_(&json, "{"); has_more; has_more = mp_accept_(&json, ",")) {
        mp_bytes_ own = mp_take_json_(&json);
        mp_accept_(&json, ":");
        mp_bytes_ value = mp_take_json_(&json);
        if (mp_accept_(&own, key)) return value;
    }
    json.failed = 1;
    return json;
}

/* Reads an integer of up to 64 bits, whose sign may be among those. */
static inline int64_t mp_decimal_(mp_bytes_ *cursor) {
    int is_negative = mp_accept_(cursor, "-");
    const uint8_t *first = cursor->at;
    uint64_t value = 0;
    while (!cursor->failed && cursor->size && *cursor->at >= '0' && *cursor->at <= '9')
        value = 10 * value + (uint64_t)(mp_byte_(cursor) - '0');
    cursor->failed |= cursor->at == first;
    return (int64_t)(is_negative ? 0 - value : value);
}

static inline int mp_read_shape_(mp_bytes_ json, int64_t *height, int64_t *width) {
    mp_accept_(&json, "[");
    *height = mp_decimal_(&json);
    mp_accept_(&json, ",");
    *width = mp_decimal_(&json);
    return mp_accept_(&json, "]") && (uint64_t)(*height | *width) <= INT32_MAX;
}

static inline double mp_times_power_(double value, double base, int64_t exponent) {
    for (; exponent > 0; exponent--) value *= base;
    for (; exponent < 0; exponent++) value /= base;
    return value;
}

/* Reads a float in the form of %a. strtod would depend on the locale. */
static inline double mp_hexadecimal_(mp_bytes_ *cursor) {
    double sign = mp_accept_(cursor, "-") ? -1 : 1, value = 0, unit = 1;
    if (mp_accept_(cursor, "inf")) return sign * INFINITY;
    if (mp_accept_(cursor, "nan")) return NAN;
    cursor->failed |= !mp_accept_(cursor, "0x");
    while (!cursor->failed && !mp_accept_(cursor, "p")) {
        mp_accept_(cursor, ".");
        int digit = mp_byte_(cursor);
        value += unit * (digit <= '9' ? digit - '0' : digit - 'a' + 10);
        unit /= 16;
    }
    mp_accept_(cursor, "+");
    int64_t exponent = mp_decimal_(cursor);
    cursor->failed |= exponent < -1074 || exponent > 1023;
    return cursor->failed ? 0 : mp_times_power_(sign * value, 2, exponent);
}

/* Reads how the stored values stand for distances. */
static inline int mp_read_units_(mp_table *table, mp_bytes_ json) {
    mp_bytes_ dtype = mp_item_(json, "\"dtype\""), missing = mp_item_(json, "\"missing\"");
    mp_take_(&dtype, 2); /* The values are little-endian, whatever order this names. */
    int kind = mp_byte_(&dtype);
    int64_t itemsize = mp_decimal_(&dtype);
    if (dtype.failed || !kind || !strchr("biuf", kind)) return MP_DAMAGED;
    if (itemsize != 2 && itemsize != 4 && itemsize != 8 && (itemsize != 1 || kind == 'f'))
        return MP_UNSUPPORTED;
    table->kind_ = (char)kind;
    table->itemsize_ = (int)itemsize;

    table->has_missing_ = !missing.failed;
    if (mp_accept_(&missing, "\"")) {
        table->missing_float_ = mp_hexadecimal_(&missing);
    } else {
        int64_t integer = mp_decimal_(&missing);
        table->missing_integer_ = (uint64_t)integer;
        table->missing_float_ = (double)integer;
    }
    if (table->has_missing_ && missing.failed) return MP_DAMAGED;

    mp_bytes_ decimals = mp_item_(json, "\"decimals\""), exponent = mp_item_(json, "\"exponent\"");
    int64_t tens = mp_decimal_(&decimals), twos = mp_decimal_(&exponent);
    if (tens < 0 || tens > 22 || twos < -960 || twos > 960) return MP_DAMAGED;
    table->divisor_ = mp_times_power_(mp_times_power_(1, 10, tens), 2, -twos);
    mp_bytes_ per_unit = mp_item_(json, "\"per_unit\"");
    if (mp_accept_(&per_unit, "\"")) table->divisor_ = mp_hexadecimal_(&per_unit);
    return table->divisor_ > 0 && table->divisor_ < INFINITY ? MP_OK : MP_DAMAGED;
}

/* ---- Labels -----------------------------------------------------------------------------------
 */

static inline int64_t mp_count_(const mp_table *table, int axis) {
    return axis == MP_ROWS ? table->rows : table->columns;
}

static inline int mp_read_json_labels_(mp_bytes_ cursor, int64_t count, mp_labels_ *labels) {
    uint64_t size = mp_number_(&cursor, UINT64_MAX);
    mp_number_(&cursor, 0);
    mp_bytes_ text = mp_take_(&cursor, size);
    if (text.failed || (uint64_t)count > size) return MP_DAMAGED;
    labels->text = text.at;
    labels->starts = (size_t *)calloc((size_t)count + 1, sizeof(size_t));
    if (!labels->starts) return MP_NO_MEMORY;
    for (int64_t line = 0; line < count; line++) {
        if (!mp_accept_(&text, line ? "," : "[")) return MP_DAMAGED;
        labels->starts[line] = (size_t)(mp_take_json_(&text).at - labels->text);
    }
    if (count && !mp_accept_(&text, "]")) return MP_DAMAGED;
    labels->starts[count] = (size_t)(text.at - labels->text);
    return MP_OK;
}

/* Reads the labels of both axes from two sections. A square table may lack the second. */
static inline int mp_read_labels_(mp_table *table, mp_bytes_ file, const char *const tags[2],
                                  mp_labels_ *both) {
    for (int axis = MP_ROWS; axis <= MP_COLUMNS; axis++) {
        const char *tag = tags[axis];
        if (table->rows == table->columns && !mp_has_(file, tag)) tag = tags[MP_ROWS];
        mp_labels_ *labels = &both[axis];
        labels->form = MP_POSITIONS_;
        if (!mp_has_(file, tag)) continue;
        mp_bytes_ cursor = mp_body_(table, file, tag);
        labels->form = (int)mp_number_(&cursor, MP_PAIRS_);
        for (int member = 0; member < labels->form; member++)
            labels->members[member] = mp_read_integers_(&cursor, mp_count_(table, axis));
        int error = cursor.failed ? MP_DAMAGED : MP_OK;
        if (labels->form == MP_JSON_)
            error = mp_read_json_labels_(cursor, mp_count_(table, axis), labels);
        if (error) return error;
    }
    return MP_OK;
}

static inline int mp_index_cells_(mp_table *table) {
    const mp_labels_ *cells = &table->vertices_[MP_COLUMNS];
    if (!table->rows || !table->columns || !table->map_height) return MP_OK;
    int64_t area = table->map_height * table->map_width;
    if (cells->form != MP_PAIRS_ || area > INT32_MAX || area < table->columns) return MP_DAMAGED;
    table->cell_columns_ = (uint32_t *)calloc((size_t)area, sizeof(uint32_t));
    if (!table->cell_columns_) return MP_NO_MEMORY;
    for (int64_t column = 0; column < table->columns; column++) {
        int64_t y = mp_integer_at_(&cells->members[0], column);
        int64_t x = mp_integer_at_(&cells->members[1], column);
        if (y < 0 || y >= table->map_height || x < 0 || x >= table->map_width) return MP_DAMAGED;
        table->cell_columns_[y * table->map_width + x] = (uint32_t)column + 1;
    }
    return MP_OK;
}

/* Takes the next byte of a JSON string, in which only quotes, backslashes and controls are escaped.
 */
static inline int mp_unescaped_(mp_bytes_ *cursor) {
    int letter = mp_byte_(cursor);
    if (letter != '\\') return letter;
    if (mp_accept_(cursor, "u00")) {
        int high = mp_byte_(cursor) - '0', low = mp_byte_(cursor);
        return 16 * high + (low <= '9' ? low - '0' : low - 'a' + 10);
    }
    const char *names = "bfnrt", *name = (const char *)memchr(names, letter = mp_byte_(cursor), 5);
    return name ? "\b\f\n\r\t"[name - names] : letter;
}

static inline int64_t mp_label(const mp_table *table, int axis, int64_t line, char *text,
                               size_t size) {
    if (line < 0 || line >= mp_count_(table, axis)) return -1;
    const mp_labels_ *labels = &table->labels_[axis != MP_ROWS];
    if (labels->form == MP_POSITIONS_) return snprintf(text, size, "%lld", (long long)line);
    if (labels->form != MP_JSON_) {
        long long first = mp_integer_at_(&labels->members[0], line);
        if (labels->form == MP_INTEGERS_) return snprintf(text, size, "%lld", first);
        long long second = mp_integer_at_(&labels->members[1], line);
        return snprintf(text, size, "[%lld,%lld]", first, second);
    }
    const size_t *start = labels->starts + line;
    mp_bytes_ json = {labels->text + start[0], start[1] - start[0] - 1, 0};
    int is_string = json.size > 1 && mp_accept_(&json, "\"");
    size_t length = 0;
    for (; json.size > (size_t)is_string; length++) {
        int letter = is_string ? mp_unescaped_(&json) : mp_byte_(&json);
        if (length + 1 < size) text[length] = (char)letter;
    }
    if (size) text[length < size ? length : size - 1] = 0;
    return (int64_t)length;
}

static inline int64_t mp_find(const mp_table *table, int axis, const char *label) {
    size_t length = strlen(label);
    char *own = (char *)malloc(length + 1);
    int64_t found = -1;
    for (int64_t line = 0; own && found < 0 && line < mp_count_(table, axis); line++) {
        int is_as_long = mp_label(table, axis, line, own, length + 1) == (int64_t)length;
        if (is_as_long && !memcmp(own, label, length)) found = line;
    }
    free(own);
    return found;
}

static inline int64_t mp_find_cell_(const mp_table *table, int axis, int64_t y, int64_t x) {
    const mp_labels_ *cells = &table->vertices_[axis];
    for (int64_t line = 0; cells->form == MP_PAIRS_ && line < mp_count_(table, axis); line++) {
        if (mp_integer_at_(&cells->members[0], line) != y) continue;
        if (mp_integer_at_(&cells->members[1], line) == x) return line;
    }
    return -1;
}

static inline int64_t mp_cell_row(const mp_table *table, int64_t y, int64_t x) {
    return mp_find_cell_(table, MP_ROWS, y, x);
}

static inline int64_t mp_cell_column(const mp_table *table, int64_t y, int64_t x) {
    if (!table->cell_columns_) return mp_find_cell_(table, MP_COLUMNS, y, x);
    if (y < 0 || y >= table->map_height || x < 0 || x >= table->map_width) return -1;
    return (int64_t)table->cell_columns_[y * table->map_width + x] - 1;
}

/* ---- Blocks, and from their codes to distances ------------------------------------------------
 */

typedef struct {
    uint64_t itemsize, base;
    double divisor;
    uint64_t special_code, special_bits;
} mp_coding_;

static inline int64_t mp_bands_(int64_t lines) { return (lines + MP_BAND_ - 1) / MP_BAND_; }

static inline int mp_band_size_(int64_t lines, int64_t band) {
    return (int)mp_min_(lines - band * MP_BAND_, MP_BAND_);
}

/* Counts the stored blocks in the first so many bands of rows. */
static inline int64_t mp_blocks_before_(const mp_table *table, int64_t band) {
    return table->layout_ == MP_SYMMETRIC_ ? band * (band + 1) / 2
                                           : band * mp_bands_(table->columns);
}

static inline mp_coding_ mp_coding_at_(const uint8_t *at) {
    mp_coding_ coding;
    memcpy(&coding, at, MP_CODING_BYTES_);
    return coding;
}

static inline int mp_suits_(const mp_table *table, mp_coding_ coding) {
    int may_divide = table->kind_ == 'f' && table->itemsize_ > 2 && coding.divisor > 0;
    int has_width = coding.itemsize == 2 || coding.itemsize == 4 || coding.itemsize == 8;
    return (has_width || (coding.itemsize == 1 && !table->is_tiles_)) &&
           (coding.divisor == 0 || may_divide);
}

static inline double mp_float_(uint64_t bits, int itemsize) {
    double wide;
    float single;
    if (itemsize == 8) return memcpy(&wide, &bits, 8), wide;
    if (itemsize == 4) return memcpy(&single, &bits, 4), single;
    uint64_t exponent = bits >> 10 & 31, fraction = bits & 1023;
    wide = (double)(exponent ? (1024 + fraction) << (exponent - 1) : fraction) / (1 << 24);
    if (exponent == 31) wide = fraction ? NAN : INFINITY;
    return bits & 0x8000 ? -wide : wide;
}

static inline double mp_float_distance_(const mp_table *table, double value) {
    double missing = table->missing_float_;
    int is_missing = value == missing || (value != value && missing != missing);
    return table->has_missing_ && is_missing ? INFINITY : value / table->divisor_;
}

/* Gives the distance of a stored value, whose bits are the lowest of `bits`. */
static inline double mp_distance_of_bits_(const mp_table *table, uint64_t bits) {
    if (table->kind_ == 'f') return mp_float_distance_(table, mp_float_(bits, table->itemsize_));
    uint64_t sign = UINT64_C(1) << (8 * table->itemsize_ - 1);
    bits &= 2 * sign - 1;
    if (table->kind_ == 'i') bits = (bits ^ sign) - sign;
    if (table->has_missing_ && bits == table->missing_integer_) return INFINITY;
    return (table->kind_ == 'i' ? (double)(int64_t)bits : (double)bits) / table->divisor_;
}

/* Gives the distance of a code, which is the lowest bytes of a sum that may have wrapped. */
static inline double mp_distance_(const mp_table *table, const mp_coding_ *coding, uint64_t sum) {
    uint64_t code = sum & UINT64_MAX >> (64 - 8 * coding->itemsize);
    if (code == coding->special_code) return mp_distance_of_bits_(table, coding->special_bits);
    if (coding->divisor == 0) return mp_distance_of_bits_(table, coding->base + code);
    double value = (double)(int64_t)(coding->base + code) / coding->divisor;
    return mp_float_distance_(table, table->itemsize_ == 4 ? (float)value : value);
}

/* ---- The encoding `tiles` ---------------------------------------------------------------------
 */

typedef struct {
    uint64_t start; /* Like the next two, this counts bytes from the start of the block. */
    uint64_t noise, lists;
    int height, width, form;
    uint64_t counts;
} mp_tile_;

/* The non-zero second differences of a quarter of a tile, by their distances from its middle. */
typedef struct {
    const uint8_t *values, *rows, *columns;
    int count;
} mp_quarter_;

static inline uint64_t mp_aligned_(int size) { return (uint64_t)(size + 15) / 16 * 16; }

/* Gives the tile with a block's row i and column j. */
static inline mp_tile_ mp_tile_at_(const uint8_t *block, int itemsize, uint32_t i, uint32_t j) {
    const uint8_t *entry = block + MP_DIRECTORY_ + 16 * (i / MP_TILE_ * 16 + j / MP_TILE_);
    mp_tile_ tile;
    tile.start = mp_load_(entry, 4);
    tile.height = entry[4] + 1;
    tile.width = entry[5] + 1;
    tile.form = (int)mp_load_(entry + 6, 2);
    tile.counts = mp_load_(entry + 8, 8);
    tile.noise = tile.start + mp_aligned_((tile.height + tile.width) * itemsize);
    tile.lists =
        tile.noise + mp_aligned_(tile.form == MP_NOISY_ ? (tile.height + 3) / 4 * tile.width : 0);
    return tile;
}

static inline uint64_t mp_quarter_start_(const mp_tile_ *tile, int itemsize, int quarter) {
    uint64_t counts =
        quarter < 4 ? tile->counts & ((UINT64_C(1) << 16 * quarter) - 1) : tile->counts;
    uint64_t before =
        (counts & 0xFFFF) + (counts >> 16 & 0xFFFF) + (counts >> 32 & 0xFFFF) + (counts >> 48);
    return tile->lists + before * (uint64_t)(itemsize + 2);
}

static inline mp_quarter_ mp_quarter_of_(const uint8_t *block, const mp_tile_ *tile, int itemsize,
                                         int quarter) {
    mp_quarter_ own;
    own.count = (int)(tile->counts >> 16 * quarter & 0xFFFF);
    own.values = block + mp_quarter_start_(tile, itemsize, quarter);
    own.rows = own.values + own.count * itemsize;
    own.columns = own.rows + own.count;
    return own;
}

static inline int mp_are_tiles_within_(const mp_table *table, mp_bytes_ block, int64_t row_band,
                                       int64_t column_band) {
    int height = mp_band_size_(table->rows, row_band),
        width = mp_band_size_(table->columns, column_band);
    int is_triangle = table->layout_ == MP_SYMMETRIC_ && row_band == column_band;
    if (block.size < MP_DIRECTORY_ + 256 * (size_t)((height + MP_TILE_ - 1) / MP_TILE_)) return 0;
    mp_coding_ coding = mp_coding_at_(block.at);
    if (!mp_suits_(table, coding)) return 0;
    int itemsize = (int)coding.itemsize;
    for (int top = 0; top < height; top += MP_TILE_) {
        for (int left = 0; left < (is_triangle ? top + 1 : width); left += MP_TILE_) {
            mp_tile_ tile = mp_tile_at_(block.at, itemsize, (uint32_t)top, (uint32_t)left);
            uint64_t end = mp_quarter_start_(&tile, itemsize, 4);
            if (tile.form == MP_DENSE_)
                end = tile.start + (uint64_t)(tile.height * tile.width * itemsize);
            if (tile.height != mp_min_(height - top, MP_TILE_)) return 0;
            if (tile.width != mp_min_(width - left, MP_TILE_)) return 0;
            if (tile.start % 16 || tile.counts & UINT64_C(0x000F000F000F000F)) return 0;
            if (tile.form > MP_DENSE_ || end > block.size) return 0;
        }
    }
    return 1;
}

/* Gives a stored block, which is checked on its first use; or NULL if it is damaged. */
static inline const mp_bytes_ *mp_block_(const mp_table *table, int64_t row_band,
                                         int64_t column_band) {
    mp_section_ *block = &table->blocks_[mp_blocks_before_(table, row_band) + column_band];
    if (!MP_GET_(block->is_checked)) {
        if (!mp_is_intact_(table, block->body, block->offset)) return NULL;
        if (table->is_tiles_ && !mp_are_tiles_within_(table, block->body, row_band, column_band))
            return NULL;
        MP_SET_(block->is_checked);
    }
    return &block->body;
}

/* Defines the sum of a quarter's values within two distances. With 16 lanes, and masks of bytes in
 * place of a branch, gcc puts it on vectors even at -O2, which is five times as fast. */
#define MP_DEFINE_SUM_(name, code)                                                                 \
    static inline uint64_t name(mp_quarter_ quarter, uint8_t down, uint8_t across) {               \
        code sums[16] = {0}, values[16], total = 0;                                                \
        for (size_t first = 0; first < (size_t)quarter.count; first += 16) {                       \
            if (quarter.rows[first] > down) break; /* They are listed row by row. */               \
            memcpy(values, quarter.values + first * sizeof(code), sizeof values);                  \
            for (size_t lane = 0; lane < 16; lane++) {                                             \
                code mask = (code)(int8_t)((quarter.rows[first + lane] <= down ? -1 : 0) &         \
                                           (quarter.columns[first + lane] <= across ? -1 : 0));    \
                sums[lane] = (code)(sums[lane] + (values[lane] & mask));                           \
            }                                                                                      \
        }                                                                                          \
        for (size_t lane = 0; lane < 16; lane++) total = (code)(total + sums[lane]);               \
        return total;                                                                              \
    }
MP_DEFINE_SUM_(mp_sum16_, uint16_t)
MP_DEFINE_SUM_(mp_sum32_, uint32_t)
MP_DEFINE_SUM_(mp_sum64_, uint64_t)

/* Gives an entry of a tile without its dominance sum: all of it, or two terms and any noise. */
static inline uint64_t mp_terms_(const uint8_t *block, const mp_tile_ *tile, int itemsize, int i,
                                 int j) {
    const uint8_t *own = block + tile->start;
    if (tile->form == MP_DENSE_) return mp_load_(own + (i * tile->width + j) * itemsize, itemsize);
    uint64_t sum = mp_load_(own + j * itemsize, itemsize);
    sum += mp_load_(own + (tile->width + i) * itemsize, itemsize);
    if (tile->form == MP_SPARSE_) return sum;
    uint64_t noise = (uint64_t)((block + tile->noise)[i / 4 * tile->width + j] >> 2 * (i % 4) & 3);
    return sum + (noise ^ 2) - 2;
}

static inline uint32_t mp_place_(const mp_table *table, int axis, int64_t line) {
    return (uint32_t)mp_load_(table->places_[axis] + 4 * line, 4);
}

static inline double mp_lookup(const mp_table *table, int64_t row, int64_t column) {
    if (row < 0 || row >= table->rows || column < 0 || column >= table->columns) return NAN;
    if (!table->is_tiles_) return NAN;
    uint32_t first = mp_place_(table, MP_ROWS, row), second = mp_place_(table, MP_COLUMNS, column);
    uint32_t swap = table->layout_ == MP_SYMMETRIC_ ? (first ^ second) * (second > first) : 0;
    first ^= swap;
    second ^= swap;
    const mp_bytes_ *block = mp_block_(table, first / MP_BAND_, second / MP_BAND_);
    if (!block) return NAN;
    mp_coding_ coding = mp_coding_at_(block->at);
    int itemsize = (int)coding.itemsize, i = (int)(first % MP_TILE_), j = (int)(second % MP_TILE_);
    mp_tile_ tile = mp_tile_at_(block->at, itemsize, first % MP_BAND_, second % MP_BAND_);
    uint64_t sum = mp_terms_(block->at, &tile, itemsize, i, j);
    if (tile.form != MP_DENSE_) {
        int down = i - tile.height / 2, across = j - tile.width / 2;
        mp_quarter_ quarter =
            mp_quarter_of_(block->at, &tile, itemsize, 2 * (down > 0) + (across > 0));
        uint8_t rows = (uint8_t)abs(down), columns = (uint8_t)abs(across);
        if (itemsize == 2) sum += mp_sum16_(quarter, rows, columns);
        if (itemsize == 4) sum += mp_sum32_(quarter, rows, columns);
        if (itemsize == 8) sum += mp_sum64_(quarter, rows, columns);
    }
    return mp_distance_(table, &coding, sum);
}

/* Writes a tile's row, or its column, by prefix sums from the middle. */
static inline void mp_tile_line_(const mp_table *table, const uint8_t *block, uint32_t top,
                                 uint32_t left, int is_column, double *out) {
    mp_coding_ coding = mp_coding_at_(block);
    int itemsize = (int)coding.itemsize, line = (int)((is_column ? left : top) % MP_TILE_);
    mp_tile_ tile = mp_tile_at_(block, itemsize, top, left);
    int length = is_column ? tile.height : tile.width;
    int offset = line - (is_column ? tile.width : tile.height) / 2;
    for (int side = 0; side < 2; side++) {
        uint64_t steps[256] = {0}, sum = 0; /* by the distance from the middle */
        if (tile.form != MP_DENSE_) {
            int which = is_column ? 2 * side + (offset > 0) : 2 * (offset > 0) + side;
            mp_quarter_ quarter = mp_quarter_of_(block, &tile, itemsize, which);
            const uint8_t *along = is_column ? quarter.rows : quarter.columns;
            const uint8_t *across = is_column ? quarter.columns : quarter.rows;
            for (int index = 0; index < quarter.count; index++) {
                uint64_t value = mp_load_(quarter.values + index * itemsize, itemsize);
                steps[along[index]] += value * (across[index] <= abs(offset));
            }
        }
        for (int place = length / 2 + side; place >= 0 && place < length; place += 2 * side - 1) {
            int i = is_column ? place : line, j = is_column ? line : place;
            sum += steps[abs(place - length / 2)];
            out[place] =
                mp_distance_(table, &coding, sum + mp_terms_(block, &tile, itemsize, i, j));
        }
    }
}

static inline int mp_row(const mp_table *table, int64_t row, double *out) {
    if (row < 0 || row >= table->rows) return MP_OUT_OF_RANGE;
    if (!table->is_tiles_) return MP_NEEDS_CONVERSION;
    if (!table->columns) return MP_OK;
    double *by_place = (double *)calloc((size_t)table->columns, sizeof(double));
    int error = by_place ? MP_OK : MP_NO_MEMORY;
    uint32_t place = mp_place_(table, MP_ROWS, row);
    for (uint32_t start = 0; !error && start < table->columns; start += MP_TILE_) {
        int is_mirrored = table->layout_ == MP_SYMMETRIC_ && start > place;
        uint32_t i = is_mirrored ? start : place, j = is_mirrored ? place : start;
        const mp_bytes_ *block = mp_block_(table, i / MP_BAND_, j / MP_BAND_);
        if (block)
            mp_tile_line_(table, block->at, i % MP_BAND_, j % MP_BAND_, is_mirrored,
                          by_place + start);
        else error = MP_DAMAGED;
    }
    for (int64_t column = 0; !error && column < table->columns; column++)
        out[column] = by_place[mp_place_(table, MP_COLUMNS, column)];
    free(by_place);
    return error;
}

static inline int mp_read_places_(mp_table *table, mp_bytes_ cursor) {
    mp_bytes_ layout = mp_take_(&cursor, 4);
    if (layout.failed || mp_load_(layout.at, 4) > MP_DIRECTED_) return MP_DAMAGED;
    table->layout_ = *layout.at;
    table->places_[MP_ROWS] = table->places_[MP_COLUMNS] = cursor.at;
    for (int axis = MP_ROWS; axis <= (table->layout_ == MP_RECTANGLE_); axis++) {
        int64_t count = mp_count_(table, axis);
        table->places_[axis] = cursor.at;
        if (mp_take_(&cursor, 4 * (uint64_t)count).failed) return MP_DAMAGED;
        for (int64_t line = 0; line < count; line++)
            if (mp_place_(table, axis, line) >= count) return MP_DAMAGED;
    }
    return cursor.size ? MP_DAMAGED : MP_OK;
}

/* ---- The encoding `delta` ---------------------------------------------------------------------
 */

enum {
    MP_CODE_BITS_ = 12,
    MP_AS_PREVIOUS_ = 0,
    MP_AS_IN_COLUMN_ = 1,
    MP_LAST_SMALL_ = 16,
    MP_LAST_SIZE_ = 76
};

typedef struct {
    uint32_t row, column;
    uint64_t value;
} mp_nonzero_;

typedef struct {
    mp_nonzero_ *nonzeros;
    size_t count;
} mp_sparse_;

/* What a Huffman code says of a non-zero. */
typedef struct {
    uint8_t length, run_length, size, is_negated;
} mp_symbol_;

/* One line of a tree. Its parent and the end of its subtree are places within its band. */
typedef struct {
    int64_t line;
    int parent, end;
} mp_node_;

/* Reads a Huffman code into a table, which gives the symbol for any next MP_CODE_BITS_ bits. */
static inline void mp_read_code_(mp_bytes_ *cursor, mp_symbol_ *symbols) {
    uint64_t height = mp_number_(cursor, 25), width = mp_number_(cursor, MP_LAST_SIZE_ + 1);
    mp_bytes_ lengths = mp_take_(cursor, height * width);
    size_t filled = 0;
    for (int length = 1; length <= 15; length++) {
        for (size_t index = 0; index < 2 * lengths.size; index++) {
            if ((lengths.at[index / 2] >> (index % 2 ? 0 : 4) & 15) != length) continue;
            mp_symbol_ symbol = {(uint8_t)length, (uint8_t)(index / 2 / width),
                                 (uint8_t)(index / 2 % width), (uint8_t)(index % 2)};
            size_t end = filled + ((size_t)1 << MP_CODE_BITS_ >> length);
            cursor->failed |= end == filled || end > 1 << MP_CODE_BITS_;
            while (!cursor->failed && filled < end) symbols[filled++] = symbol;
        }
    }
    cursor->failed |= filled != 1 << MP_CODE_BITS_;
}

/* Reads the number that is a 1 and then so many bits. */
static inline uint64_t mp_with_top_bit_(mp_bytes_ stream, uint64_t *position, int count) {
    *position += (uint64_t)count;
    return UINT64_C(1) << count | mp_bits_(stream, *position - (uint64_t)count, count);
}

/* Reads the field `sparse`. The caller frees its non-zeros, even after an error. */
static inline int mp_read_sparse_(mp_bytes_ *cursor, int64_t height, int64_t width, int is_triangle,
                                  mp_sparse_ *matrix) {
    mp_symbol_ symbols[1 << MP_CODE_BITS_];
    uint64_t count = mp_number_(cursor, (uint64_t)(height * width)), position = 0, value = 0;
    mp_read_code_(cursor, symbols);
    mp_bytes_ stream = mp_take_(cursor, mp_number_(cursor, UINT64_MAX));
    if (stream.failed || count > 8 * (uint64_t)stream.size) return MP_DAMAGED;
    matrix->nonzeros = (mp_nonzero_ *)calloc((size_t)count + 1, sizeof(mp_nonzero_));
    uint64_t *in_column = (uint64_t *)calloc((size_t)width, sizeof(uint64_t));
    int error = matrix->nonzeros && in_column ? MP_OK : MP_NO_MEMORY;
    for (int64_t row = 0, column = -1; !error && matrix->count < count;) {
        mp_symbol_ symbol = symbols[mp_bits_(stream, position, MP_CODE_BITS_)];
        position += symbol.length;
        column += 1 + (symbol.run_length
                           ? (int64_t)mp_with_top_bit_(stream, &position, symbol.run_length - 1)
                           : 0);
        for (; row < height && column >= (is_triangle ? row + 1 : width); row++)
            column -= is_triangle ? row + 1 : width;
        if (row == height) break;
        if (symbol.size > MP_LAST_SMALL_)
            value = mp_with_top_bit_(stream, &position, symbol.size - 13);
        else if (symbol.size == MP_AS_IN_COLUMN_) value = in_column[column];
        else if (symbol.size != MP_AS_PREVIOUS_) value = symbol.size - 1u;
        in_column[column] = value = symbol.is_negated ? 0 - value : value;
        mp_nonzero_ nonzero = {(uint32_t)row, (uint32_t)column, value};
        matrix->nonzeros[matrix->count++] = nonzero;
    }
    free(in_column);
    return error || (matrix->count == count && position <= 8 * (uint64_t)stream.size) ? error
                                                                                      : MP_DAMAGED;
}

/* Reads an axis's trees into `nodes`, by place. */
static inline int mp_read_trees_(mp_bytes_ *cursor, int64_t count, mp_node_ *nodes) {
    mp_sparse_ steps = {NULL, 0};
    uint8_t *is_seen = (uint8_t *)calloc((size_t)count, 1);
    int error =
        is_seen ? mp_read_sparse_(cursor, mp_bands_(count), 2 * MP_BAND_, 0, &steps) : MP_NO_MEMORY;
    if (!error && steps.count != (size_t)count) error = MP_DAMAGED;
    uint32_t line = UINT32_MAX;
    for (int64_t place = 0; !error && place < count; place++) {
        const mp_nonzero_ *step = &steps.nonzeros[place];
        int index = (int)(place % MP_BAND_), parent = index - 1;
        mp_node_ *band = nodes + place - index;
        line += (uint32_t)step->value;
        if (line >= count || is_seen[line]++ || step->row != place / MP_BAND_ ||
            step->column > 2u * (unsigned)index) {
            error = MP_DAMAGED;
            break;
        }
        /* Each column that is passed over is a move up, which ends a subtree. */
        for (uint32_t moves = index ? step->column - step[-1].column - 1 : 0; moves; moves--) {
            band[parent].end = index;
            parent = band[parent].parent;
        }
        mp_node_ node = {line, parent, mp_band_size_(count, place / MP_BAND_)};
        band[index] = node;
    }
    free(steps.nonzeros);
    free(is_seen);
    return error;
}

/* A block that is being written to a table, with its lines' trees. */
typedef struct {
    const mp_node_ *rows, *columns;
    int height, width;
    int is_triangle, is_transposed; /* These say how it is stored. */
    double *out;
} mp_frame_;

static inline int mp_decode_plain_(const mp_table *table, mp_bytes_ cursor,
                                   const mp_frame_ *frame) {
    int64_t height = frame->height, width = frame->width;
    int64_t count = frame->is_triangle ? height * (height + 1) / 2 : height * width;
    if (cursor.size != (size_t)(count * table->itemsize_)) return MP_DAMAGED;
    for (int64_t i = 0; i < height; i++) {
        double *row = frame->out + frame->rows[i].line * table->columns;
        for (int64_t j = 0; j < width; j++) {
            int64_t index = frame->is_transposed ? j * height + i : i * width + j;
            if (frame->is_triangle) index = j <= i ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
            uint64_t bits = mp_load_(cursor.at + index * table->itemsize_, table->itemsize_);
            row[frame->columns[j].line] = mp_distance_of_bits_(table, bits);
        }
    }
    return MP_OK;
}

/* Sorts a block's non-zeros, and any mirror images, by the frame's rows. Row i ends at ends[i]. */
static inline void mp_sort_by_row_(mp_sparse_ matrix, const mp_frame_ *frame, size_t *ends,
                                   mp_nonzero_ *sorted) {
    for (int is_counting = 1; is_counting >= 0; is_counting--) {
        for (size_t index = 0; index < matrix.count; index++) {
            mp_nonzero_ own = matrix.nonzeros[index], image = {own.column, own.row, own.value};
            mp_nonzero_ both[2] = {frame->is_transposed ? image : own, image};
            for (int copy = 0; copy <= (frame->is_triangle && own.row != own.column); copy++) {
                if (is_counting) ends[both[copy].row + 1]++;
                else sorted[ends[both[copy].row]++] = both[copy];
            }
        }
        for (int row = 0; is_counting && row < frame->height; row++) ends[row + 1] += ends[row];
    }
}

/* Writes a block from its sorted non-zeros. Those of a row's ancestors add up to its steps. */
static inline void mp_sum_rows_(const mp_table *table, mp_coding_ coding, const mp_frame_ *frame,
                                const size_t *ends, const mp_nonzero_ *sorted, uint64_t *steps) {
    for (int i = 0; i < frame->height; i++) {
        /* Row i is added, and the rows from the last one up to its parent are taken away. */
        for (int row = i; row != frame->rows[i].parent;
             row = row == i ? i - 1 : frame->rows[row].parent) {
            for (size_t index = row ? ends[row - 1] : 0; index < ends[row]; index++) {
                uint64_t value = row == i ? sorted[index].value : 0 - sorted[index].value;
                steps[sorted[index].column] += value;
                steps[frame->columns[sorted[index].column].end] -= value;
            }
        }
        double *out = frame->out + frame->rows[i].line * table->columns;
        uint64_t sum = 0;
        for (int j = 0; j < frame->width; j++)
            out[frame->columns[j].line] = mp_distance_(table, &coding, sum += steps[j]);
    }
}

static inline int mp_decode_block_(const mp_table *table, mp_bytes_ cursor,
                                   const mp_frame_ *frame) {
    uint64_t is_listed = mp_number_(&cursor, 1);
    if (!is_listed && !cursor.failed) return mp_decode_plain_(table, cursor, frame);
    mp_bytes_ coding = mp_take_(&cursor, MP_CODING_BYTES_);
    if (coding.failed || !mp_suits_(table, mp_coding_at_(coding.at))) return MP_DAMAGED;
    mp_sparse_ matrix = {NULL, 0};
    int height = frame->is_transposed ? frame->width : frame->height;
    int width = frame->is_transposed ? frame->height : frame->width;
    int error = mp_read_sparse_(&cursor, height, width, frame->is_triangle, &matrix);
    if (!error && cursor.size) error = MP_DAMAGED;
    mp_nonzero_ *sorted = (mp_nonzero_ *)calloc(2 * matrix.count + 1, sizeof(mp_nonzero_));
    size_t *ends = (size_t *)calloc(MP_BAND_ + 1, sizeof(size_t));
    uint64_t *steps = (uint64_t *)calloc(MP_BAND_ + 1, sizeof(uint64_t));
    if (!error && !(sorted && ends && steps)) error = MP_NO_MEMORY;
    if (!error) {
        mp_sort_by_row_(matrix, frame, ends, sorted);
        mp_sum_rows_(table, mp_coding_at_(coding.at), frame, ends, sorted, steps);
    }
    free(matrix.nonzeros);
    free(sorted);
    free(ends);
    free(steps);
    return error;
}

static inline int mp_decode_delta_(const mp_table *table, double *out) {
    mp_node_ *rows =
        (mp_node_ *)calloc((size_t)table->rows + (size_t)table->columns, sizeof(mp_node_));
    if (!rows) return MP_NO_MEMORY;
    mp_node_ *columns = table->layout_ == MP_RECTANGLE_ ? rows + table->rows : rows;
    mp_bytes_ cursor = table->trees_;
    int error = mp_read_trees_(&cursor, table->rows, rows);
    if (!error && columns != rows) error = mp_read_trees_(&cursor, table->columns, columns);
    if (!error && cursor.size) error = MP_DAMAGED;
    for (int64_t i = 0; !error && i < mp_bands_(table->rows); i++) {
        for (int64_t j = 0; !error && j < mp_bands_(table->columns); j++) {
            int is_symmetric = table->layout_ == MP_SYMMETRIC_;
            mp_frame_ frame = {rows + i * MP_BAND_,
                               columns + j * MP_BAND_,
                               mp_band_size_(table->rows, i),
                               mp_band_size_(table->columns, j),
                               is_symmetric && j == i,
                               is_symmetric && j > i,
                               out};
            const mp_bytes_ *block =
                frame.is_transposed ? mp_block_(table, j, i) : mp_block_(table, i, j);
            error = block ? mp_decode_block_(table, *block, &frame) : MP_DAMAGED;
        }
    }
    free(rows);
    return error;
}

/* ---- Whole tables -----------------------------------------------------------------------------
 */

static inline int mp_decode(const mp_table *table, double *out) {
    int error = MP_OK;
    if (!table->rows || !table->columns) return MP_OK;
    if (!table->is_tiles_) return mp_decode_delta_(table, out);
    for (int64_t row = 0; !error && row < table->rows; row++)
        error = mp_row(table, row, out + row * table->columns);
    return error;
}

static inline int mp_check(const mp_table *table) {
    for (int64_t i = 0; i < mp_bands_(table->rows); i++) {
        int64_t count = mp_blocks_before_(table, i + 1) - mp_blocks_before_(table, i);
        for (int64_t j = 0; j < count; j++)
            if (!mp_block_(table, i, j)) return MP_DAMAGED;
    }
    return MP_OK;
}

/* Reads where the lines are, and finds the blocks. */
static inline int mp_find_blocks_(mp_table *table, mp_bytes_ file) {
    if (!table->rows || !table->columns) return MP_OK;
    if (table->is_tiles_) {
        if (mp_read_places_(table, mp_body_(table, file, "plac"))) return MP_DAMAGED;
    } else {
        table->trees_ = mp_body_(table, file, "tree");
        table->layout_ = (int)mp_number_(&table->trees_, MP_DIRECTED_);
    }
    if (table->trees_.failed || (table->layout_ && table->rows != table->columns))
        return MP_DAMAGED;
    uint64_t count = (uint64_t)mp_blocks_before_(table, mp_bands_(table->rows));
    if (count > file.size) return MP_DAMAGED;
    table->blocks_ = (mp_section_ *)calloc((size_t)count, sizeof(mp_section_));
    if (!table->blocks_) return MP_NO_MEMORY;
    mp_section_ block = {{NULL, 0, 0}, 0, 0};
    for (uint64_t index = 0; index < count; index++) {
        if (!mp_next_(file, "blok", &block)) return MP_DAMAGED;
        table->blocks_[index] = block;
    }
    return mp_next_(file, "blok", &block) ? MP_DAMAGED : MP_OK;
}

/* Reads the labels, which a set's matrix without any of its own may share with the set. */
static inline int mp_find_labels_(mp_table *table, mp_bytes_ file, mp_bytes_ outer) {
    const char *const vertices[2] = {"rows", "cols"}, *const stops[2] = {"rowl", "coll"};
    if (!mp_has_(file, "rows") && !mp_has_(file, "cols") && !mp_has_(file, "rowl")) {
        int64_t height, width;
        mp_bytes_ shape = mp_item_(mp_body_(table, outer, "meta"), "\"shape\"");
        if (!mp_read_shape_(shape, &height, &width)) return MP_DAMAGED;
        if (height == table->rows && width == table->columns) file = outer;
    }
    int error =
        mp_read_labels_(table, file, mp_has_(file, "rowl") ? stops : vertices, table->labels_);
    if (!error) error = mp_read_labels_(table, file, vertices, table->vertices_);
    return error ? error : mp_index_cells_(table);
}

static inline int mp_read_table_(mp_table *table, mp_bytes_ outer, const char *name) {
    enum { ORACLE = 2, SET = 3, KNOWN_FLAGS = 0x1FD };
    const uint16_t one = 1;
    if (!*(const uint8_t *)&one) return MP_UNSUPPORTED;
    mp_prepare_checksums_(table);
    mp_bytes_ file = outer;
    uint32_t outer_flags = 0, flags = 0;
    int kind = 0, error = mp_check_heads_(table, outer, &kind, &outer_flags);
    if (!error && kind != SET && name) error = MP_NO_SUCH_NAME;
    if (!error && kind == SET) {
        error = mp_find_part_(table, outer, name, &file);
        if (!error && mp_check_heads_(table, file, &kind, &flags)) error = MP_DAMAGED;
    }
    if (error) return error;
    if (kind == ORACLE) return MP_UNSUPPORTED;
    mp_bytes_ json = mp_body_(table, file, "meta"), encoding = mp_item_(json, "\"encoding\"");
    if (encoding.failed || kind == SET) return MP_DAMAGED;
    table->is_tiles_ = mp_accept_(&encoding, "\"tiles\"");
    if (!table->is_tiles_ && !mp_accept_(&encoding, "\"delta\"")) return MP_NEEDS_CONVERSION;
    if ((outer_flags | flags) & ~(uint32_t)KNOWN_FLAGS) return MP_NEEDS_UPGRADE;
    mp_bytes_ map = mp_item_(json, "\"map\"");
    if (!mp_read_shape_(mp_item_(json, "\"shape\""), &table->rows, &table->columns))
        return MP_DAMAGED;
    if (!map.failed && !mp_read_shape_(map, &table->map_height, &table->map_width))
        return MP_DAMAGED;
    error = mp_read_units_(table, json);
    if (!error) error = mp_find_blocks_(table, file);
    return error ? error : mp_find_labels_(table, file, outer);
}

static inline int mp_open_named(mp_table *table, const void *bytes, size_t size, const char *name) {
    mp_bytes_ file = {(const uint8_t *)bytes, size, 0};
    memset(table, 0, sizeof *table);
    int error = mp_read_table_(table, file, name);
    if (error) mp_close(table);
    return error;
}

static inline int mp_open(mp_table *table, const void *bytes, size_t size) {
    return mp_open_named(table, bytes, size, NULL);
}

static inline void mp_close(mp_table *table) {
    for (int axis = MP_ROWS; axis <= MP_COLUMNS; axis++) {
        free(table->labels_[axis].starts);
        free(table->vertices_[axis].starts);
    }
    free(table->blocks_);
    free(table->cell_columns_);
    memset(table, 0, sizeof *table);
}

static inline const char *mp_error(int error) {
    switch (error) {
    case MP_OK: return "no error";
    case MP_NOT_METRICPACK:
        return "not a metricpack file; make one with `metricpack encode FILE --method tiles`";
    case MP_DAMAGED: return "the file is damaged or truncated";
    case MP_NEEDS_UPGRADE: return "the file is from a later release; upgrade metricpack.h";
    case MP_NEEDS_CONVERSION:
        return "the file's encoding does not serve this; convert it with `metricpack encode FILE "
               "--method tiles`";
    case MP_NEEDS_NAME:
        return "the file holds several matrices; give mp_open_named one of the names that "
               "`metricpack info FILE` lists";
    case MP_NO_SUCH_NAME: return "no matrix has that name; `metricpack info FILE` lists them";
    case MP_UNSUPPORTED:
        return "this reader takes no oracles, long doubles or big-endian machines; store a table "
               "with `metricpack encode GRAPH -t TERMINALS --method tiles`";
    case MP_OUT_OF_RANGE: return "the row is outside the table";
    case MP_NO_MEMORY: return "out of memory";
    default: return "unknown error";
    }
}

#endif
