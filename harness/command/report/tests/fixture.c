// Builds the traces for the tests of reports.
#include "report/tests/fixture.h"

#include "report/formats/formats.h"

#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

struct channel *channel;
struct pool scratch;
const char *folder;

static int add_module(struct dl_phdr_info *info, size_t size, void *unused) {
    (void)size, (void)unused;
    struct module *module = &channel->status.modules[channel->status.module_count++];
    module->bias = module->begin = info->dlpi_addr;
    const char *path = *info->dlpi_name ? info->dlpi_name : "/proc/self/exe";
    snprintf(module->path, sizeof module->path, "%s", path);
    for (const ElfW(Phdr) *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum; segment++)
        if (segment->p_type == PT_LOAD) module->end = module->bias + segment->p_vaddr + segment->p_memsz;
    return 0;
}

int fixture_open(void **state) {
    (void)state;
    channel = mmap(NULL, sizeof *channel, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (channel == MAP_FAILED) return -1;
    channel->trace.frame_count = channel->trace.text_size = 1;
    dl_iterate_phdr(add_module, NULL);
    folder = mkdtemp(pool_format(&scratch, "%s/heddle-test-XXXXXX", P_tmpdir));
    return folder ? 0 : -1;
}

int fixture_close(void **state) {
    (void)state;
    remove_tree(folder);
    pool_free(&scratch);
    return munmap(channel, sizeof *channel);
}

__attribute__((noinline)) uint32_t here(const void *subject) {
    (void)subject;
    struct trace *trace = &channel->trace;
    trace->frames[trace->frame_count] = (uintptr_t)__builtin_return_address(0);
    trace->frame_count += 2;
    return trace->frame_count - 2;
}

uint32_t add_text(const char *text) {
    uint32_t index = channel->trace.text_size;
    memcpy(channel->trace.text + index, text, strlen(text) + 1);
    channel->trace.text_size += (uint32_t)strlen(text) + 1;
    return index;
}

struct event *add_event(enum event_kind kind, uint32_t thread, enum operation operation, const void *object,
                        uint32_t stack) {
    struct event *event = &channel->trace.events[channel->trace.event_count++];
    *event = (struct event){.kind = (uint8_t)kind,
                            .operation = (uint8_t)operation,
                            .thread = thread,
                            .other = NO_THREAD,
                            .stack = stack,
                            .object = (uintptr_t)object};
    return event;
}

void add_thread(uint32_t thread, const char *name) {
    struct event *event = add_event(EVENT_NAME, 0, OP_START, NULL, 0);
    event->other = thread;
    event->text = add_text(name);
}

void add_lock(uint32_t thread, const void *mutex, uint32_t stack) {
    add_event(EVENT_STEP, thread, OP_LOCK, mutex, stack);
    add_event(EVENT_ACQUIRE, thread, OP_LOCK, mutex, stack);
}

void add_departure(uint32_t thread, enum action action, uint32_t value, uint32_t stack) {
    add_event(EVENT_DEPARTURE, thread, OP_LOCK, NULL, stack)->value = channel->taken.count;
    channel->taken.departures[channel->taken.count++] = (struct departure){
        .thread = thread, .action = (uint8_t)action, .value = value, .preempts = action == ACTION_RUN};
}

struct explanation *explain_ending(enum ending ending) {
    channel->outcome.ending = ending;
    return explain(channel);
}

const char *told(enum ending ending) {
    struct explanation *explanation = explain_ending(ending);
    const char *text = explanation_text(&scratch, explanation);
    explanation_free(explanation);
    return text;
}

const char *read_text(const char *directory, const char *name) {
    size_t size = 0;
    char *text = read_file(pool_format(&scratch, "%s/%s", directory, name), SIZE_MAX / 2, &size);
    assert_non_null(text);
    return pool_adopt(&scratch, text);
}

void check_contains(const char *text, const char *part, bool wanted) {
    if ((strstr(text, part) != NULL) == wanted) return;
    fprintf(stderr, "%s\n", text);
    fail_msg("\"%s\" is %s the text above", part, wanted ? "not in" : "in");
}
