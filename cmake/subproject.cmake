# heddle_add_test and heddle_discover_tests for a project that takes heddle in with FetchContent or add_subdirectory.
#
# The harness is a build of its own, started by the first test that needs it. So a project that only links the
# library needs no clang, and the project's flags (a sanitizer, no optimisation) do not reach the harness.
include(ExternalProject)
set(prefix "${PROJECT_BINARY_DIR}/harness")
set(sanitizers thread address none)
list(TRANSFORM sanitizers REPLACE ".+" "${prefix}/lib/heddle/runtime-\\0.o" OUTPUT_VARIABLE runtimes)
set(clang_choice "")
if(HEDDLE_CLANG)
  set(clang_choice "-DHEDDLE_CLANG=${HEDDLE_CLANG}")
endif()
ExternalProject_Add(heddle_harness
  SOURCE_DIR "${PROJECT_SOURCE_DIR}"
  BINARY_DIR "${prefix}"
  CMAKE_ARGS -DHEDDLE_DEVELOPER=OFF -DCMAKE_BUILD_TYPE=RelWithDebInfo -DCMAKE_C_FLAGS= -DCMAKE_CXX_FLAGS=
             -DCMAKE_EXE_LINKER_FLAGS= -DCMAKE_SHARED_LINKER_FLAGS= ${clang_choice}
  INSTALL_COMMAND ""
  BUILD_ALWAYS ON
  BUILD_BYPRODUCTS ${runtimes}
  EXCLUDE_FROM_ALL ON)

include("${CMAKE_CURRENT_LIST_DIR}/package/add-test.cmake")
set_property(GLOBAL PROPERTY HEDDLE_HARNESS_PREFIX "${prefix}")
