// Keeps the ledger, and gives each worker a folder's name and a block of ports.
#include "supervisor/worlds.h"

#include "support/allocation.h"
#include "support/messages.h"
#include "support/own_files.h"
#include "support/plain_text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

// The kernel hands out no port above this by itself, unless it has been told to.
enum { FIRST_PORT = 61000, MANY_BYTES = 100000000, MANY_FILES = 1000 };

static struct ledger *ledger;
static int ledger_file;

static void open_ledger(void) {
    ledger = shared_memory("heddle-ledger", sizeof *ledger, &ledger_file);
    ledger->started = time(NULL);
}

// An abstract socket is seen just where the ports are, and goes with its holder.
static int reserve_ports(uint16_t *first) {
    int holder = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    for (unsigned port = FIRST_PORT; holder >= 0 && port + PORTS_PER_WORKER <= UINT16_MAX;
         port += PORTS_PER_WORKER) {
        struct sockaddr_un address = {.sun_family = AF_UNIX};
        snprintf(address.sun_path + 1, sizeof address.sun_path - 1, "heddle-ports-%u", port);
        if (bind(holder, (struct sockaddr *)&address, sizeof address) != 0) continue;
        *first = (uint16_t)port;
        break;
    }
    return holder;
}

int world_configure(struct world_settings *settings) {
    if (!ledger) open_ledger();
    SCOPED_TEXT path = descriptor_path(ledger_file);
    snprintf(settings->ledger, sizeof settings->ledger, "%s", path);
    const char *given = getenv("TMPDIR");
    SCOPED_TEXT parent = given && *given ? realpath(given, NULL) : NULL;
    if (!parent) parent = realpath("/tmp", NULL);
    uint64_t name = 0;
    if (getrandom(&name, sizeof name, 0) < 0) fail("cannot name a folder: %s", strerror(errno));
    snprintf(settings->folder, sizeof settings->folder, "%s/" WORLD_PREFIX "%016" PRIx64,
             parent && parent[1] ? parent : "", name);
    return reserve_ports(&settings->first_port);
}

void warn_of_outputs(void) {
    static bool has_told_of_size, has_told_of_error;
    if (!ledger) return;
    if (!has_told_of_size && (ledger->bytes > MANY_BYTES || ledger->files > MANY_FILES)) {
        has_told_of_size = true;
        say("warning: the runs have written more than %s. What a run only writes is kept, so this will go on "
            "growing",
            ledger->bytes > MANY_BYTES ? "100 MB" : "1,000 files");
    }
    if (!has_told_of_error && ledger->error) {
        has_told_of_error = true;
        say("warning: what a run wrote to %.*s could not be kept: %s", (int)sizeof ledger->failed_path - 1,
            ledger->failed_path, strerror(ledger->error));
    }
}
