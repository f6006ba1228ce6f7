# Each target becomes a libFuzzer and AFL++ binary in thread/, and on demand in address/ and coverage/.
file(GLOB sources CONFIGURE_DEPENDS *.c *.cpp)
file(GLOB support CONFIGURE_DEPENDS support/*.c)
file(GLOB_RECURSE headers CONFIGURE_DEPENDS support/*.h "${PROJECT_SOURCE_DIR}/primitives/include/*"
     "${PROJECT_SOURCE_DIR}/harness/linearizable/order_search.h")

function(heddle_add_fuzz_targets variant sanitizer)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${variant}")
  file(MAKE_DIRECTORY "${folder}")
  set(archive "${folder}/support-${variant}.a")
  heddle_add_instrumented_archive("${archive}" ${sanitizer} SOURCES ${support} DEPENDS ${headers})
  set(library "${CMAKE_CURRENT_BINARY_DIR}/library/open-${variant}.a")
  set(programs)
  foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    set(compiler $<TARGET_FILE:heddle_cc>)
    if(source MATCHES "cpp$")
      set(compiler $<TARGET_FILE_DIR:heddle_cc>/heddle-c++ -std=c++20)
    endif()
    add_custom_command(
      OUTPUT "${folder}/${name}"
      COMMAND ${CMAKE_COMMAND} -E env HEDDLE_SANITIZE=${sanitizer} ${compiler} --heddle-fuzzer -O1
              ${HEDDLE_WARNINGS} "${source}" "${archive}" "${library}" ${ARGN} -o "${folder}/${name}"
      DEPENDS "${source}" "${archive}" ${headers} "${library}"
              "${HEDDLE_PARTS_DIR}/runtime-${sanitizer}.o" "${HEDDLE_PARTS_DIR}/fuzzer-main.o" "${HEDDLE_PARTS_DIR}/linearizable.a"
      VERBATIM)
    list(APPEND programs "${folder}/${name}")
  endforeach()
  add_custom_target(heddle_fuzz_targets_${variant} DEPENDS ${programs})
  add_dependencies(heddle_fuzz_targets_${variant} heddle_toolchain heddle_sync_open_${variant})
endfunction()

heddle_add_fuzz_targets(thread thread)
heddle_add_fuzz_targets(address address)
heddle_add_fuzz_targets(coverage none -fprofile-instr-generate -fprofile-update=single)
add_custom_target(heddle_fuzz_targets ALL DEPENDS heddle_fuzz_targets_thread)

set(inputs "${CMAKE_CURRENT_SOURCE_DIR}/proofs/three_by_two.c" "${CMAKE_CURRENT_BINARY_DIR}/library/open-unoptimised.a")
add_custom_command(OUTPUT three_by_two
  COMMAND ${CMAKE_COMMAND} -E env HEDDLE_SANITIZE=thread $<TARGET_FILE:heddle_cc> ${HEDDLE_WARNINGS} ${inputs} -o three_by_two
  DEPENDS ${inputs} ${headers} "${HEDDLE_PARTS_DIR}/runtime-thread.o" VERBATIM)
add_custom_target(heddle_proofs ALL DEPENDS three_by_two)
add_dependencies(heddle_proofs heddle_toolchain heddle_sync_open_unoptimised)

function(heddle_add_target_test name class)
  heddle_add_python_test(targets.${name} -m unittest -v test_targets.${class})
  set_property(TEST targets.${name} APPEND PROPERTY ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/harness/tests"
                                                                HEDDLE_TARGET=${name})
endfunction()

foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  heddle_add_target_test(${name} Target)
endforeach()
heddle_add_target_test(exhaustive Exhaustive)
heddle_add_target_test(users_program UsersProgram)
# This also checks that every other fault still fits the source.
heddle_add_python_test(targets.faults "${PROJECT_SOURCE_DIR}/ci/faults" mutex-relaxed-lock mutex-dropped-wake)
