// The primitives that carry items. Each item is moved to the heap and from there to its receiver, so T may be
// a type that cannot be copied. A call that fails moves it back.
#ifndef HEDDLE_CXX_MESSAGES_HPP
#define HEDDLE_CXX_MESSAGES_HPP

#include <atomic>
#include <heddle/cxx/event.hpp>

namespace heddle {

namespace detail {

template <class T> T unbox(void *box) { return std::move(*std::unique_ptr<T>(static_cast<T *>(box))); }

template <class T, class Call> status give(T &item, Call call) {
    auto box = std::make_unique<T>(std::move(item));
    int error = call(box.get());
    if (error == 0)
        static_cast<void>(box.release());
    else if constexpr (std::is_move_assignable_v<T>)
        item = std::move(*box);
    return status(error);
}

template <class T, class Call> result<T> get(Call call) {
    void *box = nullptr;
    int error = call(&box);
    return error ? result<T>(status(error)) : result<T>(std::in_place, unbox<T>(box));
}

template <class T> event<T> getting(heddle_event base) {
    return event<T>([base](scopes &) { return lone_arm<T>(base, unbox<T>); });
}

// Each sync offers a copy. If there can be none, the one item is lent to a sync, and the event is never ready
// while it is away.
template <class T, class Make> event<void> giving(T item, Make make) {
    struct home {
        std::atomic<T *> box;
        explicit home(T &&first) : box(new T(std::move(first))) {}
        ~home() { delete box.load(); }
    };
    return event<void>([make, shared = std::make_shared<home>(std::move(item))](scopes &) {
        auto put_back = [shared](std::unique_ptr<T> *loan) {
            if (!std::is_copy_constructible_v<T> && *loan) shared->box = loan->release();
            delete loan;
        };
        std::shared_ptr<std::unique_ptr<T>> loan(new std::unique_ptr<T>, put_back);
        if constexpr (std::is_copy_constructible_v<T>)
            *loan = std::make_unique<T>(*shared->box);
        else
            loan->reset(shared->box.exchange(nullptr));
        if (!*loan) return arms<void>();
        return lone_arm<void>(make(loan->get()), [loan](void *) { static_cast<void>(loan->release()); });
    });
}

} // namespace detail

template <class T> class channel : public detail::wrapper<heddle_channel, heddle_channel_destroy> {
  public:
    status send(T &&item, const limit &end = {}) {
        return detail::give(item, [&](void *box) {
            return end.call(heddle_channel_try_send, heddle_channel_send_until, native_handle(), box);
        });
    }
    status send(const T &item, const limit &end = {}) { return send(T(item), end); }
    result<T> accept(const limit &end = {}) {
        return detail::get<T>([&](void **box) {
            return end.call(heddle_channel_try_accept, heddle_channel_accept_until, native_handle(), box);
        });
    }
    status close() { return status(heddle_channel_close(native_handle())); }

    event<void> transmit(T item) {
        return detail::giving(std::move(item),
                              [this](void *box) { return heddle_event_transmit(native_handle(), box); });
    }
    event<T> receive() { return detail::getting<T>(heddle_event_receive(native_handle())); }

    // `accepts` is as for heddle_event_receive_if. If it throws, the program ends.
    template <class Predicate> event<T> receive_if(Predicate accepts) {
        auto shared = std::make_shared<Predicate>(std::move(accepts));
        auto test = [](void *box, void *predicate) noexcept -> bool {
            return (*static_cast<Predicate *>(predicate))(*static_cast<const T *>(box));
        };
        return detail::getting<T>(heddle_event_receive_if(native_handle(), test, shared.get()))
            .wrap([shared](T item) { return item; });
    }
};

template <class T> class queue : public detail::wrapper<heddle_queue, heddle_queue_destroy> {
  public:
    explicit queue(size_t capacity) { detail::check(heddle_queue_init(native_handle(), capacity)); }
    ~queue() {
        for (void *box = nullptr; heddle_queue_try_take(native_handle(), &box) == 0;)
            delete static_cast<T *>(box);
    }

    status put(T &&item, const limit &end = {}) {
        return detail::give(item, [&](void *box) {
            return end.call(heddle_queue_try_put, heddle_queue_put_until, native_handle(), box);
        });
    }
    status put(const T &item, const limit &end = {}) { return put(T(item), end); }
    result<T> take(const limit &end = {}) {
        return detail::get<T>([&](void **box) {
            return end.call(heddle_queue_try_take, heddle_queue_take_until, native_handle(), box);
        });
    }
    status close() { return status(heddle_queue_close(native_handle())); }

    event<void> putting(T item) {
        return detail::giving(std::move(item),
                              [this](void *box) { return heddle_event_put(native_handle(), box); });
    }
    event<T> taking() { return detail::getting<T>(heddle_event_take(native_handle())); }
};

template <class T> class mvar : public detail::wrapper<heddle_mvar, heddle_mvar_destroy> {
  public:
    mvar() = default;
    explicit mvar(T item) { put(std::move(item)); }
    ~mvar() {
        if (void *box = nullptr; heddle_mvar_try_take(native_handle(), &box) == 0)
            delete static_cast<T *>(box);
    }

    status put(T &&item, const limit &end = {}) {
        return detail::give(item, [&](void *box) {
            return end.call(heddle_mvar_try_put, heddle_mvar_put_until, native_handle(), box);
        });
    }
    status put(const T &item, const limit &end = {}) { return put(T(item), end); }
    result<T> take(const limit &end = {}) {
        return detail::get<T>([&](void **box) {
            return end.call(heddle_mvar_try_take, heddle_mvar_take_until, native_handle(), box);
        });
    }
};

// Partners swap their items.
template <class T> class pairing : public detail::wrapper<heddle_pairing, heddle_pairing_destroy> {
  public:
    enum form { overlapping, exclusive };

    explicit pairing(form kind = overlapping) {
        if (kind == exclusive) heddle_pairing_init_exclusive(native_handle());
    }

    result<T> join(heddle_role role, T &&item, const limit &end = {}) {
        return detail::get<T>([&](void **received) {
            auto call = [&](void *box) {
                return end.call(heddle_pairing_try_join, heddle_pairing_join_until, native_handle(), role,
                                box, received);
            };
            return detail::give(item, call).error();
        });
    }
    result<T> join(heddle_role role, const T &item, const limit &end = {}) {
        return join(role, T(item), end);
    }
    status finish(heddle_role role) { return status(heddle_pairing_finish(native_handle(), role)); }
};

} // namespace heddle

#endif
