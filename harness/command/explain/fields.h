// Reads and writes the fields of JSON objects. A field that is missing, or of another type, reads as empty,
// so that every format can be written from a report that some other machine made.
#ifndef HEDDLE_EXPLAIN_FIELDS_H
#define HEDDLE_EXPLAIN_FIELDS_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

const char *text_of(const json_t *value);
uint64_t count_of(const json_t *value);
const char *text_field(const json_t *object, const char *name);
uint64_t count_field(const json_t *object, const char *name);
double number_field(const json_t *object, const char *name);
bool flag_field(const json_t *object, const char *name);

// The string as it is if it is UTF-8, and else made printable. NULL gives "".
json_t *text_value(const char *text);
json_t *count_value(uint64_t count);
void set_text(json_t *object, const char *name, const char *text);
void set_count(json_t *object, const char *name, uint64_t count);
void set_amount(json_t *object, const char *name, double amount);

// The loop variable is declared by the macro, unlike that of json_array_foreach.
#define FOR_EACH_ELEMENT(element, array)                                                                     \
    for (size_t element##_index = 0, element##_more = 1; element##_more; element##_more = 0)                 \
        for (json_t * (element); ((element) = json_array_get((array), element##_index)); element##_index++)

#endif
