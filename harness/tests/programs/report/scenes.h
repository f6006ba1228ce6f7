// A program of scenes, of which its argument names one.
#ifndef HEDDLE_TESTS_SCENES_H
#define HEDDLE_TESTS_SCENES_H

#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

typedef void routine(void);

static struct {
    const char *name;
    routine *play;
} scenes[64];
static int scene_count;

#define SCENE(title)                                                                                         \
    static void title(void);                                                                                 \
    __attribute__((constructor)) static void add_##title(void) {                                             \
        scenes[scene_count].name = #title;                                                                   \
        scenes[scene_count++].play = title;                                                                  \
    }                                                                                                        \
    static void title(void)

static void *helper(void *play) {
    ((routine *)play)();
    return NULL;
}

static pthread_t start(routine *play) {
    pthread_t thread;
    pthread_create(&thread, NULL, helper, (void *)play);
    return thread;
}

static void finish(pthread_t thread) { pthread_join(thread, NULL); }

int main(int count, char **words) {
    for (int i = 0; i < scene_count; i++)
        if (strcmp(scenes[i].name, words[count - 1]) == 0) scenes[i].play();
    return 0;
}

#endif
