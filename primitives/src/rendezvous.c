// The rendezvous. No set of stored requests matches, so a new meeting always includes the newcomer. The
// search tries the stored ones depth first in arrival order, which finds the lexicographically earliest set
// first. Its stack is a chain through the parties themselves, so it needs no memory of its own. Newcomers
// who wait for a paused search stand at the end of the list.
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

static void begin_call(heddle_rendezvous *rendezvous) {
    heddle_platform_tell(HEDDLE_USES, rendezvous);
    if (!heddle_monitor_enter(&rendezvous->monitor)) return;
    heddle_list_clear(&rendezvous->waiters);
    rendezvous->paused_searches = 0;
}

static bool is_busy(const heddle_rendezvous *rendezvous) {
    return rendezvous->waiters.first || rendezvous->paused_searches > 0;
}

int heddle_rendezvous_destroy(heddle_rendezvous *rendezvous) {
    begin_call(rendezvous);
    if (!is_busy(rendezvous)) heddle_monitor_await_visitors(&rendezvous->monitor);
    return heddle_monitor_leave_with(&rendezvous->monitor, is_busy(rendezvous) ? EBUSY : 0);
}

static struct party *if_stored(struct heddle_link *link) {
    return link && !((struct heddle_waiter *)link)->comes_back ? (struct party *)link : NULL;
}

static struct party *next_stored(const struct party *party) { return if_stored(party->waiter.link.next); }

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

struct search {
    struct party *newcomer, *chain, *candidates;
    uint32_t needed;
    uint64_t dead_ends;
};

enum progress { HAS_FOUND, HAS_FAILED, HAS_PAUSED };

static void begin_search(struct search *search, const heddle_rendezvous *rendezvous) {
    search->chain = search->newcomer;
    search->candidates = if_stored(rendezvous->waiters.first);
    search->needed = rendezvous->parties - 1;
}

// A meeting is a chain of matching parties that begins with the newcomer.
static enum progress search_on(struct search *search) {
    for (;;) {
        struct party *chain = search->chain;
        if (is_promising(chain, search->candidates, search->needed)) {
            if (search->needed == 0) return HAS_FOUND;
            struct party *chosen = first_agreeing(chain, search->candidates);
            chosen->chosen_before = chain;
            chosen->unified = chain->unified;
            heddle_pattern_fill(&chosen->unified, &chosen->request->pattern);
            search->chain = chosen;
            search->candidates = next_stored(chosen);
            search->needed--;
        } else {
            if (chain == search->newcomer) return HAS_FAILED;
            search->candidates = next_stored(chain);
            search->chain = chain->chosen_before;
            search->needed++;
            if (heddle_platform_should_pause(++search->dead_ends)) return HAS_PAUSED;
        }
    }
}

static size_t count_stored(const heddle_rendezvous *rendezvous) {
    size_t count = 0;
    for (const struct party *party = if_stored(rendezvous->waiters.first); party; party = next_stored(party))
        count++;
    return count;
}

// Meanwhile requests can leave, but none is stored. Returns 0, or why the limit ends the search.
static int pause_search(struct search *search, heddle_rendezvous *rendezvous,
                        const struct heddle_limit *limit) {
    size_t stored = count_stored(rendezvous);
    rendezvous->paused_searches = 1;
    heddle_stop_attach(limit->stop, &search->newcomer->waiter);
    heddle_monitor_give_way(&rendezvous->monitor);
    if (count_stored(rendezvous) != stored) begin_search(search, rendezvous);
    if (heddle_waiter_is_stopped(&search->newcomer->waiter)) return ECANCELED;
    return heddle_deadline_remaining(&limit->deadline) <= 0 ? ETIMEDOUT : 0;
}

static void end_search(heddle_rendezvous *rendezvous) {
    struct heddle_list *waiters = &rendezvous->waiters;
    rendezvous->paused_searches = 0;
    while (waiters->last && !if_stored(waiters->last))
        heddle_monitor_serve(&rendezvous->monitor, waiters, waiters->last);
}

// It leaves the monitor.
static int find_or_wait(heddle_rendezvous *rendezvous, struct party *self, const struct heddle_limit *limit) {
    struct search search = {.newcomer = self};
    begin_search(&search, rendezvous);
    enum progress progress;
    int status = 0;
    while (status == 0 && (progress = search_on(&search)) == HAS_PAUSED)
        status = pause_search(&search, rendezvous, limit);
    end_search(rendezvous);
    if (progress == HAS_FAILED)
        return heddle_monitor_wait_round(&rendezvous->monitor, &rendezvous->waiters, &self->waiter, limit);
    for (struct party *party = search.chain; status == 0 && party != self; party = party->chosen_before) {
        party->chosen_before->unified = party->unified;
        heddle_monitor_serve(&rendezvous->monitor, &rendezvous->waiters, &party->waiter.link);
    }
    return heddle_monitor_leave_with(&rendezvous->monitor, status);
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
    begin_call(rendezvous);
    while (status == 0 && rendezvous->paused_searches > 0)
        status =
            heddle_monitor_wait_to_retry(&rendezvous->monitor, &rendezvous->waiters, &self.waiter, limit);
    if (status == 0) status = find_or_wait(rendezvous, &self, limit);
    heddle_lease_end(&self.waiter.token);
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
