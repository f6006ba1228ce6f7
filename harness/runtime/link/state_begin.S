/* Linked just before the runtime and the sanitizer, as state_end.S is just after. Writable data between
   the two is heddle's; all the rest is the program's, and is reset between runs. */
        .macro marker name
        .globl \name
        .hidden \name
        .balign 64
\name:  .zero 64
        .endm

        .text
        marker heddle_text_begin
        .data
        marker heddle_data_begin
        .bss
        marker heddle_bss_begin
        .section .note.GNU-stack, "", @progbits
