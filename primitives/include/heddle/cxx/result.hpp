// How a call ended.
#ifndef HEDDLE_CXX_RESULT_HPP
#define HEDDLE_CXX_RESULT_HPP

#include <cstdlib>
#include <exception>
#include <heddle/sync.h>
#include <optional>
#include <system_error>
#include <type_traits>
#include <utility>
#include <variant>

namespace heddle {

// True if the call did its work.
class status {
  public:
    explicit status(int error = 0) noexcept : error_(error) {}
    explicit operator bool() const noexcept { return error_ == 0; }
    int error() const noexcept { return error_; } // as in <heddle/base.h>
    bool would_block() const noexcept { return error_ == EAGAIN; }
    bool timed_out() const noexcept { return error_ == ETIMEDOUT; }
    bool stopped() const noexcept { return error_ == ECANCELED; }
    bool closed() const noexcept { return error_ == EPIPE; }

  private:
    int error_;
};

namespace detail {

inline void check(int error) {
    if (error == 0) return;
#ifdef __cpp_exceptions
    throw std::system_error(error, std::generic_category(), "heddle");
#else
    std::abort();
#endif
}

// An exception must not pass through the library, so this keeps it until the library has returned.
class exception_keeper {
  public:
    // False if `function` threw.
    template <class Function> bool run(Function &&function) noexcept {
#ifdef __cpp_exceptions
        try {
            function();
        } catch (...) {
            kept_ = std::current_exception();
        }
#else
        function();
#endif
        return !kept_;
    }

    void rethrow() const {
        if (kept_) std::rethrow_exception(kept_);
    }

  private:
    std::exception_ptr kept_;
};

template <class T> using value_of = std::conditional_t<std::is_void_v<T>, std::monostate, T>;

template <class Object, int (*destroy)(Object *)> class wrapper {
  public:
    wrapper(const wrapper &) = delete;
    wrapper &operator=(const wrapper &) = delete;
    Object *native_handle() noexcept { return &object_; }

  protected:
    constexpr wrapper() noexcept = default;
    ~wrapper() { destroy(&object_); }

  private:
    Object object_{};
};

} // namespace detail

// A status, and a value if it is true.
template <class T> class result : public status {
  public:
    using value_type = detail::value_of<T>;

    explicit result(status failure) noexcept : status(failure) {}
    result(std::in_place_t, value_type &&value) : value_(std::move(value)) {}

    // These throw std::system_error if there is no value.
    value_type &operator*() & {
        detail::check(error());
        return value_.value();
    }
    value_type operator*() && { return std::move(**this); }
    value_type *operator->() { return &**this; }

  private:
    std::optional<value_type> value_;
};

} // namespace heddle

#endif
