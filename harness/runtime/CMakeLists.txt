# The runtime: all that is linked into the program, as one object per sanitizer, and the same for LD_PRELOAD.
enable_language(ASM)
set(link "${CMAKE_CURRENT_SOURCE_DIR}/link")
set(fuzz "${PROJECT_SOURCE_DIR}/fuzz")
find_file(HEDDLE_BOOST_CONTEXT libboost_context.a PATHS /usr/lib /usr/lib64 /usr/local/lib
          PATH_SUFFIXES ${CMAKE_LIBRARY_ARCHITECTURE} REQUIRED)
find_program(HEDDLE_LD NAMES ld.bfd ld REQUIRED)
file(MAKE_DIRECTORY "${HEDDLE_PARTS_DIR}")

# It is optimised as a whole in every build type: a step is a few nanoseconds, spread over several files.
set(optimisation -O2 -g -flto -fPIC -fno-semantic-interposition -mpopcnt -mtune=znver2 -fexceptions)
if(CMAKE_C_COMPILER_ID MATCHES "Clang")
  set(partial_link -fuse-ld=lld)
else()
  set(partial_link -flinker-output=nolto-rel -flto-partition=one)
endif()

function(heddle_add_runtime_objects target)
  add_library(${target} OBJECT ${ARGN})
  target_include_directories(${target} PRIVATE . .. "${fuzz}")
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
  target_compile_options(${target} PRIVATE ${optimisation} -fvisibility=hidden -ftls-model=initial-exec -fno-strict-aliasing
                                           -fno-stack-protector -U_FORTIFY_SOURCE)
endfunction()

