// expect: none
// carrier: fibers
// sanitizers: thread address none
// The program replaces the plain new and delete, so the other forms have to lead to them.
#include <atomic>
#include <cassert>
#include <cstdlib>
#include <new>
#include <thread>

static std::atomic<int> alive;

void *operator new(std::size_t size) {
    alive++;
    char *block = static_cast<char *>(std::malloc(size + 16));
    return block + 16;
}

void operator delete(void *block) noexcept {
    alive--;
    std::free(static_cast<char *>(block) - 16);
}

int main() {
    int before = alive;
    int *volatile many = new int[3], *volatile one = new (std::nothrow) int;
    assert(alive == before + 2);
    std::thread([=] { delete[] many; }).join();
    delete one;
    assert(alive == before);
}
