// Usage: native FIRST COUNT THREADS STATEMENTS KINDS RUNS
// On real threads: runs the program of each seed many times with random delays, and records the outcomes.
// With no runs, it prints the programs.
#define _GNU_SOURCE
#include "../outcomes.h"
#include "scripts.h"

#include <dirent.h>
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

enum { LONGER_THAN_ANY_TIMEOUT = 2000 }; // microseconds

static _Atomic uint64_t dice;
static _Atomic unsigned dawdles, dawdlers;

// It has no cancellation point.
void dawdle(void) {
    int error = errno;
    uint64_t roll = (dice += 0x9e3779b97f4a7c15U) * 0xd6e8feb86659fd93U;
    roll = (roll ^ roll >> 32) * 0xd6e8feb86659fd93U >> 32;
    dawdles++;
    dawdlers++;
    if (roll % 4 == 1) sched_yield();
    if (roll % 4 == 2)
        syscall(SYS_nanosleep, &(struct timespec){0, (long)(roll >> 4) % (2000L << roll / 4 % 4 * 3)}, NULL);
    for (volatile uint64_t left = roll % 4 == 3 ? (roll >> 4) % 20000 : 0; left;) left--;
    dawdlers--;
    errno = error;
}

// Returns 0 unless the thread is asleep, or else a number that changes whenever it has run.
static unsigned long sleep_mark(const char *name) {
    char text[4096] = "";
    snprintf(text, sizeof text, "/proc/self/task/%s/status", name);
    int file = open(text, O_RDONLY);
    ssize_t size = read(file, text, sizeof text - 1);
    close(file);
    text[size > 0 ? size : 0] = '\0';
    const char *switches = strstr(text, "\nvoluntary_ctxt_switches:");
    return strstr(text, "State:\tS") && switches ? 1 + strtoul(strchr(switches, ':') + 1, NULL, 10) : 0;
}

// The same for all the other threads. One that dawdles is not blocked, however late its timer is.
static unsigned long mark_of_all(void) {
    unsigned long all = dawdlers ? 0 : 1 + dawdles;
    DIR *tasks = opendir("/proc/self/task");
    for (const struct dirent *task; all && (task = readdir(tasks));) {
        if (*task->d_name == '.' || atoi(task->d_name) == getpid()) continue;
        unsigned long mark = sleep_mark(task->d_name);
        all = mark ? all * 1000003 + mark : 0;
    }
    closedir(tasks);
    return all;
}

static bool have_all_ended(void) {
    for (const struct script *script = scripts; script < scripts + thread_count; script++)
        if (script->ending == STILL_RUNNING) return false;
    return true;
}

// A machine that is busy may be very late with a timer.
static unsigned looks_to_be_sure(void) {
    for (const struct script *script = scripts; script < scripts + thread_count; script++) {
        unsigned done = 0;
        while (done < script->count && script->results[done]) done++;
        if (script->ending == STILL_RUNNING && done < script->count && has_timeout(script->statements[done]))
            return 1000;
    }
    return 2;
}

void await_threads(void) {
    unsigned long mark = 0;
    for (unsigned still = 0, naps = 0; still < looks_to_be_sure() && !have_all_ended(); naps++) {
        usleep(naps < 4 ? LONGER_THAN_ANY_TIMEOUT / 8 : LONGER_THAN_ANY_TIMEOUT);
        unsigned long next = naps < 3 ? 0 : mark_of_all();
        still = next && next == mark ? still + 1 : 0;
        mark = next;
    }
    for (const struct script *script = scripts; script < scripts + thread_count && have_all_ended(); script++)
        pthread_join(script->handle, NULL);
}

static void print_scripts(void) {
    for (const struct script *script = scripts; script < scripts + thread_count; script++) {
        for (const struct statement *at = script->statements; at < script->statements + script->count; at++)
            printf("%c%u%u ", at->kind, at->which, at->value);
        fputs(script < scripts + thread_count - 1 ? "| " : "\n", stdout);
    }
}

static bool run_in_child(uint64_t seed, unsigned run) {
    int status = -1;
    if (fork() == 0) {
        dice = seed << 32 | run;
        prctl(PR_SET_TIMERSLACK, 1000);
        record_outcome(seed, run_scripts());
        _exit(0);
    }
    return wait(&status) > 0 && status == 0;
}

int main(int count, char **arguments) {
    if (count != 7) return 2;
    uint64_t first = strtoull(arguments[1], NULL, 10);
    unsigned runs = atoi(arguments[6]);
    // The first cancel loads the unwinder, which opens files while a script may be closing them.
    pthread_t helper;
    pthread_create(&helper, NULL, (void *(*)(void *))(void (*)(void))pause, NULL);
    pthread_cancel(helper);
    pthread_join(helper, NULL);
    for (uint64_t seed = first; seed < first + atoi(arguments[2]); seed++) {
        write_scripts(seed, arguments + 3);
        if (!runs) print_scripts();
        for (unsigned run = 0; run < runs; run++)
            if (!run_in_child(seed, run)) return 1;
    }
    return 0;
}
