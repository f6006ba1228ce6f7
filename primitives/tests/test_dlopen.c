// In a library that dlopen has loaded, the first wait and the first choice of a thread allocate nothing
// either.
#undef NDEBUG
#include <assert.h>
#include <dlfcn.h>
#include <heddle/sync.h>
#include <malloc.h>

#define LOADED(function) ((__typeof__(&(function)))dlsym(library, #function))

int main(void) {
    void *library = dlopen(LIBRARY, RTLD_NOW);
    assert(library);
    heddle_event arms[] = {LOADED(heddle_event_always)(NULL), LOADED(heddle_event_always)(NULL)};
    heddle_event choice = LOADED(heddle_event_choose)(arms, 2);
    heddle_deadline soon = LOADED(heddle_deadline_after)(10 * HEDDLE_MILLISECOND);
    heddle_semaphore empty = HEDDLE_SEMAPHORE_INIT;
    size_t before = mallinfo2().uordblks;
    assert(LOADED(heddle_semaphore_wait_until)(&empty, soon, NULL) == ETIMEDOUT);
    assert(LOADED(heddle_event_sync)(&choice, NULL) == 0);
    assert(mallinfo2().uordblks == before);
}
