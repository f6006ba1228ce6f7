// The same five tests as with each other framework.
#define CATCH_CONFIG_MAIN
#include "sums.h"

#include <catch2/catch.hpp>

TEST_CASE("plain") { CHECK(2 + 2 == 4); }
TEST_CASE("zeros, all of them") { CHECK(add_twice(0) == 0); }
TEST_CASE("tens") { CHECK(add_twice(10) == 20); } // tens
TEST_CASE("sevens") { REQUIRE(add_twice(7) == 14); }
TEST_CASE("hangs") { wait_for_signal(); }
