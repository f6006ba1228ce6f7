// Makes the scripts from a seed, and runs them.
#define _GNU_SOURCE
#include "scripts.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

struct script scripts[MAX_THREADS];
unsigned thread_count;
static _Thread_local struct script *own_script;
static uint64_t dice;

static unsigned roll(unsigned count) {
    dice = dice * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)((dice ^ dice >> 29) * 0x9e3779b97f4a7c15U >> 33) % count;
}

// An exhaustive search lets a thread time out only twice at one place.
static bool is_third_of_a_kind(const struct script *script, char kind) {
    return script->count == 2 && script->statements[0].kind == kind && script->statements[1].kind == kind;
}

void write_scripts(uint64_t seed, char *const shape[3]) {
    unsigned statements = atoi(shape[1]);
    const char *kinds = shape[2];
    thread_count = atoi(shape[0]);
    dice = seed;
    memset(scripts, 0, sizeof scripts);
    for (unsigned index = 0; index < statements;) {
        struct script *script = &scripts[index < thread_count ? index : roll(thread_count)];
        struct statement statement = {kinds[roll(strlen(kinds))], roll(2), roll(3)};
        if (script->count == MAX_STATEMENTS || is_third_of_a_kind(script, statement.kind)) continue;
        script->statements[script->count++] = statement;
        index++;
    }
}

static void on_signal(int number) {
    (void)number;
    dawdle();
    own_script->handled++;
}

static void note_cancel(void *script) { ((struct script *)script)->ending = CANCELLED; }

static void *follow(void *argument) {
    struct script *me = own_script = argument;
    sigset_t none;
    sigemptyset(&none);
    pthread_cleanup_push(note_cancel, me);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
    for (unsigned index = 0; index < me->count; index++) {
        dawdle();
        me->results[index] = perform(me, me->statements[index]);
    }
    dawdle();
    pthread_cleanup_pop(0);
    me->ending = RETURNED;
    return NULL;
}

uint64_t run_scripts(void) {
    sigset_t both;
    sigemptyset(&both);
    sigaddset(&both, SIGUSR1);
    sigaddset(&both, SIGUSR2);
    pthread_sigmask(SIG_SETMASK, &both, NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL);
    sigaction(SIGUSR2, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    signal(SIGPIPE, SIG_IGN);
    open_objects();
    for (struct script *script = scripts; script < scripts + thread_count; script++)
        pthread_create(&script->handle, NULL, follow, script);
    await_threads();
    uint64_t outcome = 0;
    for (const struct script *script = scripts; script < scripts + thread_count; script++) {
        for (unsigned index = 0; index < MAX_STATEMENTS; index++)
            outcome = outcome << 4 | script->results[index];
        outcome = outcome << 8 | script->ending << 4 | script->handled;
    }
    return outcome;
}
