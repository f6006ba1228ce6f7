// Names the feature that a system call belongs to, if the program is to do without it.
#include "models/processes/absent_features.h"

#include "models/model.h"

static const struct {
    long number;
    const char *feature;
} calls[] = {
#define ABSENT_CALL(number, feature) {number, feature},
    ABSENT_CALLS(ABSENT_CALL)
#undef ABSENT_CALL
};

bool is_absent(long number) {
    for (size_t index = 0; !runs_by_itself() && index < COUNT_OF(calls); index++) {
        if (calls[index].number != number) continue;
        note_absent_feature(calls[index].feature);
        return true;
    }
    return false;
}
