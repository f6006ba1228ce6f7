// The same five tests as with each other framework, and death tests.
#include "sums.h"

#include <cassert>
#include <gtest/gtest.h>

TEST(Sums, Plain) { EXPECT_EQ(2 + 2, 4); }
TEST(Sums, Zeros) { EXPECT_EQ(add_twice(0), 0); }
TEST(Sums, Tens) { EXPECT_EQ(add_twice(10), 20); } // tens
TEST(Sums, Sevens) { ASSERT_EQ(add_twice(7), 14); }
TEST(Sums, Hangs) { wait_for_signal(); }
TEST(Sums, DISABLED_Broken) { FAIL(); }

static void add_and_die() {
    int total = add_twice(0);
    assert(total == 1);
}

// NOLINTBEGIN(readability-function-cognitive-complexity): the macros are.
TEST(Death, Forked) { EXPECT_DEATH(add_and_die(), "total == 1"); }

TEST(Death, Executed) {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    EXPECT_DEATH(add_and_die(), "total == 1");
}

TEST(Death, Survived) { EXPECT_DEATH(assert(add_twice(1) != 2), "add_twice"); }
// NOLINTEND(readability-function-cognitive-complexity)
