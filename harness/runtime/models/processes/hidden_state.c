// State that threads share inside the C library. A function that POSIX calls not thread-safe writes an object
// of its own, and the result that it points to. Those that glibc makes safe, such as strerror and rand, give
// no race.
#include "models/model.h"

#include <grp.h>
#include <math.h>
#include <mntent.h>
#include <netdb.h>
#include <pwd.h>
#include <search.h>
#include <shadow.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <utmpx.h>

#define WRITE(state) note_write(&(state), 1, code)
#define USES(name, state) AROUND_CALL(name, WRITE(state), )
#define GIVES(name, state, type)                                                                             \
    AROUND_CALL(name, WRITE(state), note_write((void *)result, sizeof(type), code))
#define USES_IF(condition, name, state) AROUND_CALL(name, if (condition) WRITE(state), )
// For a function whose state is its own.
#define HAS_RESULT(name, type)                                                                               \
    HIDDEN_STATE(name##_state, "the result of " #name);                                                      \
    GIVES(name, name##_state, type)

// clang-format off
HIDDEN_STATE(token_place, "strtok's place in its string");
USES(strtok, token_place)

HIDDEN_STATE(broken_down_time, "the result of localtime and gmtime");
GIVES(localtime, broken_down_time, struct tm) GIVES(gmtime, broken_down_time, struct tm)

HIDDEN_STATE(time_text, "the result of asctime and ctime");
GIVES(asctime, time_text, char)
AROUND_CALL(ctime, (WRITE(broken_down_time), WRITE(time_text)), note_write((void *)result, 1, code))

HIDDEN_STATE(arguments_place, "getopt's place in the arguments");
USES(getopt, arguments_place) USES(__posix_getopt, arguments_place) USES(getopt_long, arguments_place)
USES(getopt_long_only, arguments_place)

HIDDEN_STATE(hash_table, "hsearch's table");
USES(hcreate, hash_table) USES(hdestroy, hash_table)
AROUND_CALL(hsearch, ((int)third == ENTER ? note_write : note_read)(&hash_table, 1, code), )

HIDDEN_STATE(shift_state, "the state of multibyte conversion");
USES(mblen, shift_state) USES(mbtowc, shift_state) USES(wctomb, shift_state)
USES_IF(!third, mbrlen, shift_state) USES_IF(!fourth, mbrtowc, shift_state) USES_IF(!third, wcrtomb, shift_state)

HIDDEN_STATE(file_name, "the result of tmpnam");
USES_IF(!first, tmpnam, file_name)

HIDDEN_STATE(generator, "the generator of drand48 and its kin");
USES(lrand48, generator) USES(mrand48, generator) USES(srand48, generator) USES(seed48, generator)
USES(lcong48, generator)

#define DATABASE(name, type) \
    HAS_RESULT(get##name##ent, type) USES(set##name##ent, get##name##ent_state) USES(end##name##ent, get##name##ent_state)

DATABASE(pw, struct passwd) DATABASE(gr, struct group) DATABASE(sp, struct spwd) DATABASE(host, struct hostent)
DATABASE(net, struct netent) DATABASE(proto, struct protoent) DATABASE(serv, struct servent)
DATABASE(utx, struct utmpx) USES(getutxid, getutxent_state) USES(getutxline, getutxent_state)
USES(pututxline, getutxent_state)

HAS_RESULT(getpwnam, struct passwd) HAS_RESULT(getpwuid, struct passwd) HAS_RESULT(fgetpwent, struct passwd)
HAS_RESULT(getgrnam, struct group) HAS_RESULT(getgrgid, struct group) HAS_RESULT(fgetgrent, struct group)
HAS_RESULT(getspnam, struct spwd) HAS_RESULT(gethostbyname, struct hostent)
HAS_RESULT(gethostbyname2, struct hostent) HAS_RESULT(gethostbyaddr, struct hostent)
HAS_RESULT(getnetbyname, struct netent) HAS_RESULT(getnetbyaddr, struct netent)
HAS_RESULT(getprotobyname, struct protoent) HAS_RESULT(getprotobynumber, struct protoent)
HAS_RESULT(getservbyname, struct servent) HAS_RESULT(getservbyport, struct servent)
HAS_RESULT(getmntent, struct mntent) HAS_RESULT(getdate, struct tm) HAS_RESULT(getlogin, char)
HAS_RESULT(ttyname, char) HAS_RESULT(ptsname, char) HAS_RESULT(l64a, char) HAS_RESULT(ether_ntoa, char)
HAS_RESULT(ether_aton, char)

#define UNLOCKED(name, stream) AROUND_CALL(name##_unlocked, note_write((void *)(stream), 1, code), )

UNLOCKED(getc, first) UNLOCKED(fgetc, first) UNLOCKED(getchar, stdin) UNLOCKED(fgets, third) UNLOCKED(fread, fourth)
UNLOCKED(putc, second) UNLOCKED(fputc, second) UNLOCKED(putchar, stdout) UNLOCKED(fputs, second)
UNLOCKED(fwrite, fourth)

// These take a lock. They do not race, but their order shows.
static const char locked_generator;
#define DRAWS(name) AROUND_CALL(name, step_before_call(OP_HIDDEN_STATE, &locked_generator, place_of(code)), )

DRAWS(rand) DRAWS(srand) DRAWS(random) DRAWS(srandom)

#define USES_WITH_DOUBLES(state, type, name, arguments, ...) \
    INTERCEPT(type, name, __VA_ARGS__) { \
        note_write(&(state), 1, CALLER); \
        return AS_CALLED_FROM(CALLER, REAL(name) arguments); \
    }

HIDDEN_STATE(gamma_sign, "lgamma's `signgam`");
HIDDEN_STATE(digits, "the result of ecvt or fcvt");
USES_WITH_DOUBLES(generator, double, drand48, (), void)
USES_WITH_DOUBLES(gamma_sign, double, lgamma, (value), double value)
USES_WITH_DOUBLES(gamma_sign, float, lgammaf, (value), float value)
USES_WITH_DOUBLES(gamma_sign, long double, lgammal, (value), long double value)
USES_WITH_DOUBLES(digits, char *, ecvt, (value, count, point, sign), double value, int count, int *point, int *sign)
USES_WITH_DOUBLES(digits, char *, fcvt, (value, count, point, sign), double value, int count, int *point, int *sign)
// clang-format on
