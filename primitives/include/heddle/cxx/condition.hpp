// A condition with the interface of std::condition_variable_any. Where that takes a std::stop_token, this
// takes a heddle::stop_source too.
#ifndef HEDDLE_CXX_CONDITION_HPP
#define HEDDLE_CXX_CONDITION_HPP

#include <condition_variable>
#include <heddle/cxx/limit.hpp>
#include <memory>

namespace heddle {

class condition : public detail::wrapper<heddle_condition, heddle_condition_destroy> {
  public:
    bool notify_one() noexcept { return heddle_condition_notify_one(native_handle()); }
    bool notify_first() noexcept { return heddle_condition_notify_first(native_handle()); }
    unsigned notify_all() noexcept { return heddle_condition_notify_all(native_handle()); }

    template <class Lock> void wait(Lock &lock) {
        heddle_condition_wait_any(native_handle(), lockable(lock));
    }

    template <class Lock, class Predicate> void wait(Lock &lock, Predicate predicate) {
        wait_within(lock, {}, predicate);
    }

    template <class Lock, class Predicate> bool wait(Lock &lock, const limit &stop, Predicate predicate) {
        return wait_within(lock, stop, predicate);
    }

    template <class Lock, class Rep, class Period>
    std::cv_status wait_for(Lock &lock, std::chrono::duration<Rep, Period> time) {
        return wait_once(lock, detail::deadline_of(time));
    }

    template <class Lock, class Rep, class Period, class Predicate>
    bool wait_for(Lock &lock, std::chrono::duration<Rep, Period> time, Predicate predicate) {
        return wait_within(lock, time, predicate);
    }

    template <class Lock, class Stop, class Rep, class Period, class Predicate>
    bool wait_for(Lock &lock, Stop &&stop, std::chrono::duration<Rep, Period> time, Predicate predicate) {
        return wait_within(lock, {time, std::forward<Stop>(stop)}, predicate);
    }

    template <class Lock, class Clock, class Duration>
    std::cv_status wait_until(Lock &lock, std::chrono::time_point<Clock, Duration> time) {
        return wait_once(lock, detail::deadline_of(time));
    }

    template <class Lock, class Clock, class Duration, class Predicate>
    bool wait_until(Lock &lock, std::chrono::time_point<Clock, Duration> time, Predicate predicate) {
        return wait_within(lock, time, predicate);
    }

    template <class Lock, class Stop, class Clock, class Duration, class Predicate>
    bool wait_until(Lock &lock, Stop &&stop, std::chrono::time_point<Clock, Duration> time,
                    Predicate predicate) {
        return wait_within(lock, {time, std::forward<Stop>(stop)}, predicate);
    }

  private:
    template <class Lock> static void take(void *lock) noexcept HEDDLE_UNCHECKED {
        static_cast<Lock *>(lock)->lock();
    }
    template <class Lock> static void give(void *lock) noexcept HEDDLE_UNCHECKED {
        static_cast<Lock *>(lock)->unlock();
    }
    template <class Lock> static heddle_lockable lockable(Lock &lock) {
        return {take<Lock>, give<Lock>, std::addressof(lock)};
    }

    template <class Lock> std::cv_status wait_once(Lock &lock, heddle_deadline deadline) {
        int error = heddle_condition_wait_any_until(native_handle(), lockable(lock), deadline, nullptr);
        return error == ETIMEDOUT ? std::cv_status::timeout : std::cv_status::no_timeout;
    }

    // If the predicate throws, the wait ends with the lock held.
    template <class Lock, class Predicate>
    bool wait_within(Lock &lock, const limit &end, Predicate &predicate) {
        struct test {
            Predicate &predicate;
            detail::exception_keeper keeper;
        } own{predicate, {}};
        auto is_over = [](void *context) {
            test &it = *static_cast<test *>(context);
            bool is_true = false;
            return !it.keeper.run([&] { is_true = static_cast<bool>(it.predicate()); }) || is_true;
        };
        auto try_form = [&] { return !is_over(&own); };
        auto until_form = [&](heddle_deadline deadline, heddle_stop_token stop) {
            return !heddle_condition_wait_any_predicate_until(native_handle(), lockable(lock), is_over, &own,
                                                              deadline, stop, nullptr);
        };
        bool is_satisfied = end.call(try_form, until_form) == 0;
        own.keeper.rethrow();
        return is_satisfied;
    }
};

using condition_variable = condition;

} // namespace heddle

#endif
