// What may end a wait early: a time, a stop source, or both.
#ifndef HEDDLE_CXX_LIMIT_HPP
#define HEDDLE_CXX_LIMIT_HPP

#include <chrono>
#include <heddle/cxx/result.hpp>

#if __cplusplus >= 202002L && __has_include(<stop_token>)
#include <stop_token>
#endif

namespace heddle {

class stop_source : public detail::wrapper<heddle_stop_source, heddle_stop_source_destroy> {
  public:
    bool request_stop() noexcept { return heddle_stop_request(native_handle()); }
    bool stop_requested() noexcept { return heddle_stop_requested(native_handle()); }
};

// While it exists, a stop calls `function` once. If that throws, the program ends.
template <class Function> class stop_callback {
  public:
    stop_callback(stop_source &source, Function function) : function_(std::move(function)) {
        heddle_stop_callback_register(
            &callback_, source.native_handle(),
            [](void *own) noexcept { static_cast<stop_callback *>(own)->function_(); }, this);
    }
    stop_callback(const stop_callback &) = delete;
    stop_callback &operator=(const stop_callback &) = delete;
    ~stop_callback() { heddle_stop_callback_unregister(&callback_); }

  private:
    Function function_;
    heddle_stop_callback callback_{};
};

// While it exists, a stop of `parent` stops `child`.
class stop_link : public detail::wrapper<heddle_stop_link, heddle_stop_link_destroy> {
  public:
    stop_link(stop_source &parent, stop_source &child) {
        heddle_stop_link_init(native_handle(), parent.native_handle(), child.native_handle());
    }
};

namespace detail {

// Rounded up, and within the range of the result.
template <class Rep, class Period> int64_t nanoseconds_in(std::chrono::duration<Rep, Period> time) {
    long double exact = std::chrono::duration<long double, std::nano>(time).count();
    if (!(exact > 0)) return 0;
    if (exact >= static_cast<long double>(INT64_MAX)) return INT64_MAX;
    auto whole = static_cast<int64_t>(exact);
    return whole + (static_cast<long double>(whole) < exact);
}

template <class Rep, class Period> heddle_deadline deadline_of(std::chrono::duration<Rep, Period> time) {
    return heddle_deadline_after(nanoseconds_in(time));
}

// A time on a clock other than the system's counts from now, on the monotonic clock.
template <class Clock, class Duration>
heddle_deadline deadline_of(std::chrono::time_point<Clock, Duration> time) {
    if constexpr (std::is_same_v<Clock, std::chrono::system_clock>) {
        int64_t since_epoch = nanoseconds_in(time.time_since_epoch());
        return heddle_deadline_at(HEDDLE_CLOCK_REALTIME, {static_cast<time_t>(since_epoch / HEDDLE_SECOND),
                                                          static_cast<long>(since_epoch % HEDDLE_SECOND)});
    } else {
        using wide = std::chrono::duration<long double, std::nano>;
        return deadline_of(wide(time.time_since_epoch()) - wide(Clock::now().time_since_epoch()));
    }
}

} // namespace detail

// As in `queue.take(5ms)`, `queue.take(token)`, `queue.take({deadline, source})` and
// `queue.take(heddle::no_wait)`.
struct no_wait_t {};
inline constexpr no_wait_t no_wait;

class limit {
  public:
    limit() = default;
    limit(no_wait_t) : never_blocks_(true) {}
    limit(stop_source &source) : source_(source.native_handle()) {}
#ifdef __cpp_lib_jthread
    limit(std::stop_token token) : token_(std::move(token)) {}
#endif
    template <class Time, class = decltype(detail::deadline_of(std::declval<Time>()))>
    limit(Time time) : deadline_(detail::deadline_of(time)) {}
    template <class Time, class Stop> limit(Time time, Stop &&stop) : limit(std::forward<Stop>(stop)) {
        deadline_ = detail::deadline_of(time);
    }

    // Calls `until` with a deadline and a token of the C library.
    template <class Until> auto apply(Until until) const {
#ifdef __cpp_lib_jthread
        if (token_.stop_possible()) {
            stop_source bridge;
            std::stop_callback relay(token_, [&] { bridge.request_stop(); });
            return until(deadline_, bridge.native_handle());
        }
#endif
        return until(deadline_, source_);
    }

    // Calls the try form or the _until form of a C function.
    template <class Try, class Until, class... Arguments>
    int call(Try try_form, Until until_form, Arguments... arguments) const {
        if (never_blocks_) return try_form(arguments...);
        return apply([&](heddle_deadline deadline, heddle_stop_token stop) {
            return until_form(arguments..., deadline, stop);
        });
    }

  private:
    heddle_deadline deadline_{};
    heddle_stop_token source_ = nullptr;
    bool never_blocks_ = false;
#ifdef __cpp_lib_jthread
    std::stop_token token_;
#endif
};

} // namespace heddle

#endif
