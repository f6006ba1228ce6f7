// Tests of naming functions, lines and variables.
#include "report/tests/fixture.h"
#include "symbols/names.h"
#include "symbols/source.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static struct {
    char tag;
    unsigned low : 3, high : 3;
    struct {
        int counts[2][3];
        pthread_mutex_t lock;
    } shelves[4];
} store;

static void names_members_and_elements(void **state) {
    (void)state;
    static long local_static[2];
    struct symbols *symbols = symbols_open(&scratch, &channel->status);
    assert_string_equal(symbols_variable(symbols, (uintptr_t)&store.tag), "store.tag");
    assert_string_equal(symbols_variable(symbols, (uintptr_t)&store.tag + 1), "store");
    assert_string_equal(symbols_variable(symbols, (uintptr_t)&store.shelves[3].counts[1][2]),
                        "store.shelves[3].counts[1][2]");
    assert_string_equal(symbols_variable(symbols, (uintptr_t)&store.shelves[2].lock + 8),
                        "store.shelves[2].lock");
    assert_string_equal(symbols_variable(symbols, (uintptr_t)&local_static[1]), "local_static[1]");
    assert_null(symbols_variable(symbols, (uintptr_t)&symbols));
    symbols_close(symbols);
}

static inline __attribute__((always_inline)) uint32_t heddle_inlined(void) { return here(NULL); }

static void library_frames_give_way(void **state) {
    (void)state;
    struct symbols *symbols = symbols_open(&scratch, &channel->status);
    uint64_t stack[] = {(uintptr_t)qsort + 1, channel->trace.frames[heddle_inlined()], 0};
    const struct place *place = symbols_place(symbols, stack, SIZE_MAX);
    assert_string_equal(place->user->label, pool_format(&scratch, "test_symbols.c:%d", __LINE__ - 2));
    assert_string_equal(place->user->function, "library_frames_give_way");
    assert_string_equal(place->call->function, "heddle_inlined");
    assert_int_equal(place->count, 3);
    symbols_close(symbols);
}

static void a_missing_file_gives_module_and_offset(void **state) {
    (void)state;
    channel->status.modules[0] = (struct module){0x1000, 0x1000, 0x9000, "/gone/program"};
    struct symbols *symbols = symbols_open(&scratch, &channel->status);
    assert_string_equal(symbols_frame(symbols, 0x1234)->label, "program+0x234");
    assert_null(symbols_variable(symbols, 0x1234));
    symbols_close(symbols);
}

static void shortens_names(void **state) {
    (void)state;
    static const char *const names[][2] = {
        {"dine.part.0", "dine"},
        {"_ZN7Mailbox4dropEi", "Mailbox::drop"},
        {"_ZN12_GLOBAL__N_14workEv", "work"},
        {"_Z3maxIiET_S0_S0_", "max"},
        {"_ZNKSt13__atomic_baseIiE4waitEiSt12memory_order", "std::__atomic_base::wait"},
        {"_ZZ4mainENK3$_0clEv", "main::lambda"},
        {"_ZZ4mainENKUlvE_clEv", "main::lambda"},
        {"_ZN4PageD2Ev", "Page::~Page"},
        {"_ZN3BoxlsEi", "Box::operator<<"},
        {"_Z4nameB5cxx11v", "name"},
        {"_Z", "_Z"},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_string_equal(short_name(&scratch, names[i][0]), names[i][1]);
    const char *header =
        normal_path(&scratch, "/usr/bin", "../lib/gcc/x/12/../../../../include/./c++/12/mutex");
    assert_string_equal(header, "/usr/include/c++/12/mutex");
    assert_int_equal(file_owner(header), OWNER_STANDARD);
}

static void reads_subjects_from_source(void **state) {
    (void)state;
    // The line, what the column points at, and the subject.
    static const char *const calls[][3] = {
        {"pthread_mutex_lock(&queue->lock);", "pthread", "queue->lock"},
        {"while (empty(q)) pthread_cond_wait(&q->seats[i + 1].ready, &q->lock);", "pthread",
         "q->seats[i + 1].ready"},
        {"if (sem_wait((sem_t *)slot) != 0)", "if", "slot"},
        {"box->changed_.wait(hold);", "wait", "box->changed_"},
        {"std::lock_guard<std::mutex> hold{guard_};", "hold", "guard_"},
        {"syscall(SYS_futex, &word, FUTEX_WAIT);", "syscall", "word"},
        {"lock(pick(table));", "lock", NULL},
        {"}", "}", NULL},
        {"std::unique_lock hold{to.lock};", "}", "to.lock"},
        {"{ std::lock_guard hold(lock); total++; }", "}", NULL},
    };
    static const char *const accesses[][3] = {
        {"total = node->value + 1;", "value", "node->value"},
        {"node->items[i] += 2;", "+=", "node->items[i]"},
        {"return *count;", "*", "*count"},
        {"*slot = 1;", "=", "*slot"},
        {"atomic_store(&job->done, 1);", "atomic", "job->done"},
        {"delete this;", "delete", NULL},
        {"assert(ready);", "assert", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(calls) + COUNT_OF(accesses); i++) {
        const char *const *row = i < COUNT_OF(calls) ? calls[i] : accesses[i - COUNT_OF(calls)];
        unsigned column = (unsigned)(strstr(row[0], row[1]) - row[0]) + 1;
        const char *subject = (i < COUNT_OF(calls) ? call_subject : access_subject)(&scratch, row[0], column);
        assert_string_equal(subject ? subject : "none", row[2] ? row[2] : "none");
    }
}

static void keeps_text_as_text(void **state) {
    (void)state;
    assert_string_equal(printable(&scratch, "caf\xc3\xa9 \033[1m\n\xff\xc0\x80\xc2\x9b\xed\xa0\x80\xe2"),
                        "caf\xc3\xa9 \\x1b[1m\\x0a\\xff\\xc0\\x80\\xc2\\x9b\\xed\\xa0\\x80\\xe2");
    assert_string_equal(printable_lines(&scratch, "a\0\r\n", 4), "a\\x00\\x0d\n");
    assert_string_equal(shell_word(&scratch, "out/a.schedule"), "out/a.schedule");
    assert_string_equal(shell_word(&scratch, ""), "''");
    assert_string_equal(shell_word(&scratch, "it's $x"), "'it'\\''s $x'");
    assert_string_equal(shell_word(&scratch, "a'\n"), "$'a\\x27\\x0a'");
    assert_string_equal(counted(&scratch, 1002003, "run"), "1,002,003 runs");
    assert_string_equal(path_within("/work2/a", "/work"), "/work2/a");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(names_members_and_elements),
        TEST(library_frames_give_way),
        TEST(a_missing_file_gives_module_and_offset),
        TEST(shortens_names),
        TEST(reads_subjects_from_source),
        TEST(keeps_text_as_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
