# Tests of libheddle on real threads.
file(GLOB stress_sources CONFIGURE_DEPENDS stress_*.c)

function(heddle_add_primitives_test name library)
  add_executable(heddle_primitives_${name} ${ARGN})
  target_link_libraries(heddle_primitives_${name} PRIVATE ${library})
  add_test(NAME primitives.${name} COMMAND heddle_primitives_${name})
  set_tests_properties(primitives.${name} PROPERTIES TIMEOUT 600)
endfunction()

heddle_add_primitives_test(stress heddle_sync ${stress_sources})
# By itself the library needs nothing but libc.
if(NOT HEDDLE_DEVELOPER)
  return()
endif()

# The library stays uninstrumented, as it is when a user links it.
heddle_add_primitives_test(stress_tsan heddle_sync ${stress_sources})
target_compile_options(heddle_primitives_stress_tsan PRIVATE -fsanitize=thread)
target_link_options(heddle_primitives_stress_tsan PRIVATE -fsanitize=thread)

heddle_add_primitives_test(cxx heddle_sync test_cxx.cpp)

find_library(HEDDLE_CMOCKA_LIBRARY cmocka REQUIRED)
heddle_add_primitives_test(edges heddle_sync_static test_edges.c)
target_link_libraries(heddle_primitives_edges PRIVATE "${HEDDLE_CMOCKA_LIBRARY}")
target_link_options(heddle_primitives_edges PRIVATE LINKER:--wrap=malloc,--wrap=syscall,--wrap=pthread_create)

add_test(NAME primitives.aarch64 COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/cross-aarch64" "${CMAKE_CURRENT_BINARY_DIR}/aarch64")
set_tests_properties(primitives.aarch64 PROPERTIES TIMEOUT 600)
