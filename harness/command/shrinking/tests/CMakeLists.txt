# Tests of shrinking.
heddle_add_unit_test(shrinking shrink heddle_shrinking)
