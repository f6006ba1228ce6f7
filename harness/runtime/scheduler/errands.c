// Lets a thread that is not running do something that only it can do, with no step.
#include "scheduler/carrier_contract.h"
#include "scheduler/scheduler_internal.h"

static const struct thread *sender;
static void (*current_errand)(void);

void send_on_errand(const struct thread *thread, void (*errand)(void)) {
    bool was_watched = pace.is_watched;
    pace.is_watched = true;
    sender = self;
    current_errand = errand;
    carrier_switch(self, thread);
    sender = NULL;
    pace.is_watched = was_watched;
}

void run_errands(void) {
    while (UNLIKELY(sender)) {
        current_errand();
        if (sender) carrier_switch(self, sender);
    }
}

void abandon_errand(void) { sender = NULL; }

void on_other_threads(void (*errand)(void)) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (!threads[slot].is_finished && slot != self->slot) send_on_errand(&threads[slot], errand);
}
