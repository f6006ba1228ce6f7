/* Reads and writes response files. */
#include "compiler/response_file.h"

#include <ctype.h>
#include <err.h>
#include <string.h>

#include "compiler/execute.h"
#include "compiler/patterns.h"
#include "support/allocation.h"
#include "support/files.h"

enum { DEEPEST_NESTING = 32, LONGEST_DIRECT_COMMAND = 64 * 1024 };

/* Unquotes the next word in place. Returns NULL at the end of the text. */
static char *next_quoted_word(char **cursor) {
    char *from = *cursor;
    while (isspace((unsigned char)*from)) from++;
    if (!*from) return NULL;
    char *word = from;
    char *to = from;
    char quote = 0;
    for (; *from && (quote || !isspace((unsigned char)*from)); from++) {
        if (*from == '\\' && from[1])
            *to++ = *++from;
        else if (*from == quote)
            quote = 0;
        else if (!quote && (*from == '"' || *from == '\''))
            quote = *from;
        else
            *to++ = *from;
    }
    *cursor = *from ? from + 1 : from;
    *to = '\0';
    return word;
}

static void expand(struct words *words, const char *argument, int depth) {
    size_t size = 0;
    char *text = argument[0] == '@' ? read_file(argument + 1, LARGEST_FILE, &size) : NULL;
    if (!text) {
        words_add(words, argument);
        return;
    }
    if (depth == DEEPEST_NESTING) errx(STATUS_UNUSABLE, "the response file %s includes itself", argument + 1);
    for (const char *word; (word = next_quoted_word(&text));) expand(words, word, depth + 1);
}

struct words response_files_expand(char *const *arguments) {
    struct words words = {0};
    for (; *arguments; arguments++) expand(&words, *arguments, 0);
    return words;
}

struct words response_file_shorten(struct words command) {
    size_t length = 0;
    for (size_t i = 0; i < command.count; i++) length += strlen(command.items[i]) + 1;
    if (length <= LONGEST_DIRECT_COMMAND) return command;

    struct scratch_file file = scratch_file_create();
    for (size_t i = 1; i < command.count; i++) {
        for (const char *letter = command.items[i]; *letter; letter++) {
            if (!isalnum((unsigned char)*letter)) fputc('\\', file.stream);
            fputc(*letter, file.stream);
        }
        fputc('\n', file.stream);
    }
    if (fflush(file.stream) != 0) err(STATUS_UNUSABLE, "cannot write a response file");
    struct words shortened = {0};
    words_add_all(&shortened, LIST(command.items[0], format_text("@%s", file.path)));
    return shortened;
}
