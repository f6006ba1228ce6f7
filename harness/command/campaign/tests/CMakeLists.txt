# Tests of suppressions.
heddle_add_unit_test(campaign suppressions heddle_campaign)
heddle_add_parser_fuzzer(campaign suppressions campaign/suppressions.c schedule_file/kinds.c support/files.c
                         support/pool.c support/wording.c)
