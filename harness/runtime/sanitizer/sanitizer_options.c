// The options by which the environment, or the program, switches some of a sanitizer's reports off.
#include "base/modules.h"
#include "base/system.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/blind_spots.h"

#include <stdlib.h>

// The first character is the value that does it: '0' for false, '1' for true, '2' for 2, and ' ' for any.
static const char *const harmful[] = {" suppressions",
                                      " include",
                                      " include_if_exists",
                                      "0report_bugs",
                                      "0report_atomic_races",
                                      "1force_seq_cst_atomics",
                                      "1ignore_interceptors_accesses",
                                      "1ignore_noninstrumented_modules",
                                      "2io_sync",
                                      "0detect_stack_use_after_return",
                                      "0poison_heap",
                                      "0poison_partial",
                                      "0report_globals",
                                      "0replace_str",
                                      "0replace_intrin",
                                      "0intercept_intrin",
                                      "0intercept_memcmp",
                                      "0intercept_strlen",
                                      "0quarantine_size_mb",
                                      "0alloc_dealloc_mismatch",
                                      "0new_delete_type_mismatch",
                                      "0detect_container_overflow",
                                      "0allow_user_poisoning",
                                      "1start_deactivated"};

static const char separators[] = " ,:\n\t\r";
static bool some_reports_are_off, is_given[COUNT_OF(harmful)];

// The last setting counts. Returns it, or NULL.
static const char *setting_of(const char *options, const char *name) {
    const char *setting = NULL;
    for (size_t length = strlen(name); *options; options += LIBC(strcspn)(options, separators)) {
        options += LIBC(strspn)(options, separators);
        if (strncmp(options, name, length) == 0 && options[length] == '=') setting = options;
    }
    return setting;
}

static bool has_value(const char *setting, char wanted) {
    const char *value = LIBC(strchr)(setting, '=') + 1;
    value += *value == '"' || *value == '\'';
    if (wanted == ' ') return !LIBC(strchr)(" ,:\n\t\r\"'", *value);
    if (wanted == '0') return *value == '0' || *value == 'n' || *value == 'f';
    return *value == wanted || (wanted == '1' && (*value == 'y' || *value == 't'));
}

static void survey(const char *options, const char *origin) {
    for (size_t index = 0; options && index < COUNT_OF(harmful); index++) {
        const char *setting = setting_of(options, harmful[index] + 1);
        if (!setting || !has_value(setting, harmful[index][0])) continue;
        char subject[256];
        format_into(subject, sizeof subject, "%.*s in %s", (int)LIBC(strcspn)(setting, separators), setting,
                    origin);
        note_blind_spot(BLIND_OPTION, subject);
        some_reports_are_off = is_given[index] = true;
    }
}

bool is_option_harmful(const char *name) {
    for (size_t index = 0; index < COUNT_OF(harmful); index++)
        if (strcmp(harmful[index] + 1, name) == 0) return is_given[index];
    return false;
}

// The runtime's own are weak, so these may be the program's.
#define MAY_BE_REPLACED extern __attribute__((weak, visibility("default")))
MAY_BE_REPLACED const char *__tsan_default_options(void);
MAY_BE_REPLACED const char *__tsan_default_suppressions(void);
MAY_BE_REPLACED const char *__asan_default_options(void);

void survey_sanitizer_options(void) {
    if (sanitizer_kind == SANITIZER_THREAD) {
        survey(LIBC(getenv)("TSAN_OPTIONS"), "TSAN_OPTIONS");
        survey(__tsan_default_options(), "__tsan_default_options");
        if (is_runtime_code((uintptr_t)__tsan_default_suppressions) || !*__tsan_default_suppressions())
            return;
        note_blind_spot(BLIND_OPTION, "the program's __tsan_default_suppressions");
        some_reports_are_off = true;
    } else if (sanitizer_kind == SANITIZER_ADDRESS) {
        survey(LIBC(getenv)("ASAN_OPTIONS"), "ASAN_OPTIONS");
        survey(__asan_default_options(), "__asan_default_options");
    }
}

bool sanitizer_reports_all_races(void) { return !some_reports_are_off; }
