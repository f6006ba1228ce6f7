// Usage: user_of_files WAY
// Lets two threads race for a lock, and then does one thing with files. `order` is 1 or 2, by who has won.
#define _GNU_SOURCE
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int order;

static void put(const char *name, const char *mode) {
    FILE *file = fopen(name, mode);
    assert(file && fprintf(file, "%d\n", order) == 2 && fclose(file) == 0);
}

static void expect(const char *name, const char *wanted) {
    char text[64] = "";
    FILE *file = fopen(name, "r");
    assert(file && fread(text, 1, sizeof text - 1, file) > 0 && strncmp(text, wanted, strlen(wanted)) == 0);
    fclose(file);
}

static void append(void) {
    FILE *log = fopen("log", "a");
    assert(ftell(log) == 0 || ftell(log) == (long)strlen("original\n"));
    fprintf(log, "%d\n", order);
}

static void overwrite(void) { put("log", "w"); }

static void patch(void) { assert(pwrite(open("log", O_WRONLY | O_CREAT, 0644), "x", 1, order) == 1); }

static void fill_folder(void) {
    assert(mkdir("results", 0755) == 0);
    put("results/log", "a");
}

static void fill_unique_file(void) { assert(write(mkstemp((char[]){"result-XXXXXX"}), "x", 1) == 1); }

static void write_much(void) {
    static char bytes[1 << 22];
    assert(write(open("log", O_WRONLY | O_CREAT | O_APPEND, 0644), bytes, sizeof bytes) == sizeof bytes);
}

static void damage(void) {
    expect("log", "original\n");
    expect("tree/deep/leaf", "original\n");
    put("log", "r+");
    put("tree/deep/leaf", "w");
    assert(unlink("doomed") == 0 && rename("tree", "moved") == 0 && rename("log", "moved/deep/leaf") == 0);
}

// Only a later run shows that the file is more than a result.
static void overwrite_or_read(void) {
    if (order == 2) expect("log", "original\n");
    put("log", "w");
}

static void append_and_read_back(void) {
    put("log", "a");
    if (order == 2) expect("log", "original\n2\n");
}

static void mark_and_hang(void) {
    put("log", "w");
    for (;;) getppid();
}

static void show_to_another_program(void) {
    put("note", "w");
    assert(system("test -s note && rm note") == 0 && access("note", F_OK) != 0);
}

static void *compete(void *number) {
    pthread_mutex_lock(&lock);
    if (!order) order = number ? 2 : 1;
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(int count, char **arguments) {
#define WAY(name)                                                                                            \
    { #name, name }
    static const struct {
        const char *name;
        void (*routine)(void);
    } ways[] = {WAY(append),
                WAY(overwrite),
                WAY(patch),
                WAY(fill_folder),
                WAY(fill_unique_file),
                WAY(write_much),
                WAY(damage),
                WAY(overwrite_or_read),
                WAY(append_and_read_back),
                WAY(mark_and_hang),
                WAY(show_to_another_program)};
    pthread_t other;
    pthread_create(&other, NULL, compete, &other);
    compete(NULL);
    pthread_join(other, NULL);
    for (size_t index = 0; count == 2 && index < sizeof ways / sizeof *ways; index++)
        if (strcmp(arguments[1], ways[index].name) == 0) ways[index].routine();
}
