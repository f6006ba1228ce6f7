# CTest reads this for each heddle_discover_tests, with the heddle_* variables set. It adds a search for each test.
execute_process(COMMAND "${heddle}" test --list ${heddle_options} -- "${heddle_program}" ${heddle_arguments}
                WORKING_DIRECTORY "${heddle_folder}" OUTPUT_VARIABLE names ERROR_QUIET RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  # It fails in the same way, and says why.
  add_test(heddle.${heddle_target} "${heddle}" test --list ${heddle_options} -- "${heddle_program}" ${heddle_arguments})
  set_tests_properties(heddle.${heddle_target} PROPERTIES LABELS heddle)
  return()
endif()

# A second filter would add to the first.
list(JOIN heddle_options ";" own_options)
string(REGEX REPLACE "(^|;)--filter[;=][^;]*" "" own_options "${own_options}")

# A name may hold a semicolon or a bracket, so these are never a list.
while(names MATCHES "^([^\n]*)\n(.*)$")
  set(name "${CMAKE_MATCH_1}")
  set(names "${CMAKE_MATCH_2}")
  string(SHA1 hash "${name}")
  string(SUBSTRING ${hash} 0 8 hash)
  string(REPLACE ";" "," title "heddle.${heddle_target}.${name}")
  add_test("${title}" "${heddle}" test ${own_options} "--filter=${name}" --out "${heddle_folder}/heddle-out/${heddle_target}-${hash}"
           -- "${heddle_program}" ${heddle_arguments})
  set_tests_properties("${title}" PROPERTIES LABELS heddle WORKING_DIRECTORY "${heddle_folder}")
endwhile()
