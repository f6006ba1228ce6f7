# Writes the linker flags that heddle-cc passes: each hook that the runtime wraps, and each symbol that it
# defines, which a library loaded later has to find in the program.
execute_process(COMMAND "${NM}" --defined-only --extern-only --format=just-symbols "${RUNTIME}" OUTPUT_VARIABLE symbols
                COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "[^\n]+" symbols "${symbols}")
set(flags "")
foreach(symbol IN LISTS symbols)
  if(symbol MATCHES "^__wrap_(.*)")
    string(APPEND flags "--wrap=${CMAKE_MATCH_1}\n")
  endif()
  if(symbol MATCHES "^(__wrap_|__tsan_|__heddle_|__sanitizer_cov_|__cxa_|_Z|Annotate|heddle_harness_)")
    string(APPEND flags "--export-dynamic-symbol=${symbol}\n")
  endif()
endforeach()
file(WRITE "${OUTPUT}" "${flags}")
