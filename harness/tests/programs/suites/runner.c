// A test runner. The first argument says how it starts the test, and the second names the test.
#include "sums.h"

#include <assert.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;
static int plain;

static bool is(const char *word, const char *name) { return strcmp(word, name) == 0; }

static void *write_plainly(void *unused) {
    plain++;
    return unused;
}

static int run_test(const char *name) {
    pthread_t thread;
    if (is(name, "passes")) assert(add_twice(0) == 0);
    if (is(name, "asserts")) assert(add_twice(1) == 2);
    if (is(name, "returns")) return add_twice(1) != 2;
    if (is(name, "crashes") && add_twice(1) != 2) raise(SIGSEGV);
    if (is(name, "hangs")) wait_for_signal();
    if (is(name, "races") && pthread_create(&thread, NULL, write_plainly, NULL) == 0) {
        write_plainly(NULL);
        pthread_join(thread, NULL);
    }
    for (int line = 0; is(name, "talks") && line < 10000; line++) printf("this is line %d\n", line);
    return 0;
}

static int status_of(pid_t child) {
    int status = -1;
    return waitpid(child, &status, 0) == child ? status : -1;
}

// It gives the test five seconds.
static int poll_for(pid_t child) {
    int status = -1;
    for (int round = 0; round < 500; round++) {
        if (waitpid(child, &status, WNOHANG) == child) return status;
        usleep(10000);
    }
    kill(child, SIGKILL);
    return status_of(child);
}

static int read_from_shell(const char *command) {
    char line[100];
    FILE *output = popen(command, "r");
    while (fgets(line, sizeof line, output)) continue;
    return pclose(output);
}

static int fork_test(const char *way, char **words) {
    pid_t child = fork();
    if (child == 0 && is(way, "fork-exec")) execv(words[0], words);
    if (child == 0) exit(run_test(words[2]));
    if (is(way, "ignore")) return wait(NULL) != child;
    return is(way, "poll") ? poll_for(child) : status_of(child);
}

int main(int count, char **arguments) {
    assert(count == 3);
    char *way = arguments[1], *words[] = {arguments[0], "here", arguments[2], NULL}, command[4096];
    snprintf(command, sizeof command, "'%s' here %s", arguments[0], arguments[2]);
    pid_t child = 0;
    if (is(way, "here")) return run_test(arguments[2]);
    if (is(way, "exec")) return execv(words[0], words);
    if (is(way, "system")) return system(command) != 0;
    if (is(way, "popen")) return read_from_shell(command) != 0;
    if (is(way, "spawn"))
        return posix_spawn(&child, words[0], NULL, NULL, words, environ) || status_of(child);
    return fork_test(way, words) != 0;
}
