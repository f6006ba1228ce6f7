// The functions that a compiler calls by itself, private to the runtime. The program's own go through the
// sanitizer, which would take heddle's bookkeeping for races.
#include "base/system.h"

#define PRIVATE __attribute__((visibility("hidden")))

PRIVATE void *private_memcpy(void *to, const void *from, size_t size) __asm__("memcpy");
PRIVATE void *private_memmove(void *to, const void *from, size_t size) __asm__("memmove");
PRIVATE void *private_memset(void *to, int byte, size_t size) __asm__("memset");
PRIVATE int private_memcmp(const void *a, const void *b, size_t size) __asm__("memcmp");
PRIVATE int private_bcmp(const void *a, const void *b, size_t size) __asm__("bcmp");
PRIVATE size_t private_strlen(const char *text) __asm__("strlen");
PRIVATE int private_strcmp(const char *a, const char *b) __asm__("strcmp");
PRIVATE int private_strncmp(const char *a, const char *b, size_t size) __asm__("strncmp");

void *private_memcpy(void *to, const void *from, size_t size) { return LIBC(memcpy)(to, from, size); }
void *private_memmove(void *to, const void *from, size_t size) { return LIBC(memmove)(to, from, size); }
void *private_memset(void *to, int byte, size_t size) { return LIBC(memset)(to, byte, size); }
int private_memcmp(const void *a, const void *b, size_t size) { return LIBC(memcmp)(a, b, size); }
int private_bcmp(const void *a, const void *b, size_t size) { return LIBC(memcmp)(a, b, size); }
size_t private_strlen(const char *text) { return LIBC(strlen)(text); }
int private_strcmp(const char *a, const char *b) { return LIBC(strcmp)(a, b); }
int private_strncmp(const char *a, const char *b, size_t size) { return LIBC(strncmp)(a, b, size); }
