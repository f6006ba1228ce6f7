// Events that take lambdas and own what they capture. Copies of an event share it, and it may be synchronised
// any number of times, by several threads at once. Channels, queues and stop sources must outlive each sync.
//
// The lambdas run outside the library. If a guard or a wrapper throws, so does the sync.
#ifndef HEDDLE_CXX_EVENT_HPP
#define HEDDLE_CXX_EVENT_HPP

#include <functional>
#include <heddle/cxx/limit.hpp>
#include <memory>
#include <thread>
#include <vector>

namespace heddle {

template <class T> class event;

namespace detail {

// What an abort action or a nack covers.
struct scope {
    std::function<void()> on_loss;
    bool has_won = false;
};

// Tells the losers, however the sync ends.
class scopes {
  public:
    scopes() = default;
    scopes(const scopes &) = delete;
    scopes &operator=(const scopes &) = delete;
    ~scopes() { conclude(); }

    scope *add(std::function<void()> on_loss) {
        return all_.emplace_back(std::make_unique<scope>(scope{std::move(on_loss)})).get();
    }

    void conclude() noexcept {
        for (; !all_.empty(); all_.pop_back())
            if (!all_.back()->has_won) all_.back()->on_loss();
    }

  private:
    std::vector<std::unique_ptr<scope>> all_;
};

struct arm_base {
    heddle_event base;
    std::vector<scope *> around = {};  // from the inside out
    size_t outside_handler = SIZE_MAX; // the first of those that wins if its object is closed
};

template <class T> struct arm : arm_base { std::function<result<T>(void *message, status outcome)> finish; };

template <class T> using arms = std::vector<arm<T>>;

template <class Function, class... Arguments>
auto invoke_to_result(Function &function, Arguments &&...arguments) {
    using T = std::invoke_result_t<Function &, Arguments...>;
    if constexpr (std::is_void_v<T>) {
        function(std::forward<Arguments>(arguments)...);
        return result<void>(std::in_place, {});
    } else {
        return result<std::decay_t<T>>(std::in_place,
                                       std::decay_t<T>(function(std::forward<Arguments>(arguments)...)));
    }
}

template <class T, class Function> auto pass_to(Function &function, result<T> &&value) {
    if constexpr (std::is_void_v<T>)
        return invoke_to_result(function);
    else
        return invoke_to_result(function, std::move(*value));
}

template <class T> T unwrapped(const result<T> &);

// Which arm a sync of the C library ended in, and how.
struct ending {
    status outcome;
    const arm_base *arm = nullptr;
    void *message = nullptr;
};

inline ending commit(const std::vector<const arm_base *> &offered, const limit &end) {
    struct parts {
        ending *shared;
        const arm_base *arm;
        heddle_event open;
    };
    auto when_open = [](void *message, void *context) {
        *static_cast<parts *>(context)->shared = {status(), static_cast<parts *>(context)->arm, message};
        return message;
    };
    auto when_closed = [](void *message, void *context) {
        *static_cast<parts *>(context)->shared = {status(EPIPE), static_cast<parts *>(context)->arm};
        return message;
    };
    ending last;
    std::vector<parts> all(offered.size());
    std::vector<heddle_event> events(offered.size());
    for (size_t index = 0; index < all.size(); index++) {
        all[index] = {&last, offered[index],
                      heddle_event_wrap(&offered[index]->base, when_open, &all[index])};
        events[index] = heddle_event_wrapclosed(&all[index].open, when_closed, &all[index]);
    }
    heddle_event choice = heddle_event_choose(events.data(), events.size());
    int error =
        end.call(heddle_event_try_sync, heddle_event_sync_until, &choice, static_cast<void **>(nullptr));
    return error ? ending{status(error)} : last;
}

// An event of the C library that has no inner ones. `take` makes its value of the message.
template <class T, class Take> arms<T> lone_arm(heddle_event base, Take take) {
    return {{{base}, [take](void *message, status outcome) {
                 return outcome ? invoke_to_result(take, message) : result<T>(outcome);
             }}};
}

inline void ignore(void *) {}

} // namespace detail

template <class T> class event {
  public:
    // For the functions below: what an event does at the start of each sync.
    using unfolding = std::function<detail::arms<T>(detail::scopes &)>;
    explicit event(unfolding unfold) : unfold_(std::make_shared<const unfolding>(std::move(unfold))) {}
    detail::arms<T> unfold(detail::scopes &scopes) const { return (*unfold_)(scopes); }

    result<T> sync(const limit &end = {}) const {
        detail::scopes scopes;
        detail::arms<T> arms = unfold(scopes);
        std::vector<const detail::arm_base *> offered;
        offered.reserve(arms.size());
        for (const detail::arm<T> &arm : arms) offered.push_back(&arm);
        detail::ending last = detail::commit(offered, end);
        if (!last.arm) return result<T>(last.outcome);
        for (size_t index = last.outcome ? 0 : last.arm->outside_handler; index < last.arm->around.size();
             index++)
            last.arm->around[index]->has_won = true;
        scopes.conclude();
        return static_cast<const detail::arm<T> *>(last.arm)->finish(last.message, last.outcome);
    }

    // If this event is committed, its value goes through `function`.
    template <class Function> auto wrap(Function function) const {
        using U = decltype(detail::unwrapped(detail::pass_to<T>(function, std::declval<result<T>>())));
        return event<U>([inner = *this,
                         shared = std::make_shared<Function>(std::move(function))](detail::scopes &scopes) {
            detail::arms<U> outer;
            for (detail::arm<T> &arm : inner.unfold(scopes)) {
                outer.push_back(
                    {arm, [shared, finish = std::move(arm.finish)](void *message, status outcome) {
                         result<T> value = finish(message, outcome);
                         return value ? detail::pass_to<T>(*shared, std::move(value))
                                      : result<U>(status(value.error()));
                     }});
            }
            return outer;
        });
    }

    // If this event ends because a channel or queue is closed, `function` gives its value instead.
    template <class Function> event wrapclosed(Function function) const {
        return event([inner = *this,
                      shared = std::make_shared<Function>(std::move(function))](detail::scopes &scopes) {
            detail::arms<T> arms = inner.unfold(scopes);
            auto substitute = [shared]() -> T { return (*shared)(); };
            for (detail::arm<T> &arm : arms) {
                if (arm.outside_handler == SIZE_MAX) arm.outside_handler = arm.around.size();
                arm.finish = [substitute, finish = std::move(arm.finish)](void *message, status outcome) {
                    result<T> value = finish(message, outcome);
                    return value.closed() ? detail::invoke_to_result(substitute) : std::move(value);
                };
            }
            return arms;
        });
    }

    // Runs `function` in a new, detached thread if the sync ends without committing inside this event.
    template <class Function> event wrapabort(Function function) const {
        return event([inner = *this,
                      shared = std::make_shared<Function>(std::move(function))](detail::scopes &scopes) {
            auto start = [shared] {
                if (!detail::exception_keeper().run([&] { std::thread([shared] { (*shared)(); }).detach(); }))
                    (*shared)();
            };
            return inner.unfold_inside(scopes.add(start), scopes);
        });
    }

    detail::arms<T> unfold_inside(detail::scope *scope, detail::scopes &scopes) const {
        detail::arms<T> arms = unfold(scopes);
        for (detail::arm<T> &arm : arms) arm.around.push_back(scope);
        return arms;
    }

  private:
    std::shared_ptr<const unfolding> unfold_;
};

template <class T> event<T> choose(std::vector<event<T>> events) {
    return event<T>([events = std::move(events)](detail::scopes &scopes) {
        detail::arms<T> all;
        for (const event<T> &inner : events)
            for (detail::arm<T> &arm : inner.unfold(scopes)) all.push_back(std::move(arm));
        return all;
    });
}

template <class T, class... More> event<T> choose(const event<T> &first, const More &...more) {
    return choose(std::vector<event<T>>{first, more...});
}

// `function` returns an event, once in each sync.
template <class Function> auto guard(Function function) {
    return std::invoke_result_t<Function &>(
        [shared = std::make_shared<Function>(std::move(function))](detail::scopes &scopes) {
            return (*shared)().unfold(scopes);
        });
}

template <class T = void> event<T> never() {
    return event<T>([](detail::scopes &) { return detail::arms<T>(); });
}

inline event<void> always() {
    return event<void>([](detail::scopes &) {
        return detail::lone_arm<void>(heddle_event_always(nullptr), detail::ignore);
    });
}

template <class T> event<T> always(T value) {
    return always().wrap([value = std::move(value)] { return value; });
}

// At a time point, or a duration after each sync begins.
template <class Time> event<void> timeout(Time time) {
    return event<void>([time](detail::scopes &) {
        return detail::lone_arm<void>(heddle_event_timeout(detail::deadline_of(time)), detail::ignore);
    });
}

inline event<void> stopped(stop_source &source) {
    return event<void>([&source](detail::scopes &) {
        return detail::lone_arm<void>(heddle_event_stopped(source.native_handle()), detail::ignore);
    });
}

namespace detail {

// An event that keeps its source alive.
template <class Owner> event<void> stopped_with(std::shared_ptr<Owner> owner, stop_source &source) {
    return stopped(source).wrap([owner = std::move(owner)] {});
}

} // namespace detail

#ifdef __cpp_lib_jthread
inline event<void> stopped(const std::stop_token &token) {
    struct bridge {
        stop_source source;
        std::stop_callback<std::function<void()>> relay;
        explicit bridge(const std::stop_token &from) : relay(from, [this] { source.request_stop(); }) {}
    };
    auto shared = std::make_shared<bridge>(token);
    return detail::stopped_with(shared, shared->source);
}
#endif

// As a guard, and `function` gets an event that becomes ready if the sync ends without committing inside the
// one that it returns.
template <class Function> auto with_nack(Function function) {
    return std::invoke_result_t<Function &, event<void>>(
        [shared = std::make_shared<Function>(std::move(function))](detail::scopes &scopes) {
            auto source = std::make_shared<stop_source>();
            detail::scope *scope = scopes.add([source] { source->request_stop(); });
            return (*shared)(detail::stopped_with(source, *source)).unfold_inside(scope, scopes);
        });
}

} // namespace heddle

#endif
