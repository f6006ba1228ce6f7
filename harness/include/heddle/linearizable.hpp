// <heddle/linearizable.h> for C++17, with lambdas for operations.
#ifndef HEDDLE_LINEARIZABLE_HPP
#define HEDDLE_LINEARIZABLE_HPP

#include <heddle/linearizable.h>

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace heddle {

template <class Object> class linearizable {
  public:
    static constexpr std::size_t max_operations = 32;

    linearizable() : linearizable([] { return std::make_unique<Object>(); }) {}
    explicit linearizable(std::function<std::unique_ptr<Object>()> create) : create_(std::move(create)) {}

    // `call(object, argument)`, with an argument below `arguments`. It returns nothing, what converts to
    // long, or a std::optional of that, which counts as -1 if it is empty.
    template <class Lambda> linearizable &operation(const char *name, unsigned arguments, Lambda call) {
        calls_ = std::make_shared<std::vector<Call>>(*calls_);
        calls_->push_back([call](Object &object, long argument) -> long {
            if constexpr (std::is_void_v<decltype(call(object, argument))>)
                return call(object, argument), 0;
            else
                return number(call(object, argument));
        });
        operations_.push_back(
            {name, entry(operations_.size(), std::make_index_sequence<max_operations>()), arguments});
        only_thread_.push_back(0);
        return *this;
    }

    // `call(object)`
    template <class Lambda> linearizable &operation(const char *name, Lambda call) {
        return operation(name, 0, [call](Object &object, long) { return call(object); });
    }

    // Of the operation that was added last.
    linearizable &only_in_thread(unsigned thread) {
        only_thread_.at(only_thread_.size() - 1) = thread;
        return *this;
    }

    linearizable &threads(unsigned count, unsigned calls_per_thread) {
        subject_.threads = count;
        subject_.calls_per_thread = calls_per_thread;
        return *this;
    }

    linearizable &calls_around(unsigned before, unsigned after) {
        subject_.calls_before = before ? before : HEDDLE_NO_CALLS;
        subject_.calls_after = after ? after : HEDDLE_NO_CALLS;
        return *this;
    }

    void check() const {
        heddle_subject subject = as<0>();
        heddle_check_linearizable(&subject);
    }

    template <class Model> void check_against(const linearizable<Model> &model) const {
        heddle_subject subject = as<0>(), specification = model.template as<1>();
        subject.specification = &specification;
        heddle_check_linearizable(&subject);
    }

  private:
    template <class> friend class linearizable;
    using Call = std::function<long(Object &, long)>;

    // A call that blocks for good outlives the check, so it has a share in the lambdas.
    struct Held {
        std::unique_ptr<Object> object;
        std::shared_ptr<std::vector<Call>> calls;
    };

    template <class Value> static long number(const Value &value) { return static_cast<long>(value); }
    template <class Value> static long number(const std::optional<Value> &value) {
        return value ? number(*value) : -1;
    }

    template <std::size_t Index> static long call(void *held, long argument) {
        return (*static_cast<Held *>(held)->calls)[Index](*static_cast<Held *>(held)->object, argument);
    }

    template <std::size_t... Indices> static auto entry(std::size_t index, std::index_sequence<Indices...>) {
        constexpr std::array<long (*)(void *, long), max_operations> entries = {call<Indices>...};
        return entries.at(index);
    }

    // `create` takes no argument, so each role has a variable of its own.
    template <int Role> heddle_subject as() const {
        static const linearizable *current;
        current = this;
        heddle_subject subject = subject_;
        subject.create = []() -> void * { return new Held{current->create_(), current->calls_}; };
        subject.destroy = [](void *held) { delete static_cast<Held *>(held); };
        subject.operations = operations_.data();
        subject.operation_count = static_cast<unsigned>(operations_.size());
        subject.only_thread = only_thread_.data();
        return subject;
    }

    std::function<std::unique_ptr<Object>()> create_;
    std::shared_ptr<std::vector<Call>> calls_ = std::make_shared<std::vector<Call>>();
    std::vector<heddle_operation> operations_;
    std::vector<unsigned> only_thread_;
    heddle_subject subject_{};
};

} // namespace heddle

#endif
