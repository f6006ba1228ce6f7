// A timer samples the running thread. If it finds the same registers and the same top of the stack twice with
// no step between, the thread is in a loop that only another can end. So it yields there however soon or late
// the timer has shown that, and a schedule repeats.
#include "memory/unseen_spins.h"

#include "base/code_owners.h"
#include "base/system.h"
#include "carrier/carrier.h"
#include "carrier/fatal_signals.h"
#include "memory/assembly.h"
#include "scheduler/scheduler.h"

#include <errno.h>
#include <signal.h>
#include <time.h>

enum {
    SAMPLES = 1024,
    PERIOD = 100000,    // nanoseconds
    LONG_PAUSING = 256, // samples, after which a loop that counts its rounds is taken for endless too
};

static struct {
    long process;
    int timer;
    bool is_fast;
} ticker;

static uint64_t samples[SAMPLES], stay_count, sampled_stay;
static uint32_t pauses;
static struct { uint64_t last_step, length; } row; // of steps in such loops
static bool is_watched_in_this_run;

// The clock of the process's own time interrupts no call that blocks, but it ticks only every few
// milliseconds.
static void start_ticker(void) {
    long process = system_call(SYS_getpid);
    if (process == ticker.process && ticker.is_fast == channel->has_spun_unseen) return;
    if (process == ticker.process) system_call(SYS_timer_delete, ticker.timer);
    ticker = (__typeof__(ticker)){process, 0, channel->has_spun_unseen};
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SAMPLE_SIGNAL};
    if (system_call(SYS_timer_create, ticker.is_fast ? CLOCK_MONOTONIC : CLOCK_PROCESS_CPUTIME_ID, &event,
                    &ticker.timer) == 0)
        system_call(SYS_timer_settime, ticker.timer, 0, (&(struct itimerspec){{0, PERIOD}, {0, PERIOD}}),
                    NULL);
}

static bool is_spinning(const ucontext_t *context) {
    uint64_t stay = mix(mix(stay_count, run->steps), self->id), digest = mix(digest_registers(context), stay);
    if (stay != sampled_stay) pauses = 0;
    sampled_stay = stay;
    uint64_t *sample = &samples[(digest >> 32) % SAMPLES], last = *sample;
    *sample = digest;
    return last == digest || (follows_pause(interrupted_code(context)) && ++pauses > LONG_PAUSING);
}

// Each look at a loop takes a few samples. Once the run has long done nothing else, most looks are left out.
static void yield_for_a_while(void) {
    enum { LONG_ROW = 256, STEPS_PER_LOOK = 61 };
    do {
        row.length = row.last_step == run->steps ? row.length + 1 : 1;
        row.last_step = run->steps + 1;
        yielding_step(OP_SPIN, NULL, place_of(0));
    } while (row.last_step == run->steps && row.length >= LONG_ROW && self->steps % STEPS_PER_LOOK);
}

static void take_sample(int signal, siginfo_t *information, void *context) {
    (void)information;
    if (carrier_forward_signal(signal) || !self || !(self->libraries || is_in_assembly()) ||
        is_system_code(interrupted_code(context)) || !is_spinning(context))
        return;
    int error = errno;
    channel->has_spun_unseen = true;
    start_ticker();
    yield_for_a_while();
    errno = error;
}

void unseen_spins_begin(void) {
    is_watched_in_this_run = false;
    row.length = 0;
}

void watch_for_unseen_spins(void) {
    stay_count++;
    if (is_watched_in_this_run) return;
    is_watched_in_this_run = true;
    // The handler stays on the thread's own stack while others run, and they need samples too.
    struct sigaction action = {.sa_sigaction = take_sample, .sa_flags = SA_SIGINFO | SA_NODEFER | SA_RESTART};
    if (!ticker.process) LIBC(sigaction)(SAMPLE_SIGNAL, &action, NULL);
    start_ticker();
}
