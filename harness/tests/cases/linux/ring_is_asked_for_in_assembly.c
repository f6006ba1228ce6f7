// expect: none
// As liburing does, the program makes the system call itself. It is told that there is no such call.
#include <assert.h>
#include <errno.h>

int main(void) {
    char parameters[120] = {0};
    long result = 425;
    __asm__ volatile("syscall" : "+a"(result) : "D"(4L), "S"(parameters) : "rcx", "r11", "memory");
    assert(result == -ENOSYS);
    return 0;
}
