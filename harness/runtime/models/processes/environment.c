// The environment and the locale. Any number of threads may read them, but none while another changes them.
#include "carrier/carrier.h"
#include "models/model.h"
#include "world/world.h"

#include <locale.h>

HIDDEN_STATE(environment, "the environment");
HIDDEN_STATE(global_locale, "the locale");

// Changes take a lock.
static void change_environment(uintptr_t code) {
    step_before_call(OP_HIDDEN_STATE, &environment, place_of(code));
    acquire(&environment);
    note_write(&environment, 1, code);
    release(&environment);
}

AROUND_CALL(setenv, change_environment(code), )
AROUND_CALL(unsetenv, change_environment(code), )
AROUND_CALL(putenv, change_environment(code), )
AROUND_CALL(clearenv, change_environment(code), )
AROUND_CALL(getenv, note_read(&environment, 1, code), )
AROUND_CALL(secure_getenv, note_read(&environment, 1, code), )

static bool is_plain_locale(const char *name) {
    return !name || strcmp(name, "C") == 0 || strcmp(name, "POSIX") == 0;
}

// The C library maps its files, which only the world's filter sees.
static void before_loading_locale(void) {
    if (!world_is_private()) require_fork("the program loads a locale");
}

// To ask, or to set what is set already, changes nothing.
INTERCEPT(char *, setlocale, int category, const char *name) {
    PASS_THROUGH(setlocale, category, name);
    if (!is_plain_locale(name)) before_loading_locale();
    const char *old = LIBC(setlocale)(category, NULL);
    (name && old && strcmp(name, old) != 0 ? note_write : note_read)(&global_locale, 1, CALLER);
    return REAL(setlocale)(category, name);
}

AROUND_CALL(localeconv, note_read(&global_locale, 1, code), )
AROUND_CALL(nl_langinfo, note_read(&global_locale, 1, code), )

INTERCEPT(locale_t, newlocale, int categories, const char *name, locale_t base) {
    if (self && !is_plain_locale(name)) before_loading_locale();
    return REAL(newlocale)(categories, name, base);
}
INTERCEPT_AS(newlocale, __newlocale);

// It would unmap files that the snapshot still has. A reset frees the rest.
INTERCEPT(void, freelocale, locale_t locale) {
    if (!self || carrier_is_disposable()) LIBC(freelocale)(locale);
}
INTERCEPT_AS(freelocale, __freelocale);
