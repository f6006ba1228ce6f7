// A doubly linked list whose links are the first member of what they link. All zero bytes are an empty list.
#ifndef HEDDLE_LIST_H
#define HEDDLE_LIST_H

#include <heddle/base.h>

// The object of which `pointer` is the named member.
#define HEDDLE_OWNER(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

static inline void heddle_list_append(struct heddle_list *list, struct heddle_link *link) {
    link->next = NULL;
    link->previous = list->last;
    *(list->last ? &list->last->next : &list->first) = link;
    list->last = link;
}

static inline void heddle_list_prepend(struct heddle_list *list, struct heddle_link *link) {
    link->previous = NULL;
    link->next = list->first;
    *(list->first ? &list->first->previous : &list->last) = link;
    list->first = link;
}

static inline void heddle_list_clear(struct heddle_list *list) { list->first = list->last = NULL; }

static inline void heddle_list_remove(struct heddle_list *list, struct heddle_link *link) {
    *(link->previous ? &link->previous->next : &list->first) = link->next;
    *(link->next ? &link->next->previous : &list->last) = link->previous;
}

#endif
