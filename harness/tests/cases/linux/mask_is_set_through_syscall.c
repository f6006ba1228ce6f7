// expect: none
// syscall() changes the same mask as sigprocmask does.
#include <assert.h>
#include <errno.h>
#include <signal.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

static volatile sig_atomic_t handled;

static void on_signal(int number) { handled = number; }

int main(void) {
    uint64_t all = UINT64_MAX, old;
    signal(SIGUSR1, on_signal);
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, &all, &old, sizeof all);
    raise(SIGUSR1);
    assert(access("/", F_OK) == 0 && !handled);
    syscall(SYS_rt_sigprocmask, SIG_SETMASK, &old, NULL, sizeof old);
    assert(handled);
    // This is how unwinders ask whether an address can be read.
    assert(syscall(SYS_rt_sigprocmask, ~0, (void *)8, NULL, sizeof all) == -1 && errno == EFAULT);
    return 0;
}