file(GLOB_RECURSE common_sources CONFIGURE_DEPENDS base/*.c scheduler/*.c carrier/*.c world/*.c memory/*.c models/*.c strategy/*.c
     "${fuzz}/guidance/*.c" worker/*.c)
list(APPEND common_sources sanitizer/null_origins.c sanitizer/races.c sanitizer/sanitizer_options.c)
list(FILTER common_sources EXCLUDE REGEX "/(sanitized_heap|bytes)\\.c$")
heddle_add_runtime_objects(heddle_runtime_common ${common_sources})
# Its functions have the names of the compiler's built-in ones.
set_source_files_properties(memory/large_atomics.c PROPERTIES COMPILE_OPTIONS -fno-lto)
heddle_add_runtime_objects(heddle_runtime_bytes base/bytes.c)
target_compile_options(heddle_runtime_bytes PRIVATE -fno-lto -fno-builtin)

set(parts)

# Makes `output` from the common objects and the sources that follow. Only what is intercepted stays global.
# Its debug information would be most of the work of linking a small program.
function(heddle_add_runtime name output)
  heddle_add_runtime_objects(heddle_runtime_${name} ${ARGN})
  set(objects $<TARGET_OBJECTS:heddle_runtime_common> $<TARGET_OBJECTS:heddle_runtime_${name}>)
  set(section)
  if(NOT name STREQUAL "preload")
    set(section ${name}-section.o)
  endif()
  add_custom_command(
    OUTPUT "${output}"
    COMMAND ${CMAKE_C_COMPILER} -r -nostdlib ${optimisation} ${partial_link} ${objects} -o ${name}-optimised.o
    COMMAND ${CMAKE_C_COMPILER} -c "-DSANITIZER_NAME=\"${name}\"" "${link}/program_section.S" -o ${name}-section.o
    COMMAND ${HEDDLE_LD} -r --force-group-allocation -T "${link}/runtime.ld" ${name}-optimised.o $<TARGET_OBJECTS:heddle_runtime_bytes>
            ${section} "${HEDDLE_BOOST_CONTEXT}" -o ${name}-joined.o
    COMMAND ${CMAKE_OBJCOPY} $<$<NOT:$<CONFIG:Debug>>:--strip-debug> --localize-hidden -L jump_fcontext -L make_fcontext ${name}-joined.o "${output}"
    DEPENDS ${objects} $<TARGET_OBJECTS:heddle_runtime_bytes> heddle_runtime_common heddle_runtime_${name} heddle_runtime_bytes
            link/runtime.ld link/program_section.S
    COMMAND_EXPAND_LISTS VERBATIM)
  set(parts ${parts} "${output}" PARENT_SCOPE)
endfunction()

set(no_thread sanitizer/without_thread_sanitizer.c)
set(no_address sanitizer/without_address_sanitizer.c)
heddle_add_runtime(thread "${HEDDLE_PARTS_DIR}/runtime-thread.o" ${no_address} sanitizer/thread_sanitizer.c
                   sanitizer/thread_sanitizer_report.c memory/sanitized_heap.c)
heddle_add_runtime(address "${HEDDLE_PARTS_DIR}/runtime-address.o" ${no_thread} sanitizer/ignored_annotations.c
                   sanitizer/address_sanitizer.c memory/sanitized_heap.c)
heddle_add_runtime(none "${HEDDLE_PARTS_DIR}/runtime-none.o" ${no_thread} ${no_address} sanitizer/ignored_annotations.c
                   sanitizer/no_sanitizer.c)
heddle_add_runtime(preload "${CMAKE_CURRENT_BINARY_DIR}/runtime-preload.o" ${no_thread} ${no_address} sanitizer/no_sanitizer.c)

function(heddle_add_small_part name source)
  add_custom_command(OUTPUT "${HEDDLE_PARTS_DIR}/${name}" COMMAND ${CMAKE_C_COMPILER} -c -fPIC "${source}" -o "${HEDDLE_PARTS_DIR}/${name}"
                     DEPENDS "${source}" VERBATIM)
  set(parts ${parts} "${HEDDLE_PARTS_DIR}/${name}" PARENT_SCOPE)
endfunction()

heddle_add_small_part(state-begin.o "${link}/state_begin.S")
heddle_add_small_part(state-end.o "${link}/state_end.S")
heddle_add_small_part(fuzzer-main.o "${fuzz}/engines/fuzzer_target.c")

# The linker takes each of these only for a program that needs it.
add_library(heddle_fallbacks STATIC "${fuzz}/engines/target_main.c" ../compiler/check_tests.c)
set_target_properties(heddle_fallbacks PROPERTIES PREFIX "" OUTPUT_NAME fallbacks POSITION_INDEPENDENT_CODE ON
                      ARCHIVE_OUTPUT_DIRECTORY "${HEDDLE_PARTS_DIR}")
target_compile_options(heddle_fallbacks PRIVATE -g0)

set(preload_objects "${HEDDLE_PARTS_DIR}/state-begin.o" "${CMAKE_CURRENT_BINARY_DIR}/runtime-preload.o" "${HEDDLE_PARTS_DIR}/state-end.o")
add_custom_command(OUTPUT "${HEDDLE_PARTS_DIR}/libheddle-preload.so"
                   COMMAND ${CMAKE_C_COMPILER} -shared -Wl,-z,now ${preload_objects} -o "${HEDDLE_PARTS_DIR}/libheddle-preload.so"
                   DEPENDS ${preload_objects} VERBATIM)

add_custom_command(OUTPUT "${HEDDLE_PARTS_DIR}/link.flags"
                   COMMAND ${CMAKE_COMMAND} "-DNM=${CMAKE_NM}" "-DRUNTIME=${HEDDLE_PARTS_DIR}/runtime-none.o"
                           "-DOUTPUT=${HEDDLE_PARTS_DIR}/link.flags" -P "${link}/link_flags.cmake"
                   DEPENDS "${HEDDLE_PARTS_DIR}/runtime-none.o" link/link_flags.cmake VERBATIM)

add_custom_target(heddle_runtime ALL DEPENDS ${parts} "${HEDDLE_PARTS_DIR}/libheddle-preload.so" "${HEDDLE_PARTS_DIR}/link.flags")
add_dependencies(heddle_runtime heddle_fallbacks)
