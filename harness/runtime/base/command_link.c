#include "base/system.h"
#include "protocol/channel.h"
#include "scheduler/sanitizer_contract.h"

#include <fcntl.h>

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
