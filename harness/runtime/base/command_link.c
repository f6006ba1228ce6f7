// Opens the channel.
#include "base/command_link.h"

#include "base/system.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static struct rules own_rules;

struct channel *channel;
struct status *own_status;
struct sight *own_sight;
char channel_path[PATH_SIZE];
const struct rules *const rules = &own_rules;

void link_to_command(const char *path) {
    long file = system_call(SYS_open, path, O_RDWR | O_CLOEXEC);
    long address =
        file < 0 ? file
                 : system_call(SYS_mmap, 0, sizeof *channel, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    bool is_whole = system_call(SYS_lseek, file, 0, SEEK_END) >= (long)sizeof *channel;
    system_call(SYS_close, file);
    if (address < 0) {
        print_to(2, "heddle: cannot map the channel %s: %s\n", path, LIBC(strerrordesc_np)((int)-address));
        leave_process(2);
    }
    channel = (struct channel *)address;
    if (channel->settings.version != CHANNEL_VERSION || !is_whole) {
        print_to(2, "heddle: this program was built by another release of heddle-cc; build it again\n");
        leave_process(2);
    }
    own_rules = channel->settings.rules;
    channel->format = NEWEST_FORMAT;
    own_status = &channel->status;
    own_sight = &channel->sight;
    format_into(channel_path, sizeof channel_path, "%s", path);
    // The program's own children are not workers.
    LIBC(unsetenv)(CHANNEL_VARIABLE);
}

void link_to_nobody(struct rules chosen, bool is_shared) {
    channel = reserve_memory(sizeof *channel, is_shared);
    channel->settings.rules = own_rules = chosen;
    own_status = &channel->status;
    own_sight = &channel->sight;
}

bool is_started_by_heddle(void) {
    static const char wanted[] = "\0" CHANNEL_VARIABLE "=";
    long file = system_call(SYS_open, "/proc/self/environ", O_RDONLY);
    size_t matched = 1;
    char text[1024];
    for (long size;
         matched < sizeof wanted - 1 && (size = system_call(SYS_read, file, text, sizeof text)) > 0;)
        for (long index = 0; index < size && matched < sizeof wanted - 1; index++)
            matched = text[index] == wanted[matched] ? matched + 1 : !text[index];
    system_call(SYS_close, file);
    return matched == sizeof wanted - 1;
}
