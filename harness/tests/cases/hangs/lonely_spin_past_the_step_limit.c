// expect: assertion
// flags: --max-steps 50000 -O2
// Nobody replies, so the spin runs out, after more rounds than a run may have steps.
#include <assert.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int reply;

int main(void) {
    long tries = 0;
    while (!reply && ++tries < 200000) __builtin_ia32_pause();
    assert(reply);
    return 0;
}
