// libheddle beside its peers: on all cores, then pinned to one.
#include "groups.h"
#include "measure.h"

#include <cstdlib>
#include <string_view>
#include <unistd.h>

int main(int count, char **arguments) {
    char *end = nullptr;
    double seconds = count > 1 ? std::strtod(arguments[1], &end) : 0.3;
    std::string_view group = count > 2 ? arguments[2] : "";
    bool is_group = group == "locks" || group == "queues" || group == "turns" || group == "latency";
    if (count > 3 || (end && *end) || !(seconds > 0) || (count > 2 && !is_group)) {
        std::fprintf(stderr,
                     "usage: %s [SECONDS for each figure, default 0.3 [locks|queues|turns|latency]]\n",
                     arguments[0]);
        return 2;
    }
    auto wants = [&](std::string_view name) { return group.empty() || group == name; };
    sched_getaffinity(0, sizeof usable_cores, &usable_cores);
    int core_count = CPU_COUNT(&usable_cores);
    std::printf("On %d core(s): median real/CPU nanoseconds for each operation (and how many times as fast "
                "heddle is)\n",
                core_count);
    if (wants("locks")) compare_uncontended(seconds);
    if (wants("turns")) compare_round_trips(seconds);
    if (core_count == 1) {
        if (wants("latency")) compare_latencies(seconds);
        return 0;
    }
    std::printf("With the threads spread over the %d cores\n", core_count);
    spread_threads = true;
    if (wants("locks")) compare_locks(seconds);
    if (wants("queues")) compare_queues(seconds);
    if (wants("turns")) compare_round_trips(seconds);
    // A new process, because glibc and OpenMP remember threads and cores.
    place_thread(0);
    std::fflush(stdout);
    execv("/proc/self/exe", arguments);
    std::perror("cannot start again on one core");
    return 2;
}
