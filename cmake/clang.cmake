# Programs under test are always compiled by clang, whichever compiler builds heddle itself.
find_program(HEDDLE_CLANG NAMES clang-14 clang DOC "The clang that heddle-cc runs")
if(NOT HEDDLE_CLANG)
  message(FATAL_ERROR "heddle's harness needs clang. Install it (see ci/packages), name it with "
                      "-DHEDDLE_CLANG=PATH, or build only the library with -DHEDDLE_HARNESS=OFF.")
endif()
execute_process(COMMAND "${HEDDLE_CLANG}" -print-runtime-dir OUTPUT_VARIABLE HEDDLE_CLANG_RUNTIME_DIR
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)

# The runtime uses parts of the sanitizers that no release of clang promises to keep.
set(assumed "${PROJECT_SOURCE_DIR}/harness/runtime/base/host/sanitizer_symbols.h")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${assumed}")
file(READ "${assumed}" assumed)
string(REGEX MATCHALL "(__[at]san_|__sanitizer_|__interceptor_[a-z]|_ZN6__tsan|Annotate)[A-Za-z0-9_]+" assumed "${assumed}")
execute_process(COMMAND "${CMAKE_NM}" --defined-only --extern-only --format=just-symbols
                        "${HEDDLE_CLANG_RUNTIME_DIR}/libclang_rt.tsan-x86_64.a"
                        "${HEDDLE_CLANG_RUNTIME_DIR}/libclang_rt.asan-x86_64.a" OUTPUT_VARIABLE defined ERROR_QUIET)
foreach(symbol IN LISTS assumed)
  string(FIND "${defined}" "\n${symbol}\n" found)
  if(found EQUAL -1)
    message(FATAL_ERROR "The sanitizers of ${HEDDLE_CLANG} in ${HEDDLE_CLANG_RUNTIME_DIR} lack ${symbol}, which "
                        "heddle's runtime needs. Name another clang with -DHEDDLE_CLANG=PATH.")
  endif()
endforeach()
