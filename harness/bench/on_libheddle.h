// With -include, this moves a program from the mutexes and conditions of pthreads to those of libheddle.
#include <heddle/sync.h>

#undef PTHREAD_MUTEX_INITIALIZER
#undef PTHREAD_COND_INITIALIZER
#define PTHREAD_MUTEX_INITIALIZER HEDDLE_MUTEX_INIT
#define PTHREAD_COND_INITIALIZER HEDDLE_CONDITION_INIT
#define pthread_mutex_t heddle_mutex
#define pthread_cond_t heddle_condition
#define pthread_mutex_lock heddle_mutex_lock
#define pthread_mutex_unlock heddle_mutex_unlock
#define pthread_cond_wait heddle_condition_wait
#define pthread_cond_signal heddle_condition_notify_one
#define pthread_cond_broadcast heddle_condition_notify_all
