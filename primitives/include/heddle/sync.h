/* All of libheddle. <heddle/base.h> has the rules that every primitive follows. */
#ifndef HEDDLE_SYNC_H
#define HEDDLE_SYNC_H

#include <heddle/barrier.h>
#include <heddle/channel.h>
#include <heddle/condition.h>
#include <heddle/event.h>
#include <heddle/latch.h>
#include <heddle/mutex.h>
#include <heddle/mvar.h>
#include <heddle/once.h>
#include <heddle/pairing.h>
#include <heddle/queue.h>
#include <heddle/rendezvous.h>
#include <heddle/rwlock.h>
#include <heddle/semaphore.h>
#include <heddle/stop.h>
#include <heddle/wait_group.h>

#endif
