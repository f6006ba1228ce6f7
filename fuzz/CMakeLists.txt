# The fuzzers' side: one shared library per engine, and the mutator for afl-fuzz. The feedback and the mutator
# that run inside the program are built with the runtime, in harness/runtime.
function(heddle_add_engine_library target name)
  add_library(${target} MODULE ${ARGN})
  target_include_directories(${target} PRIVATE . ../harness ../harness/runtime)
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
  target_compile_options(${target} PRIVATE -O2 -fno-strict-aliasing)
  target_link_options(${target} PRIVATE "LINKER:-z,now" "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/engines/exports.map")
  set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "${HEDDLE_PARTS_DIR}")
  add_dependencies(heddle_runtime ${target})
endfunction()

heddle_add_engine_library(heddle_engine_libfuzzer engine-libfuzzer engines/libfuzzer_engine.c engines/corpus_files.c)
target_link_libraries(heddle_engine_libfuzzer PRIVATE "${HEDDLE_CLANG_RUNTIME_DIR}/libclang_rt.fuzzer_no_main${HEDDLE_CLANG_RUNTIME_SUFFIX}"
                                                      -l:libstdc++.a m)
target_link_options(heddle_engine_libfuzzer PRIVATE -static-libgcc "LINKER:--gc-sections"
                    "LINKER:--wrap=fopen,--wrap=fclose,--wrap=opendir,--wrap=readdir,--wrap=clock_gettime,--wrap=malloc")

heddle_add_engine_library(heddle_afl_mutator afl-mutator engines/afl_mutator.c guidance/mutator.c
                          ../harness/runtime/strategy/plans.c)

find_file(HEDDLE_AFL_RUNTIME afl-compiler-rt.o PATHS ENV AFL_PATH /usr/lib/afl /usr/local/lib/afl)
if(HEDDLE_AFL_RUNTIME)
  heddle_add_engine_library(heddle_engine_afl engine-afl engines/afl_engine.c)
  target_link_libraries(heddle_engine_afl PRIVATE "${HEDDLE_AFL_RUNTIME}")
else()
  message(WARNING "AFL++ is not installed, so this build will lack --engine afl")
endif()

if(HEDDLE_DEVELOPER)
  add_subdirectory(tests)
endif()
