/* Joins the runtime's sections, so that all of its code and data lies between the markers of state_begin.S and
   state_end.S in the program. */
SECTIONS {
  .text : { *(.text .text.*) }
  .data.rel.ro : { *(.data.rel.ro .data.rel.ro.*) }
  .data : {
    *(.data .data.*)
    . = ALIGN(8);
    heddle_reals_begin = .;
    *(heddle_reals)
    heddle_reals_end = .;
    heddle_hidden_states_begin = .;
    *(heddle_hidden_states)
    heddle_hidden_states_end = .;
    . = ALIGN(8);
    heddle_run_state_parts_begin = .;
    *(heddle_run_state_parts)
    heddle_run_state_parts_end = .;
    . = ALIGN(64);
    heddle_run_state_begin = .;
    *(heddle_run_state)
    heddle_run_state_end = .;
    *(heddle_run_notes)
    heddle_run_notes_end = .;
    /* It shares no page with what every run writes. */
    . += 4096;
    heddle_large_run_state_begin = .;
    *(heddle_large_run_state)
    heddle_large_run_state_end = .;
    . += 4096;
  }
  .bss : { *(.bss .bss.*) }
}
