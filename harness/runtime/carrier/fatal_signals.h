// Real signals that end a run: faults, and heddle's call to a worker that has stalled.
#ifndef HEDDLE_CARRIER_FATAL_SIGNALS_H
#define HEDDLE_CARRIER_FATAL_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

void catch_faults(void);
// Its handler, for one that takes some of those signals first.
void on_fault(int signal, siginfo_t *information, void *context);

// With STALL_SIGNAL, heddle keeps this one for itself.
enum { SAMPLE_SIGNAL = 62 };
bool is_fault_signal(int signal);

// It is asked first about a fault on a thread of the program, and returns true if the program's own
// handler has dealt with it. It is not asked about a stack overflow.
typedef bool fault_taker(int signal, siginfo_t *information, void *context);
void offer_faults_to(fault_taker *taker);

#endif
