# Compiles SOURCES with heddle-cc into the archive `output`. With ONE_MEMBER, a link takes all of it or nothing.
function(heddle_add_instrumented_archive output sanitizer)
  cmake_parse_arguments(PARSE_ARGV 2 given "ONE_MEMBER" "" "SOURCES;FLAGS;DEPENDS")
  cmake_path(GET output STEM name)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  file(MAKE_DIRECTORY "${folder}")
  list(TRANSFORM given_SOURCES REPLACE "^.*/(.*)\\.c$" "\\1.o" OUTPUT_VARIABLE objects)
  set(join "")
  if(given_ONE_MEMBER)
    set(join COMMAND ${CMAKE_LINKER} -r ${objects} -o ${name}.o)
    set(objects ${name}.o)
  endif()
  add_custom_command(
    OUTPUT "${output}"
    COMMAND ${CMAKE_COMMAND} -E env HEDDLE_SANITIZE=${sanitizer} $<TARGET_FILE:heddle_cc> -c -O2 -g -fPIC
            ${HEDDLE_WARNINGS} "-I${PROJECT_SOURCE_DIR}/primitives/include" ${given_FLAGS} ${given_SOURCES}
    ${join}
    COMMAND ${CMAKE_COMMAND} -E rm -f "${output}"
    COMMAND ${CMAKE_AR} rcs "${output}" ${objects}
    DEPENDS heddle_cc heddle_pass ${given_SOURCES} ${given_DEPENDS}
    WORKING_DIRECTORY "${folder}" VERBATIM)
endfunction()
