# The distribution's Python comes first: it is the one that sees the packages in ci/packages.
find_program(HEDDLE_PYTHON python3 HINTS /usr/bin REQUIRED)

function(heddle_add_python_test name)
  add_test(NAME ${name} COMMAND "${HEDDLE_PYTHON}" -B ${ARGN} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "HEDDLE_BUILD=${PROJECT_BINARY_DIR}" TIMEOUT 600)
endfunction()

file(GLOB modules CONFIGURE_DEPENDS test_*.py)
foreach(path IN LISTS modules)
  cmake_path(GET path STEM module)
  string(REGEX REPLACE "^test_" "" topic ${module})
  heddle_add_python_test(harness.${topic} -m unittest -v ${module})
endforeach()

# It builds the harness a second time. ci/test leaves it out, and .ci/run does not.
set_tests_properties(harness.fetched PROPERTIES LABELS long)

file(GLOB cases CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" cases/*/*.c cases/*/*.cpp)
foreach(case IN LISTS cases)
  file(STRINGS ${case} first_line LIMIT_COUNT 1)
  if(first_line MATCHES "^// expect:")
    string(REPLACE "/" "." name ${case})
    heddle_add_python_test(${name} check_case.py ${case})
  endif()
endforeach()
