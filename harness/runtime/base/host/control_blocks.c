// Makes control blocks as copies of the main thread's. The layout comes from what glibc tells debuggers.
//
// A copy keeps the main thread's kernel id and its real keys. So the loader's lock stays recursive across a
// switch, and AddressSanitizer sees one thread.
#include "base/host/control_blocks.h"

#include "base/system.h"

#include <dlfcn.h>

// The start of a block, which the processor's ABI fixes.
struct header {
    char *pointer;
    struct module_entry *modules;
    char *itself;
};

// Of the table by which a thread finds each module's thread-locals. The entry before the first has its
// length.
struct module_entry {
    size_t value;
    void *to_free;
};

struct link {
    struct link *next, *previous;
};

// So long that the loader never replaces it with one from the heap.
enum { TABLE_LENGTH = 510 };
// All that a fiber changes in its block: printf's list of cleanups just after the id, and the buffers of
// strerror and strsignal at the end. Keys and the resolver's state lie between.
enum { HEAD_BYTES = 64, TAIL_BYTES = 128 };

static struct {
    size_t size, locals_size, alignment;
    size_t link, id;   // offsets
    size_t registered; // the offset of the part that the kernel writes, or `size`
    void *(*initialise_locals)(void *pointer, bool);
} layout;
static const char *main_block, *pristine;

static size_t offset_of_field(const char *symbol) {
    const uint32_t *field = dlsym(RTLD_DEFAULT, symbol); // its bits, count and offset
    return field ? field[2] : 0;
}

static void read_layout(void) {
    const uint32_t *size = dlsym(RTLD_DEFAULT, "_thread_db_sizeof_pthread");
    const ptrdiff_t *registered = dlsym(RTLD_DEFAULT, "__rseq_offset");
    void (*tell_static_room)(size_t *, size_t *) = dlsym(RTLD_DEFAULT, "_dl_get_tls_static_info");
    layout.link = offset_of_field("_thread_db_pthread_list");
    layout.id = offset_of_field("_thread_db_pthread_tid");
    layout.initialise_locals = dlsym(RTLD_DEFAULT, "_dl_allocate_tls_init");
    (void)dlerror();
    if (!size || !tell_static_room) return;
    layout.size = *size;
    layout.registered = registered && *registered > 0 ? (size_t)*registered : layout.size;
    tell_static_room(&layout.locals_size, &layout.alignment);
    layout.locals_size -= layout.size;
}

const char *control_blocks_prepare(void) {
    read_layout();
    main_block = thread_pointer();
    const struct header *header = (const struct header *)main_block;
    const struct link *link = (const struct link *)(main_block + layout.link);
    if (!layout.size || !layout.initialise_locals || !layout.link || layout.id < layout.link + sizeof *link ||
        header->itself != main_block || link->next->previous != link ||
        *(const int *)(main_block + layout.id) != system_call(SYS_gettid))
        return "the C library lays out a thread's control block in a way that heddle does not know";
    pristine = memcpy(reserve_memory(layout.size, false), main_block, layout.size);
    return NULL;
}

size_t static_locals_size(void) { return round_up(layout.locals_size, layout.alignment); }

size_t control_block_room(void) {
    return static_locals_size() +
           round_up(layout.size + (TABLE_LENGTH + 2) * sizeof(struct module_entry), layout.alignment);
}

void make_control_block(char *pointer) {
    struct module_entry *table = (struct module_entry *)(pointer + layout.size);
    table->value = TABLE_LENGTH;
    *(struct header *)memcpy(pointer, pristine, layout.size) = (struct header){pointer, table + 1, pointer};
    struct link *link = (struct link *)(pointer + layout.link),
                *own = (struct link *)(thread_pointer() + layout.link);
    *link = (struct link){own->next, own};
    own->next = own->next->previous = link;
}

void renew_control_block(char *pointer) {
    memcpy(pointer + layout.id, pristine + layout.id, HEAD_BYTES);
    memcpy(pointer + layout.registered - TAIL_BYTES, pristine + layout.registered - TAIL_BYTES, TAIL_BYTES);
    // A fork changes it.
    *(int *)(pointer + layout.id) = *(const int *)(thread_pointer() + layout.id);
}

void renew_all_thread_locals(char *pointer) { layout.initialise_locals(pointer, true); }

void visit_control_block(range_visitor *visit) {
    const struct header *header = (const struct header *)thread_pointer();
    uintptr_t block = (uintptr_t)header;
    visit(range_at(header, sizeof *header));
    visit((struct range){block + layout.id + sizeof(int), block + layout.id + HEAD_BYTES});
    visit((struct range){block + layout.registered - TAIL_BYTES, block + layout.registered});
    visit(range_at(header->modules, (header->modules[-1].value + 1) * sizeof *header->modules));
}
