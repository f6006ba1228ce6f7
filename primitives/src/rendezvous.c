// The rendezvous. No set of stored requests matches, so a new meeting always includes the newcomer. The
// search tries the stored ones depth first in arrival order, which finds the lexicographically earliest set
// first. Its stack is a chain through the parties themselves, so it needs no memory of its own.
#include "monitor.h"
#include "unify.h"

#include <heddle/rendezvous.h>

struct party {
    struct heddle_waiter waiter;
    const heddle_request *request;
    pthread_t thread;
    // While it is in the chain: the party chosen before it, and what the patterns up to here unify to.
    struct party *chosen_before;
    heddle_pattern unified;
};

int heddle_rendezvous_init(heddle_rendezvous *rendezvous, unsigned parties) {
    if (parties == 0) return EINVAL;
    *rendezvous = (heddle_rendezvous){.parties = parties};
    return 0;
}

int heddle_rendezvous_destroy(heddle_rendezvous *rendezvous) {
    heddle_monitor_enter(&rendezvous->monitor);
    return heddle_monitor_retire(&rendezvous->monitor, rendezvous->waiters.first != NULL);
}

static struct party *next_stored(const struct party *party) {
    return (struct party *)party->waiter.link.next;
}

// The first party from `candidate` on that could join `chain`.
static struct party *first_agreeing(const struct party *chain, struct party *candidate) {
    while (candidate && !heddle_patterns_agree(&chain->unified, &candidate->request->pattern))
        candidate = next_stored(candidate);
    return candidate;
}

static bool is_available(pthread_t thread, const struct party *chain, const struct party *candidates) {
    for (const struct party *party = chain; party; party = party->chosen_before)
        if (pthread_equal(party->thread, thread)) return true;
    for (const struct party *party = candidates; party; party = next_stored(party))
        if (pthread_equal(party->thread, thread))
            return heddle_patterns_agree(&chain->unified, &party->request->pattern);
    return false;
}

// Whether `needed` more of the parties from `candidates` on might complete `chain`. Exact when none is
// needed.
static bool is_promising(const struct party *chain, struct party *candidates, uint32_t needed) {
    if (needed == 0) candidates = NULL;
    uint32_t gaps = heddle_pattern_gaps(&chain->unified);
    uint32_t agreeing = 0;
    for (struct party *party = first_agreeing(chain, candidates); party && (agreeing < needed || gaps != 0);
         party = first_agreeing(chain, next_stored(party))) {
        agreeing++;
        gaps &= heddle_pattern_gaps(&party->request->pattern);
    }
    if (agreeing < needed || gaps != 0) return false;
    for (const struct party *party = chain; party; party = party->chosen_before)
        for (size_t index = 0; index < party->request->required_count; index++)
            if (!is_available(party->request->required[index], chain, candidates)) return false;
    return true;
}

// Returns the end of a chain of matching parties that begins with the newcomer, or NULL.
static struct party *find_meeting(const heddle_rendezvous *rendezvous, struct party *newcomer) {
    uint32_t needed = rendezvous->parties - 1;
    if (rendezvous->waiters.count < needed) return NULL;
    struct party *chain = newcomer;
    struct party *candidates = (struct party *)rendezvous->waiters.first;
    for (;;) {
        if (is_promising(chain, candidates, needed)) {
            if (needed == 0) return chain;
            struct party *chosen = first_agreeing(chain, candidates);
            chosen->chosen_before = chain;
            chosen->unified = chain->unified;
            heddle_pattern_fill(&chosen->unified, &chosen->request->pattern);
            chain = chosen;
            candidates = next_stored(chosen);
            needed--;
        } else {
            if (chain == newcomer) return NULL;
            candidates = next_stored(chain);
            chain = chain->chosen_before;
            needed++;
        }
    }
}

static bool is_possible(const heddle_request *request, uint32_t parties) {
    if (!heddle_pattern_is_valid(&request->pattern) || (request->required_count > 0 && !request->required))
        return false;
    if (request->required_count < parties) return true;
    size_t distinct = 1; // the caller
    for (size_t index = 0; index < request->required_count; index++) {
        bool counted = pthread_equal(request->required[index], pthread_self());
        for (size_t earlier = 0; earlier < index && !counted; earlier++)
            counted = pthread_equal(request->required[index], request->required[earlier]);
        if (!counted) distinct++;
    }
    return distinct <= parties;
}

static int meet(heddle_rendezvous *rendezvous, const heddle_request *request, heddle_pattern *value,
                const struct heddle_limit *limit) {
    static const heddle_request plain_request = {.pattern = {.kind = HEDDLE_PATTERN_TUPLE}};
    if (!request) request = &plain_request;
    if (!heddle_deadline_is_valid(&limit->deadline) || !is_possible(request, rendezvous->parties))
        return EINVAL;
    struct party self = {.request = request, .thread = pthread_self(), .unified = request->pattern};
    int status = 0;
    heddle_monitor_enter(&rendezvous->monitor);
    struct party *chain = find_meeting(rendezvous, &self);
    if (chain) {
        for (struct party *party = chain; party != &self; party = party->chosen_before) {
            party->chosen_before->unified = party->unified;
            heddle_monitor_serve(&rendezvous->monitor, &rendezvous->waiters, &party->waiter.link);
        }
        heddle_monitor_leave(&rendezvous->monitor);
    } else {
        status = heddle_monitor_wait(&rendezvous->monitor, &rendezvous->waiters, &self.waiter, limit);
    }
    if (status == 0 && value) *value = self.unified;
    return status;
}

int heddle_rendezvous_meet(heddle_rendezvous *rendezvous, const heddle_request *request,
                           heddle_pattern *value) {
    return meet(rendezvous, request, value, &heddle_no_limit);
}

int heddle_rendezvous_try_meet(heddle_rendezvous *rendezvous, const heddle_request *request,
                               heddle_pattern *value) {
    return meet(rendezvous, request, value, &heddle_never_block);
}

int heddle_rendezvous_meet_until(heddle_rendezvous *rendezvous, const heddle_request *request,
                                 heddle_pattern *value, heddle_deadline deadline, heddle_stop_token stop) {
    return meet(rendezvous, request, value, HEDDLE_LIMIT(deadline, stop));
}
