// Hand-made traces whose program is the test itself, so that its own lines and variables get symbolised.
#ifndef HEDDLE_REPORT_TESTS_FIXTURE_H
#define HEDDLE_REPORT_TESTS_FIXTURE_H

#include "report/report_contents.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

extern struct channel *channel;
extern struct pool scratch; // freed after each test
extern const char *folder;  // empty before each test

int fixture_open(void **state);
int fixture_close(void **state);
#define TEST(function) cmocka_unit_test_setup_teardown(function, fixture_open, fixture_close)

// A stack of the caller's line alone. `subject` is only there to be read from the source.
uint32_t here(const void *subject);
uint32_t add_text(const char *text);
struct event *add_event(enum event_kind kind, uint32_t thread, enum operation operation, const void *object,
                        uint32_t stack);
void add_thread(uint32_t thread, const char *name);
void add_lock(uint32_t thread, const void *mutex, uint32_t stack);
void add_departure(uint32_t thread, enum action action, uint32_t value, uint32_t stack);

struct explanation *explain_ending(enum ending ending);
// The text of the explanation of the trace so far.
const char *told(enum ending ending);
const char *read_text(const char *directory, const char *name);

#define assert_contains(text, ...) check_contains((text), pool_format(&scratch, __VA_ARGS__), true)
#define assert_lacks(text, ...) check_contains((text), pool_format(&scratch, __VA_ARGS__), false)
void check_contains(const char *text, const char *part, bool wanted);

#endif
