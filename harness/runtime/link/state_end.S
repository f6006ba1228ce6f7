/* See state_begin.S. */
        .macro marker name
        .balign 64
        .zero 64
        .globl \name
        .hidden \name
\name:
        .endm

        .macro thread_marker name
        .balign 8
        .zero 8
        .globl \name
        .hidden \name
        .type \name, @tls_object
\name:
        .endm

        .text
        marker heddle_text_end
        .data
        marker heddle_data_end
        .bss
        marker heddle_bss_end
        .section .tdata, "awT", @progbits
        thread_marker heddle_tdata_end
        .section .tbss, "awT", @nobits
        thread_marker heddle_tbss_end
        .section .note.GNU-stack, "", @progbits
