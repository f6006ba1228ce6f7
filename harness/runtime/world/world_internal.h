// What the files of the world need from one another. Functions that return a long return as system_call does.
#ifndef HEDDLE_WORLD_INTERNAL_H
#define HEDDLE_WORLD_INTERNAL_H

#include "base/system.h"
#include "protocol/ledger.h"
#include "scheduler/ending.h"
#include "world/socket_address.h"
#include "world/world.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

enum {
    MAX_NODES = 1 << 18,
    MAX_WRITTEN = 1 << 18,
    MAX_ALIASES = 1024,
    KNOWN_DESCRIPTORS = 1024,
    TEXT_BYTES = 1 << 28
};

// A name in a real folder that the run has taken over. What it stands for now is whatever lies in the
// worker's folder under its key, or nothing. All below it is the kernel's business.
struct node {
    uint64_t key, folder_key;
    const char *name; // its whole path
};

enum writing { WRITING_APPENDS, WRITING_PATCHES, WRITING_REPLACES };

// A file that the run has opened to write.
struct written {
    const char *name;
    uint64_t key;
    enum writing writing;
    bool awaits_pass;   // it is passed on only by a run that passes
    bool is_marked;     // the run wanted a new file, and so will that of a later command
    uint64_t hole;      // so many of the original's bytes are left out, as appending does not need them
    uint64_t passed_on; // up to this size
};

// What the program calls a port or a local socket, and what the kernel does.
struct alias {
    union address given, real;
    socklen_t given_size, real_size;
};

// Of the current run. Its forks share it.
extern struct world {
    bool is_used, wants_real_files, has_folder;
    dev_t device; // of the folder
    uint32_t node_count, written_count, alias_count, next_port;
    size_t text_size;
    uint32_t node_index[2 * MAX_NODES], written_index[2 * MAX_WRITTEN]; // by key: 1 + a number, or 0
    struct node nodes[MAX_NODES];
    struct written written[MAX_WRITTEN];
    struct alias aliases[MAX_ALIASES];
    char text[TEXT_BYTES];
} * world;
extern const struct world_settings *world_settings;

// world.c
// The run is about to leave something that the next must not find.
void use_world(void);
// Ends the run as an error of heddle's, if `result` is one.
long must(long result, const char *path);
const char *keep_text(const char *text);

// places.c
// Where a path leads.
struct place {
    char name[PATH_SIZE]; // as the program knows it: absolute, with no links
    char real[PATH_SIZE]; // what to give the kernel
    uint64_t key;
    struct node *node; // that it is, or lies below; or NULL
    bool is_foreign;   // it is the kernel's, as under /proc
    bool has_slash;    // at the end of the path, which `real` leaves out
    bool is_hidden;    // earlier runs have made the real one
};
long find_place(struct place *place, int folder, const char *path, bool follows);
// Puts the last slash back on `real`, for a call whose answer depends on it.
void restore_slash(struct place *place);
// Returns false if the descriptor has no path.
bool find_place_of(struct place *place, int descriptor);
bool lies_below(const char *path, const char *folder);
// A hash of a whole path, which is never 0.
uint64_t key_of_name(const char *name);
struct node *find_node(uint64_t key);
void path_of_node(char path[PATH_SIZE], uint64_t key);
// Turns a path in the worker's folder into the program's name for it. Returns whether it was one.
bool translate_back(char path[PATH_SIZE]);
bool is_private_descriptor(int descriptor, const struct stat *status);
void need_folder(void);
// Takes the name over.
void add_node(struct place *place);
// Undoes the last add_node.
void drop_last_node(void);
void forget_nodes(void);

// listings.c
// Calls `visit` for each name in a real folder but . and .., until it returns false.
// Returns whether it never did.
bool visit_folder(const char *path, bool (*visit)(const char *name, void *context), void *context);
bool looks_empty(const struct place *folder);
void rewind_listing(int descriptor);
long list_folder(int descriptor, char *buffer, size_t size);

// copies.c
long copy_bytes(long from, uint64_t from_offset, long to, uint64_t to_offset, uint64_t size);
enum copying {
    COPIES_ALL,
    COPIES_SIZE,       // a hole in place of what the file holds
    COPIES_NOTHING,    // an empty file
    COPIES_A_STAND_IN, // the same, about to be removed: whoever has the real one open keeps that
};
// Takes the name over, with a copy of the real file or folder.
void copy_up(struct place *place, enum copying copying);
void fill_hole(struct written *written, const struct place *place);
void empty_folder(const char *path);
void remove_private(const char *path);

// originals.c
extern struct ledger *ledger;
extern int ledger_file;
// NULL if there is none, or no room for one.
struct ledger_entry *find_entry(uint64_t key, bool adds);
void lock_ledger(bool locks);
// The run does more than write the file. From now on no run's version is passed on, and the real one is as it
// was.
void keep_private(const struct place *place);
// Writes what the real file held when the command began.
long copy_original(const char *name, long to, uint64_t size);
// As lstat, for the real file as it was then.
long stat_original(const char *name, struct stat *status);
// Replaces a real file with these bytes, wholly or not at all.
long replace_file(const char *path, long from, uint64_t offset, uint64_t size);

// outputs.c
struct written *find_written(uint64_t key);
struct written *note_written(const struct place *place, int descriptor, enum writing writing);
void visit_open_files(void (*visit)(const struct written *written));
bool are_names_unique(void);
void pass_on_outputs(void);
void keep_private_below(const char *folder);
void forget_written(void);
// Whether an earlier command made this real file or folder for a run that wanted a new one.
bool has_output_mark(const char *path);
// The run has made the file anew under this name.
void note_new_result(const struct place *place, int descriptor);

// file_times.c
// Gives a file that has just been changed the time of the virtual clock.
void stamp(const char *path);
void stamp_written(const struct written *written);
void stamp_open_files(void);
struct timespec virtual_now(void);
struct timespec virtual_time_of(struct timespec real, bool is_private);
// For what that system call has filled in. Returns whether the file has changed since it was last stamped.
bool correct_status(long number, void *status, bool is_private);

// The handlers of system calls, by family. `arguments` may be changed.
// opening.c
long open_file(int folder, const char *path, int flags, mode_t mode);
// No file has been opened by name with a descriptor from this one up.
int opened_limit(void);
// name_calls.c
void add_name_calls_to_filter(void);
bool is_name_call(long number);
long name_call(long number, long arguments[6]);
// Whether the run may add or remove names beside this real one.
long may_change_folder_of(const struct place *place);
long prepare_to_create(struct place *place);
// A real folder, pipe or device is not copied for a change of its mode or times, which then has no effect.
enum { IS_LEFT_ALONE = 1 };
long prepare_to_change(struct place *place);
// addresses.c
void add_socket_calls_to_filter(void);
bool is_socket_call(long number);
long socket_call(long number, long arguments[6]);
// descriptor_uses.c
void add_descriptor_calls_to_filter(void);
bool is_descriptor_call(long number);
long descriptor_call(long number, long arguments[6]);
long stat_descriptor(long number, const long arguments[6], void *status);
long change_descriptor(long number, const long arguments[6]);
void close_folder_lock(int descriptor);

#endif
