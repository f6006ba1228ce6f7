/* Tells the heddle command that heddle-cc linked this program, and with which sanitizer. */
        .section .heddle, "aR", @progbits
        .asciz SANITIZER_NAME
        /* JOINS_RUNS_MARK: when a process of a run starts this program, it can take part in that run. */
        .asciz "joins-runs"
        .section .note.GNU-stack, "", @progbits
