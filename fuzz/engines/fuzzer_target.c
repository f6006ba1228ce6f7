// Linked by `heddle-cc --heddle-fuzzer`. A program that has this symbol hands its command line to libFuzzer,
// or serves afl-fuzz, which looks for these strings to learn how to run it.
__attribute__((used, retain)) const char heddle_fuzzer_target[] =
    "__AFL_SHM_ID\0##SIG_AFL_PERSISTENT##\0##SIG_AFL_DEFER_FORKSRV##";
