// Choices that span a queue, a channel and linked stop sources, with nacks and closing.
#include "stress.h"

static heddle_queue queue;
static heddle_channel channel = HEDDLE_CHANNEL_INIT;
static heddle_stop_source root = HEDDLE_STOP_SOURCE_INIT;
static heddle_latch all_sent;
static atomic_long balance;

static heddle_event remember_nack(heddle_event nack, void *kept) {
    *(heddle_event *)kept = nack;
    return heddle_event_receive(&channel);
}

// Items on the channel are odd, and those in the queue even.
static void produce(void) {
    for (intptr_t round = 1; round <= rounds; round++) {
        heddle_event arms[] = {heddle_event_transmit(&channel, as_message(2 * round + 1)),
                               heddle_event_put(&queue, as_message(2 * round))};
        heddle_event choice = heddle_event_choose(arms, 2);
        int status;
        PERSIST(status, event, sync, &choice, NULL);
        assert(status == 0);
        balance += round;
    }
    heddle_latch_wait(&all_sent);
    heddle_channel_close(&channel);
    heddle_stop_request(&root);
}

static void consume(void) {
    heddle_stop_source own = HEDDLE_STOP_SOURCE_INIT;
    heddle_stop_link link;
    heddle_stop_link_init(&link, &root, &own);
    void *item = &item;
    for (int status = 0; status != EPIPE && (status != 0 || item);) {
        heddle_event nack;
        heddle_event arms[] = {heddle_event_with_nack(remember_nack, &nack), heddle_event_take(&queue),
                               heddle_event_stopped(&own)};
        heddle_event choice = heddle_event_choose(arms, 3);
        status = heddle_event_sync_until(&choice, &item, soon(), NULL);
        bool has_received = status == 0 && (intptr_t)item % 2;
        assert(heddle_event_try_sync(&nack, NULL) == (has_received ? EAGAIN : 0));
        heddle_event_release_nack(nack);
        if (status == 0) balance -= (intptr_t)item / 2;
    }
    heddle_event stopped = heddle_event_stopped(&own);
    assert(heddle_event_sync(&stopped, NULL) == 0);
    assert(heddle_stop_link_destroy(&link) == 0 && heddle_stop_source_destroy(&own) == 0);
}

static void produce_or_consume(int self) { self % 2 ? consume() : produce(); }

void stress_ports(void) {
    assert(heddle_queue_init(&queue, 2) == 0 && heddle_latch_init(&all_sent, THREADS / 2) == 0);
    in_threads(THREADS, produce_or_consume);
    for (void *item; heddle_queue_try_take(&queue, &item) == 0;) balance -= (intptr_t)item / 2;
    assert(balance == 0 && heddle_channel_send(&channel, NULL) == EPIPE && heddle_queue_destroy(&queue) == 0);
}
