// Styled and aligned text that is safe to print.
#include "report/formats/console.h"

#include "support/wording.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { GAP = 2, MAX_COLUMN_WIDTH = 44 };

struct console console_open(FILE *stream) {
    const char *no_colour = getenv("NO_COLOR"), *terminal = getenv("TERM");
    bool wanted = !(no_colour && *no_colour) && !(terminal && strcmp(terminal, "dumb") == 0);
    return (struct console){.stream = stream, .coloured = wanted && isatty(fileno(stream))};
}

void console_close(struct console *console) {
    fflush(console->stream);
    pool_free(&console->pool);
}

// GitHub's runner obeys a line that starts with "::" after any blanks, and "##[" wherever it stands.
static void put_defused(struct console *console, const char *text) {
    for (; *text; text++) {
        bool commands = (!console->line_has_text && starts_with(text, "::")) || starts_with(text, "##[");
        if (commands)
            fprintf(console->stream, "\\x%02x", (unsigned)*text);
        else
            fputc(*text, console->stream);
        console->line_has_text |= *text > ' ';
    }
}

void console_put(struct console *console, enum style style, const char *format, ...) {
    static const char *const codes[] = {[STYLE_BAD] = "1;31", [STYLE_WARNING] = "1;33", [STYLE_GOOD] = "1;32",
                                        [STYLE_STRONG] = "1", [STYLE_FAINT] = "2",      [STYLE_PLACE] = "36"};
    va_list arguments;
    va_start(arguments, format);
    const char *text = printable(&console->pool, pool_format_list(&console->pool, format, arguments));
    va_end(arguments);
    if (!*text) return;
    for (; console->padding; console->padding--) fputc(' ', console->stream);
    bool coloured = console->coloured && style != STYLE_PLAIN;
    if (coloured) fprintf(console->stream, "\033[%sm", codes[style]);
    put_defused(console, text);
    if (coloured) fputs("\033[0m", console->stream);
}

void console_cell(struct console *console, enum style style, const char *text, size_t width) {
    console_put(console, style, "%s", text);
    if (width || *text) console->padding += GAP + (width > text_width(text) ? width - text_width(text) : 0);
}

void console_end_line(struct console *console) {
    fputc('\n', console->stream);
    console->line_has_text = false;
    console->padding = 0;
}

size_t column_width(const char *const *texts, size_t count) {
    size_t widest = 0;
    for (size_t i = 0; i < count; i++) {
        size_t width = text_width(texts[i]);
        if (width > widest && width <= MAX_COLUMN_WIDTH) widest = width;
    }
    return widest;
}
