/* Annotations for clang's -Wthread-safety, which checks at compile time that data is used under its lock:

     static heddle_mutex lock;
     static int total HEDDLE_GUARDED_BY(lock);
     static void add(int part) HEDDLE_REQUIRES(lock) { total += part; }

   With other compilers, or if HEDDLE_NO_ANNOTATIONS is defined, they stand for nothing. */
#ifndef HEDDLE_ANNOTATIONS_H
#define HEDDLE_ANNOTATIONS_H

#if defined(__clang__) && !defined(HEDDLE_NO_ANNOTATIONS)
#define HEDDLE_ANNOTATE(attribute) __attribute__((attribute))
#else
#define HEDDLE_ANNOTATE(attribute)
#endif

/* On data. */
#define HEDDLE_GUARDED_BY(lock) HEDDLE_ANNOTATE(guarded_by(lock))
#define HEDDLE_POINTS_TO_GUARDED_BY(lock) HEDDLE_ANNOTATE(pt_guarded_by(lock))

/* On functions. A try names the result that means success, and then the lock. */
#define HEDDLE_REQUIRES(...) HEDDLE_ANNOTATE(requires_capability(__VA_ARGS__))
#define HEDDLE_REQUIRES_SHARED(...) HEDDLE_ANNOTATE(requires_shared_capability(__VA_ARGS__))
#define HEDDLE_EXCLUDES(...) HEDDLE_ANNOTATE(locks_excluded(__VA_ARGS__))
#define HEDDLE_ACQUIRES(...) HEDDLE_ANNOTATE(acquire_capability(__VA_ARGS__))
#define HEDDLE_ACQUIRES_SHARED(...) HEDDLE_ANNOTATE(acquire_shared_capability(__VA_ARGS__))
#define HEDDLE_TRIES(...) HEDDLE_ANNOTATE(try_acquire_capability(__VA_ARGS__))
#define HEDDLE_TRIES_SHARED(...) HEDDLE_ANNOTATE(try_acquire_shared_capability(__VA_ARGS__))
#define HEDDLE_RELEASES(...) HEDDLE_ANNOTATE(release_capability(__VA_ARGS__))
#define HEDDLE_RELEASES_SHARED(...) HEDDLE_ANNOTATE(release_shared_capability(__VA_ARGS__))
#define HEDDLE_UNCHECKED HEDDLE_ANNOTATE(no_thread_safety_analysis)

/* On the type of a lock. */
#define HEDDLE_LOCK_TYPE HEDDLE_ANNOTATE(capability("mutex"))

#endif
