// Forgiving access to JSON fields.
#include "explain/fields.h"

#include "support/wording.h"

#include <math.h>

const char *text_of(const json_t *value) { return json_is_string(value) ? json_string_value(value) : ""; }

uint64_t count_of(const json_t *value) {
    json_int_t count = json_integer_value(value);
    return count > 0 ? (uint64_t)count : 0;
}

const char *text_field(const json_t *object, const char *name) {
    return text_of(json_object_get(object, name));
}

uint64_t count_field(const json_t *object, const char *name) {
    return count_of(json_object_get(object, name));
}

double number_field(const json_t *object, const char *name) {
    return json_number_value(json_object_get(object, name));
}

bool flag_field(const json_t *object, const char *name) {
    return json_is_true(json_object_get(object, name));
}

json_t *text_value(const char *text) {
    if (!text) text = "";
    json_t *value = json_string(text);
    if (value) return value;
    struct pool pool = {0};
    value = json_string(printable(&pool, text));
    pool_free(&pool);
    return allocated(value);
}

json_t *count_value(uint64_t count) {
    return json_integer(count > INT64_MAX ? INT64_MAX : (json_int_t)count);
}

void set_text(json_t *object, const char *name, const char *text) {
    json_object_set_new(object, name, text_value(text));
}

void set_count(json_t *object, const char *name, uint64_t count) {
    json_object_set_new(object, name, count_value(count));
}

void set_amount(json_t *object, const char *name, double amount) {
    json_object_set_new(object, name, json_real(isfinite(amount) && amount > 0 ? amount : 0));
}
