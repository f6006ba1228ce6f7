// The environment and the locale. Any number of threads may read them, but none while another changes them.
#include "carrier/carrier.h"
#include "models/model.h"

#include <locale.h>
#include <stdlib.h>

HIDDEN_STATE(environment, "the environment");
HIDDEN_STATE(global_locale, "the locale");

// Changes take a lock. Some write into the first environment, which lies on the kernel's stack.
static void change_environment(const char *reason, uintptr_t code) {
    if (reason) require_carrier(CARRIER_FORKED_FIBERS, reason);
    step_before_call(OP_HIDDEN_STATE, &environment, place_of(code));
    acquire(&environment);
    note_write(&environment, 1, code);
    release(&environment);
}

static bool is_set(long name) { return name && LIBC(getenv)((const char *)name); }

AROUND_CALL(setenv, change_environment(is_set(first) ? "the program calls setenv" : NULL, code), )
AROUND_CALL(unsetenv, change_environment(is_set(first) ? "the program calls unsetenv" : NULL, code), )
AROUND_CALL(putenv, change_environment("the program calls putenv", code), )
AROUND_CALL(clearenv, change_environment(NULL, code), )
AROUND_CALL(getenv, note_read(&environment, 1, code), )
AROUND_CALL(secure_getenv, note_read(&environment, 1, code), )

static bool is_plain_locale(const char *name) {
    return !name || strcmp(name, "C") == 0 || strcmp(name, "POSIX") == 0;
}

// To ask, or to set what is set already, changes nothing.
INTERCEPT(char *, setlocale, int category, const char *name) {
    PASS_THROUGH(setlocale, category, name);
    if (!is_plain_locale(name)) require_carrier(CARRIER_FORKED_FIBERS, "the program calls setlocale");
    const char *old = LIBC(setlocale)(category, NULL);
    (name && old && strcmp(name, old) != 0 ? note_write : note_read)(&global_locale, 1, CALLER);
    return REAL(setlocale)(category, name);
}

AROUND_CALL(localeconv, note_read(&global_locale, 1, code), )
AROUND_CALL(nl_langinfo, note_read(&global_locale, 1, code), )

INTERCEPT(locale_t, newlocale, int categories, const char *name, locale_t base) {
    if (self && !is_plain_locale(name)) require_carrier(CARRIER_FORKED_FIBERS, "the program calls newlocale");
    return REAL(newlocale)(categories, name, base);
}
INTERCEPT_AS(newlocale, __newlocale);

// Fibers share the thread's locale. That shows only if it is not the same as the global one.
INTERCEPT(locale_t, uselocale, locale_t locale) {
    for (int category = 0; self && locale && locale != LC_GLOBAL_LOCALE && category <= LC_IDENTIFICATION;
         category++)
        if (category != LC_ALL &&
            strcmp(name_in_locale(locale, category), LIBC(setlocale)(category, NULL)) != 0)
            require_carrier(CARRIER_THREADS, "the program gives a thread a locale of its own");
    return LIBC(uselocale)(locale);
}
