// The groups of comparisons. Each figure takes about `seconds`.
#ifndef HEDDLE_BENCH_GROUPS_H
#define HEDDLE_BENCH_GROUPS_H

void compare_uncontended(double seconds);
void compare_locks(double seconds);
void compare_queues(double seconds);
void compare_round_trips(double seconds);
void compare_latencies(double seconds);

#endif
