// expect: none
// /dev/urandom fills every part of a readv, and a stream on it can seek.
#include <assert.h>
#include <stdio.h>
#include <sys/uio.h>

int main(void) {
    char key[16], nonce[8];
    FILE *device = fopen("/dev/urandom", "r");
    assert(readv(fileno(device), (struct iovec[]){{key, sizeof key}, {nonce, sizeof nonce}}, 2) == 24);
    assert(fseek(device, 0, SEEK_SET) == 0);
    return fclose(device);
}
