// expect: data-race
// A reader says that it is done with a relaxed store. Only the writer's membarrier orders its read before the
// write.
#include <linux/membarrier.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

static int setting = 1;
static atomic_int is_done, may_end;

static void *read_setting(void *unused) {
    int seen = setting;
    atomic_signal_fence(memory_order_seq_cst);
    atomic_store_explicit(&is_done, seen, memory_order_relaxed);
    while (!atomic_load_explicit(&may_end, memory_order_relaxed)) sched_yield();
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, read_setting, NULL);
    if (syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0)) return 1;
    while (!atomic_load_explicit(&is_done, memory_order_relaxed)) sched_yield();
#ifdef FIXED
    syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0);
#endif
    setting = 2;
    may_end = 1;
    return pthread_join(thread, NULL);
}
