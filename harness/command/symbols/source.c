// Quotes source lines, and finds the name that a line acts on.
#include "symbols/source.h"

#include "support/wording.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_SOURCE_SIZE = 16 << 20, MAX_LINE_SHOWN = 160, MAX_SUBJECT = 60 };

static void read_lines(struct pool *pool, struct source_file *file) {
    struct stat status;
    if (stat(file->path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > MAX_SOURCE_SIZE)
        return;
    FILE *stream = fopen(file->path, "re");
    if (!stream) return;
    char *text = pool_allocate(pool, (size_t)status.st_size + 1, 1);
    char *end = text + fread(text, 1, (size_t)status.st_size, stream);
    fclose(stream);
    while (text < end) {
        char *stop = memchr(text, '\n', (size_t)(end - text));
        if (!stop) stop = end;
        if (stop > text && stop[-1] == '\r') stop[-1] = '\0';
        *stop = '\0';
        APPEND(file->lines, file->line_count, text);
        text = stop + 1;
    }
    if (file->lines) pool_adopt(pool, file->lines);
}

const struct source_file *source_file(struct sources *sources, const char *path) {
    struct source_file *file = sources->files;
    while (file && strcmp(file->path, path) != 0) file = file->next;
    if (file) return file;
    file = pool_allocate(sources->pool, 1, sizeof *file);
    *file = (struct source_file){.path = path, .next = sources->files};
    read_lines(sources->pool, file);
    return sources->files = file;
}

static const char *raw_line(struct sources *sources, const struct frame *frame) {
    if (!frame->file || !frame->line) return "";
    const struct source_file *file = source_file(sources, frame->file);
    return frame->line <= file->line_count ? file->lines[frame->line - 1] : "";
}

const char *source_line(struct sources *sources, const struct frame *frame) {
    const char *line = raw_line(sources, frame);
    line += strspn(line, " \t");
    size_t length = strnlen(line, MAX_LINE_SHOWN);
    while (length && ((unsigned char)line[length] & 0xc0) == 0x80) length--;
    char *shown = pool_format(sources->pool, "%.*s%s", (int)length, line, line[length] ? "..." : "");
    for (char *tab = shown; (tab = strchr(tab, '\t'));) *tab = ' ';
    return printable(sources->pool, shown);
}

const char *source_subject(struct sources *sources, const struct frame *frame, bool is_call) {
    if (frame->owner != OWNER_SOURCE) return NULL;
    return (is_call ? call_subject : access_subject)(sources->pool, raw_line(sources, frame), frame->column);
}

static bool in_name(char character) {
    return isalnum((unsigned char)character) || character == '_' || (unsigned char)character >= 0x80;
}

// The length of the variable, with its members and indices, that `text` starts with.
static size_t path_length(const char *text) {
    size_t length = 0;
    for (int depth = 0; text[length]; length++) {
        depth += (text[length] == '[') - (text[length] == ']');
        if (starts_with(text + length, "->") || starts_with(text + length, "::"))
            length++;
        else if (depth < 0 || (!depth && !in_name(text[length]) && !strchr(".]", text[length])))
            break;
    }
    return length;
}

static bool is_keyword(const char *text, size_t length) {
    static const char *const keywords[] = {
        "if",       "while", "for",     "switch",  "return", "assert", "delete",   "new",      "throw",
        "else",     "this",  "default", "nullptr", "NULL",   "true",   "false",    "const",    "noexcept",
        "override", "auto",  "void",    "do",      "try",    "catch",  "operator", "co_await", "co_return"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (strlen(keywords[i]) == length && starts_with(text, keywords[i])) return true;
    return false;
}

static const char *subject_text(struct pool *pool, const char *text, size_t length) {
    if (is_keyword(text, length)) return NULL;
    if (!length || length > MAX_SUBJECT || !in_name(*text) || isdigit((unsigned char)*text)) return NULL;
    return printable(pool, pool_format(pool, "%.*s", (int)length, text));
}

// Where the variable that covers `position` starts, or NULL.
static const char *path_start(const char *line, const char *position) {
    const char *start = position - line > MAX_SUBJECT ? position - MAX_SUBJECT : line;
    for (; start <= position; start++)
        if (in_name(*start) && start + path_length(start) > position) return start;
    return NULL;
}

static const char *receiver_before(struct pool *pool, const char *line, const char *end) {
    const char *start = path_start(line, end);
    return start ? subject_text(pool, start, (size_t)(end - start)) : NULL;
}

static bool is_name_of_class(const char *line, const char *position) {
    const char *word = position;
    while (word > line && word[-1] == ' ') word--;
    while (word > line && in_name(word[-1])) word--;
    return word < position && starts_with_any(word, (const char *[]){"struct ", "class ", "union ", NULL});
}

const char *access_subject(struct pool *pool, const char *line, unsigned column) {
    if (!column || column > strlen(line)) return NULL;
    const char *position = line + column - 1;
    // The compiler's own constructors, assignments and destructors are at the class, or at a closing brace.
    if (*position == '}' || is_name_of_class(line, position)) return NULL;
    bool at_operator = !in_name(*position);
    if (*position == '*' || starts_with(position, "++") || starts_with(position, "--")) {
        const char *operand = position + strspn(position, "*+-");
        if (in_name(*operand)) position = operand;
    }
    while (position > line && !in_name(*position) && *position != ']') position--;
    const char *start = path_start(line, position);
    if (!start) return NULL;
    size_t length = path_length(start);
    const char *name = subject_text(pool, start, length);
    if (start[length] != '(')
        return name && at_operator && start > line && start[-1] == '*' ? pool_format(pool, "*%s", name)
                                                                       : name;
    return contains_any(start, (const char *[]){"atomic_", "__sync_", NULL})
               ? call_subject(pool, line, column)
               : NULL;
}

static const char *argument_at(struct pool *pool, const char *text) {
    text += strspn(text, " \t");
    if (*text == '(' && strchr(text, ')') && strchr(text, ')')[-1] == '*') text = strchr(text, ')') + 1;
    text += strspn(text, " &*");
    size_t length = path_length(text);
    char next = text[length + strspn(text + length, " ")];
    return next && strchr(",)}", next) ? subject_text(pool, text, length) : NULL;
}

const char *call_subject(struct pool *pool, const char *line, unsigned column) {

    const char *open = line + (column && column <= strlen(line) ? column - 1 : 0);
    // For a constructor, gcc points at the bracket that closes its arguments.
    if (*open == ')' || *open == '}')
        while (open > line && !strchr("({;", *open)) open--;
    for (; (open = strpbrk(open, "({;")) && *open != ';'; open++) {
        const char *end = open, *name = NULL;
        while (end > line && end[-1] == ' ') end--;
        for (name = end; name > line && in_name(name[-1]);) name--;
        if (name == end || is_keyword(name, (size_t)(end - name))) continue;
        if (name > line && name[-1] == '.') return receiver_before(pool, line, name - 1);
        if (name > line + 1 && starts_with(name - 2, "->")) return receiver_before(pool, line, name - 2);
        if (starts_with(name, "syscall") && strchr(open, ',')) open = strchr(open, ',');
        return argument_at(pool, open + 1);
    }
    return NULL;
}
