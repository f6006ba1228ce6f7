# heddle-cc and heddle-c++.
add_library(heddle_compiler OBJECT
  build_request.c clang_command.c execute.c response_file.c toolchain.c)
target_link_libraries(heddle_compiler PUBLIC heddle_support)
target_compile_definitions(heddle_compiler PRIVATE
  HEDDLE_CLANG="${HEDDLE_CLANG}"
  HEDDLE_CLANG_RUNTIME_DIR="${HEDDLE_CLANG_RUNTIME_DIR}"
  HEDDLE_CLANG_RUNTIME_SUFFIX="${HEDDLE_CLANG_RUNTIME_SUFFIX}"
  HEDDLE_CLANG_VERSION="${HEDDLE_CLANG_VERSION}")

# The pass takes LLVM's symbols from the clang that loads it. LLVM's headers make debug information dear.
file(GLOB pass_sources CONFIGURE_DEPENDS pass/*.cpp)
add_library(heddle_pass MODULE ${pass_sources})
target_include_directories(heddle_pass PRIVATE ..)
target_include_directories(heddle_pass SYSTEM PRIVATE "${HEDDLE_LLVM_INCLUDE_DIR}")
target_compile_definitions(heddle_pass PRIVATE HEDDLE_VERSION="${PROJECT_VERSION}")
target_compile_options(heddle_pass PRIVATE -fno-rtti -fno-exceptions -fvisibility-inlines-hidden
                                           $<$<NOT:$<CONFIG:Debug>>:-O1 -g0>)
set_target_properties(heddle_pass PROPERTIES CXX_STANDARD 17 PREFIX "" OUTPUT_NAME pass
                                             LIBRARY_OUTPUT_DIRECTORY "${HEDDLE_PARTS_DIR}")

function(heddle_add_compiler target name is_cxx)
  add_executable(${target} heddle_cc.c)
  target_link_libraries(${target} PRIVATE heddle_compiler)
  target_compile_definitions(${target} PRIVATE HEDDLE_IS_CXX=${is_cxx})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY "${HEDDLE_BIN_DIR}")
endfunction()

heddle_add_compiler(heddle_cc heddle-cc 0)
heddle_add_compiler(heddle_cxx heddle-c++ 1)
add_dependencies(heddle_cc heddle_cxx heddle_pass)

# An include folder with nothing but heddle's headers can go ahead of the system's, where another version of
# heddle may be installed, without changing which other headers a build sees.
file(MAKE_DIRECTORY "${HEDDLE_PARTS_DIR}/include")
file(CREATE_LINK ../../../include/heddle "${HEDDLE_PARTS_DIR}/include/heddle" SYMBOLIC)

configure_file(c++config.h "${HEDDLE_PARTS_DIR}/include/bits/c++config.h" COPYONLY)

# Everything that is needed to build a program for the harness.
add_custom_target(heddle_toolchain)
add_dependencies(heddle_toolchain heddle_cc)
