/* Tells the heddle command that heddle-cc linked this program, and with which sanitizer. */
        .section .heddle, "aR", @progbits
        .asciz SANITIZER_NAME
.asciz "joins-runs"
        .section .note.GNU-stack, "", @progbits
