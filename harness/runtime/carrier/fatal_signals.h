// Real signals that end a run: faults, and heddle's call to a worker that has stalled.
#ifndef HEDDLE_CARRIER_FATAL_SIGNALS_H
#define HEDDLE_CARRIER_FATAL_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

void catch_faults(void);
// The handler that catch_faults installs. Whoever replaces it for a signal passes on what is not theirs.
void on_fault(int signal, siginfo_t *information, void *context);

// For the timer that finds spins in prebuilt code. heddle keeps it for itself, as it does STALL_SIGNAL.
enum { SAMPLE_SIGNAL = 62 };
bool is_fault_signal(int signal);

// It is asked first about a fault on a thread of the program, and returns true if the program's own
// handler has dealt with it. It is not asked about a stack overflow.
typedef bool fault_taker(int signal, siginfo_t *information, void *context);
void offer_faults_to(fault_taker *taker);

#endif
