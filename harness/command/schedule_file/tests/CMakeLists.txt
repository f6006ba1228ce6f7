# Tests of the schedule file.
heddle_add_unit_test(schedule_file format heddle_schedule_file)
heddle_add_parser_fuzzer(schedule_file schedule
  schedule_file/departures.c schedule_file/kinds.c schedule_file/parse.c schedule_file/print.c schedule_file/rules.c)
