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

heddle_add_primitives_test(dlopen ${CMAKE_DL_LIBS} test_dlopen.c)
target_include_directories(heddle_primitives_dlopen PRIVATE ../include)
target_compile_definitions(heddle_primitives_dlopen PRIVATE "LIBRARY=\"$<TARGET_FILE:heddle_sync>\"")
add_dependencies(heddle_primitives_dlopen heddle_sync)
# Memory that the allocator has cached counts as used already.
set_tests_properties(primitives.dlopen PROPERTIES ENVIRONMENT GLIBC_TUNABLES=glibc.malloc.tcache_count=0)

find_package(GTest REQUIRED)
heddle_add_primitives_test(classes "heddle_sync;GTest::gtest_main" test_classes.cpp)
target_compile_options(heddle_primitives_classes PRIVATE -fsanitize=address -O0)
target_link_options(heddle_primitives_classes PRIVATE -fsanitize=address)

find_library(HEDDLE_CMOCKA_LIBRARY cmocka REQUIRED)
heddle_add_primitives_test(edges heddle_sync_static test_edges.c)
target_link_libraries(heddle_primitives_edges PRIVATE "${HEDDLE_CMOCKA_LIBRARY}")
target_link_options(heddle_primitives_edges PRIVATE LINKER:--wrap=malloc,--wrap=syscall,--wrap=pthread_create)

add_test(NAME primitives.aarch64 COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/cross-aarch64" "${CMAKE_CURRENT_BINARY_DIR}/aarch64")
set_tests_properties(primitives.aarch64 PROPERTIES TIMEOUT 600)
