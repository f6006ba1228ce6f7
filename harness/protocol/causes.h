// A test that fails says so and goes on, and a runner outlives a child that fails. The run then ends with a
// plain exit status, and the real failure is one of these earlier causes.
//
// The runtime knows no test framework. It gives each line of output a key, and heddle tells it which keys are
// complaints.
#ifndef HEDDLE_PROTOCOL_CAUSES_H
#define HEDDLE_PROTOCOL_CAUSES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    LINE_SIZE = 500,
    MAX_LINES = 1 << 14,
    LINE_BITS = 1 << 18,
    MAX_COMPLAINTS = 1024,
    MAX_CAUSES = 64,
    CAUSE_MESSAGE_SIZE = 1024,
};

// A later kind outweighs an earlier one.
enum cause_kind {
    CAUSE_CHILD_STATUS, // a child ended with a status other than 0
    CAUSE_LINE,         // a complaint in the program's own words
    CAUSE_CHILD_FAULT,  // a child crashed, or failed an assertion
    CAUSE_CHECK,        // a framework's failed expectation
};

static inline bool is_complaint(unsigned kind) { return kind == CAUSE_LINE || kind == CAUSE_CHECK; }

struct line_set {
    uint64_t bits[LINE_BITS / 64];
};

static inline bool line_set_has(const struct line_set *set, uint64_t key) {
    return set->bits[key % LINE_BITS / 64] >> key % 64 & 1;
}

static inline void line_set_add(struct line_set *set, uint64_t key) {
    set->bits[key % LINE_BITS / 64] |= UINT64_C(1) << key % 64;
}

// What heddle has learned from earlier runs.
struct lore {
    bool watches_lines; // else only a traced run looks at its output
    uint32_t complaint_count;
    struct complaint {
        uint64_t key;
        uint8_t kind;
    } complaints[MAX_COMPLAINTS];
    struct line_set seen;     // the lines that it has read
    struct line_set harmless; // the lines, and the failures of children, that runs which pass have too
};

struct printed_line {
    uint64_t key;
    uint32_t size;
    char text[LINE_SIZE];
};

// Of the last run.
struct causes {
    uint32_t count;
    uint32_t blamed; // 1 + the index of the cause that has become the outcome, or 0
    uint32_t line_count;
    uint32_t member;   // the process that ended the run
    bool has_new_line; // one that is not among those `seen`
    bool is_cut;       // the run was ended for its length
    // How the run would have ended otherwise.
    uint32_t plain_ending;
    uint64_t plain_signature;
    struct printed_line open_lines[2]; // of standard output and standard error
    struct cause {
        uint8_t kind;
        bool has_given_up;
        uint32_t member, thread;
        uint32_t ending; // of a child
        int32_t code;
        uint64_t key, signature, step;
        char message[CAUSE_MESSAGE_SIZE];
    } list[MAX_CAUSES];
    struct printed_line lines[MAX_LINES]; // the last ones, as a ring
};

static inline uint32_t count_causes(const struct causes *causes) {
    return causes->count < MAX_CAUSES ? causes->count : MAX_CAUSES;
}

static inline bool is_digit_byte(char byte) { return byte >= '0' && byte <= '9'; }

static inline bool is_word_byte(char byte) {
    return is_digit_byte(byte) || byte == '_' || ((byte | ' ') >= 'a' && (byte | ' ') <= 'z');
}

// Whether the number at `at` is that of a source line, as in "queue.c:12", "queue.c(12)" or "line 12".
static inline bool is_line_number(const char *text, size_t at) {
    if (at >= 5 && __builtin_memcmp(text + at - 4, "ine ", 4) == 0) return true;
    if (at < 4 || (text[at - 1] != ':' && text[at - 1] != '(')) return false;
    size_t start = at - 1;
    while (start && is_word_byte(text[start - 1])) start--;
    return start && text[start - 1] == '.' && ((text[start] | ' ') == 'c' || text[start] == 'h');
}

// A hash of a line without the numbers in it, since a failed check prints other values in each run.
static inline uint64_t line_shape(const char *text, size_t size) {
    uint64_t shape = 0;
    for (size_t at = 0; at < size; at++) {
        bool is_number = is_digit_byte(text[at]) && (!at || !is_word_byte(text[at - 1]));
        if (is_number && !is_line_number(text, at)) {
            while (at + 1 < size && (is_word_byte(text[at + 1]) || text[at + 1] == '.')) at++;
        } else if (text[at] != '-' && text[at] != ' ') {
            shape = (shape ^ (uint8_t)text[at]) * UINT64_C(0x9e3779b97f4a7c15);
            shape ^= shape >> 29;
        }
    }
    return shape;
}

#endif
