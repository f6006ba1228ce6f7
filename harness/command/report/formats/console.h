// Lines for a terminal or a log. Whatever they hold, they neither drive the terminal nor command a CI runner.
#ifndef HEDDLE_REPORT_FORMATS_CONSOLE_H
#define HEDDLE_REPORT_FORMATS_CONSOLE_H

#include "support/pool.h"

#include <stdbool.h>
#include <stdio.h>

enum style { STYLE_PLAIN, STYLE_BAD, STYLE_WARNING, STYLE_GOOD, STYLE_STRONG, STYLE_FAINT, STYLE_PLACE };

struct console {
    FILE *stream;
    bool coloured;
    bool line_has_text;
    size_t padding; // spaces that are owed, and dropped if the line ends first
    struct pool pool;
};

// Colour is for a terminal, unless NO_COLOR is set or TERM is dumb.
struct console console_open(FILE *stream);
void console_close(struct console *console);
// Adds to the current line.
void console_put(struct console *console, enum style style, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
// Adds `text`, padded to `width`, and a gap. A column of no width is left out.
void console_cell(struct console *console, enum style style, const char *text, size_t width);
void console_end_line(struct console *console);
// The width of the widest of `texts`. One that is very wide overflows instead.
size_t column_width(const char *const *texts, size_t count);

#endif
