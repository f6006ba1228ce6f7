// The primitives that carry no data.
#ifndef HEDDLE_CXX_GATES_HPP
#define HEDDLE_CXX_GATES_HPP

#include <functional>
#include <heddle/cxx/limit.hpp>

namespace heddle {

class semaphore : public detail::wrapper<heddle_semaphore, heddle_semaphore_destroy> {
  public:
    enum order { any_order, fair };

    explicit semaphore(unsigned permits = 0, order kind = any_order) {
        detail::check(
            (kind == fair ? heddle_semaphore_init_fair : heddle_semaphore_init)(native_handle(), permits));
    }
    status post(unsigned permits = 1) { return status(heddle_semaphore_post_many(native_handle(), permits)); }
    status wait(const limit &end = {}) {
        return status(end.call(heddle_semaphore_try_wait, heddle_semaphore_wait_until, native_handle()));
    }
};

class latch : public detail::wrapper<heddle_latch, heddle_latch_destroy> {
  public:
    explicit latch(unsigned parties) { detail::check(heddle_latch_init(native_handle(), parties)); }
    void arrive() { heddle_latch_arrive(native_handle()); }
    status wait(const limit &end = {}) {
        return status(end.call(heddle_latch_try_wait, heddle_latch_wait_until, native_handle()));
    }
    status await(const limit &end = {}) {
        return status(end.call(heddle_latch_try_await, heddle_latch_await_until, native_handle()));
    }
};

class wait_group : public detail::wrapper<heddle_wait_group, heddle_wait_group_destroy> {
  public:
    status add(int64_t amount = 1) { return status(heddle_wait_group_add(native_handle(), amount)); }
    status done() { return add(-1); }
    status wait(const limit &end = {}) {
        return status(end.call(heddle_wait_group_try_wait, heddle_wait_group_wait_until, native_handle()));
    }
};

// The value of a wait or a drop says whether the caller is the serial thread. If `completion` throws, the
// program ends.
class barrier {
  public:
    explicit barrier(unsigned parties, std::function<void()> completion = {})
        : completion_(std::move(completion)) {
        void (*complete)(void *) = [](void *own) noexcept { static_cast<barrier *>(own)->completion_(); };
        detail::check(
            heddle_barrier_init_with_completion(&barrier_, parties, completion_ ? complete : nullptr, this));
    }
    barrier(const barrier &) = delete;
    barrier &operator=(const barrier &) = delete;
    ~barrier() { heddle_barrier_destroy(&barrier_); }
    heddle_barrier *native_handle() noexcept { return &barrier_; }

    result<bool> wait(const limit &end = {}) {
        return arrival(end.call(heddle_barrier_try_wait, heddle_barrier_wait_until, &barrier_));
    }
    result<bool> drop() { return arrival(heddle_barrier_drop(&barrier_)); }
    result<heddle_barrier_round> arrive() {
        heddle_barrier_round round = 0;
        int error = heddle_barrier_arrive(&barrier_, &round);
        return error > 0 ? result<heddle_barrier_round>(status(error))
                         : result<heddle_barrier_round>(std::in_place, +round);
    }
    status await(heddle_barrier_round round, const limit &end = {}) {
        return status(end.call(heddle_barrier_try_await, heddle_barrier_await_until, &barrier_, round));
    }

  private:
    static result<bool> arrival(int error) {
        return error > 0 ? result<bool>(status(error)) : result<bool>(std::in_place, error != 0);
    }

    std::function<void()> completion_;
    heddle_barrier barrier_{};
};

class once : public detail::wrapper<heddle_once, heddle_once_destroy> {
  public:
    // `function` fails by throwing. The exception goes to the caller that ran it.
    template <class Function> status call(Function &&function, const limit &end = {}) {
        struct attempt {
            Function &function;
            detail::exception_keeper keeper;
        } own{function, {}};
        int (*run)(void *) = [](void *context) {
            attempt &it = *static_cast<attempt *>(context);
            return it.keeper.run(it.function) ? 0 : 1;
        };
        int error = end.call(heddle_once_try_call, heddle_once_call_until, native_handle(), run, &own);
        own.keeper.rethrow();
        return status(error);
    }
};

class rendezvous : public detail::wrapper<heddle_rendezvous, heddle_rendezvous_destroy> {
  public:
    explicit rendezvous(unsigned parties) { detail::check(heddle_rendezvous_init(native_handle(), parties)); }
    result<heddle_pattern> meet(const heddle_request &request = {}, const limit &end = {}) {
        heddle_pattern value{};
        int error = end.call(heddle_rendezvous_try_meet, heddle_rendezvous_meet_until, native_handle(),
                             &request, &value);
        return error ? result<heddle_pattern>(status(error))
                     : result<heddle_pattern>(std::in_place, heddle_pattern(value));
    }
};

} // namespace heddle

#endif
