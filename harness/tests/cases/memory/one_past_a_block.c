// expect: memory-error
// flags: --sanitize address
// A copy of a text is written one byte past its end.
#include <stdlib.h>
#include <string.h>

int main(int count, char **arguments) {
    char *copy = strdup(*arguments);
#ifdef FIXED
    count = 0;
#endif
    copy[strlen(copy) + count] = '\0';
    free(copy);
}
