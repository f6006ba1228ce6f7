// The locks. They meet the standard's requirements for timed locks, so std::scoped_lock, std::unique_lock and
// std::shared_lock take them.
#ifndef HEDDLE_CXX_LOCKS_HPP
#define HEDDLE_CXX_LOCKS_HPP

#include <heddle/cxx/limit.hpp>

namespace heddle {

class HEDDLE_LOCK_TYPE mutex : public detail::wrapper<heddle_mutex, heddle_mutex_destroy> {
  public:
    void lock() noexcept HEDDLE_ACQUIRES() HEDDLE_UNCHECKED { heddle_mutex_lock(native_handle()); }
    void unlock() noexcept HEDDLE_RELEASES() HEDDLE_UNCHECKED { heddle_mutex_unlock(native_handle()); }
    bool try_lock(const limit &wait = no_wait) HEDDLE_TRIES(true) HEDDLE_UNCHECKED {
        return wait.call(heddle_mutex_try_lock, heddle_mutex_lock_until, native_handle()) == 0;
    }
    template <class Rep, class Period>
    bool try_lock_for(std::chrono::duration<Rep, Period> time) HEDDLE_TRIES(true) HEDDLE_UNCHECKED {
        return try_lock(time);
    }
    template <class Clock, class Duration>
    bool try_lock_until(std::chrono::time_point<Clock, Duration> time) HEDDLE_TRIES(true) HEDDLE_UNCHECKED {
        return try_lock(time);
    }
};

class HEDDLE_LOCK_TYPE rwlock : public detail::wrapper<heddle_rwlock, heddle_rwlock_destroy> {
  public:
    void lock() noexcept HEDDLE_ACQUIRES() HEDDLE_UNCHECKED { heddle_rwlock_write_lock(native_handle()); }
    void unlock() noexcept HEDDLE_RELEASES() HEDDLE_UNCHECKED { heddle_rwlock_write_unlock(native_handle()); }
    bool try_lock(const limit &wait = no_wait) HEDDLE_TRIES(true) HEDDLE_UNCHECKED {
        return wait.call(heddle_rwlock_try_write_lock, heddle_rwlock_write_lock_until, native_handle()) == 0;
    }
    template <class Rep, class Period>
    bool try_lock_for(std::chrono::duration<Rep, Period> time) HEDDLE_TRIES(true) HEDDLE_UNCHECKED {
        return try_lock(time);
    }
    template <class Clock, class Duration>
    bool try_lock_until(std::chrono::time_point<Clock, Duration> time) HEDDLE_TRIES(true) HEDDLE_UNCHECKED {
        return try_lock(time);
    }

    void lock_shared() noexcept HEDDLE_ACQUIRES_SHARED() HEDDLE_UNCHECKED {
        heddle_rwlock_read_lock(native_handle());
    }
    void unlock_shared() noexcept HEDDLE_RELEASES_SHARED() HEDDLE_UNCHECKED {
        heddle_rwlock_read_unlock(native_handle());
    }
    bool try_lock_shared(const limit &wait = no_wait) HEDDLE_TRIES_SHARED(true) HEDDLE_UNCHECKED {
        return wait.call(heddle_rwlock_try_read_lock, heddle_rwlock_read_lock_until, native_handle()) == 0;
    }
    template <class Rep, class Period>
    bool try_lock_shared_for(std::chrono::duration<Rep, Period> time)
        HEDDLE_TRIES_SHARED(true) HEDDLE_UNCHECKED {
        return try_lock_shared(time);
    }
    template <class Clock, class Duration>
    bool try_lock_shared_until(std::chrono::time_point<Clock, Duration> time)
        HEDDLE_TRIES_SHARED(true) HEDDLE_UNCHECKED {
        return try_lock_shared(time);
    }
};

using shared_mutex = rwlock;

// Holds a lock for a scope. Unlike the guards of libstdc++, -Wthread-safety knows of it.
template <class Lock> class HEDDLE_ANNOTATE(scoped_lockable) lock_guard {
  public:
    explicit lock_guard(Lock &lock) HEDDLE_ACQUIRES(lock) : lock_(lock) { lock.lock(); }
    lock_guard(const lock_guard &) = delete;
    lock_guard &operator=(const lock_guard &) = delete;
    ~lock_guard() HEDDLE_RELEASES() { lock_.unlock(); }

  private:
    Lock &lock_;
};

} // namespace heddle

#endif
