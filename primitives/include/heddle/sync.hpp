// All of libheddle for C++17 and later. Each class wraps the primitive of the same name, whose C header has
// the contract, and can be neither copied nor moved. Its destructor is the destroy, so nobody may be blocked
// on it then.
//
// A call that can block takes a heddle::limit, by default none, and returns a heddle::status or a
// heddle::result. A constructor with a bad argument, or with no memory, throws std::system_error.
#ifndef HEDDLE_SYNC_HPP
#define HEDDLE_SYNC_HPP

#include <heddle/cxx/condition.hpp>
#include <heddle/cxx/event.hpp>
#include <heddle/cxx/gates.hpp>
#include <heddle/cxx/locks.hpp>
#include <heddle/cxx/messages.hpp>

#endif
