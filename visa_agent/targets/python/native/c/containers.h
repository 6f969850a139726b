/* Lists and dicts of any item. `size` is an item's, and `kind` says whether it holds pointers. */

typedef struct { Count length, room; char *items; } List;  /* `room` is in bytes. */

#define ITEM(type, list, index) (((type *)(list)->items)[index])

/* A short list lies in one piece with its items. */
static inline List *new_list(Count length, size_t size, int kind) {
    size_t room = length > 5 ? length * size : 5 * size;
    bool together = room <= 232;
    char *items = together ? 0 : allocate(room, kind);
    List *list = allocate(sizeof(List) + (together ? room : 0), POINTERS);
    *list = (List){length, room, together ? (char *)(list + 1) : items};
    return list;
}

APART static void make_room(List *list, Count length, size_t size, int kind) {
    size_t room = 2 * length * size < 128 ? 128 : 2 * length * size;
    list->items = memcpy(allocate(room, kind), list->items, list->length * size);
    list->room = room;
}

static inline Count one_more(List *list, size_t size, int kind) {
    if (RARELY((list->length + 1) * (Count)size > list->room)) make_room(list, list->length + 1, size, kind);
    return list->length++;
}

static inline Count position(List *list, Int index) {
    if (RARELY((uint64_t)index >= (uint64_t)list->length)) {
        index += list->length;
        check((uint64_t)index < (uint64_t)list->length);
    }
    return index;
}

static inline Count clamped(Count length, Int index, Count low, Count high) {
    if (index < 0) index += length;
    return index < low ? low : index > high ? high : index;
}

APART static List *part_of(List *list, Count from, Count to, size_t size, int kind) {
    List *part = new_list(to > from ? to - from : 0, size, kind);
    memcpy(part->items, list->items + from * size, part->length * size);
    return part;
}

APART static List *every_nth(List *list, Count from, Count to, Int step, size_t size, int kind) {
    List *part = new_list(0, size, kind);
    for (Count i = from; step > 0 ? i < to : i > to; i = int_add(i, step)) {
        Count at = one_more(part, size, kind);
        memcpy(part->items + at * size, list->items + i * size, size);
    }
    return part;
}

/* Replaces the items from `from` up to `to` by those of `other`, or by none. */
APART static void splice(List *list, Count from, Count to, List *other, size_t size, int kind) {
    if (other == list) other = part_of(list, 0, list->length, size, kind);
    if (to < from) to = from;
    Count added = other ? other->length : 0, length = list->length - (to - from) + added;
    if (length * (Count)size > list->room) make_room(list, length, size, kind);
    memmove(list->items + (from + added) * size, list->items + to * size, (list->length - to) * size);
    if (added) memcpy(list->items + from * size, other->items, added * size);
    list->length = length;
}

APART static List *repeated(List *list, Int times, size_t size, int kind) {
    Count length = times > 0 ? int_multiply(list->length, times) : 0;
    check(length < 1L << 32);
    List *all = new_list(length, size, kind);
    size_t total = length * size, done = length ? list->length * size : 0;
    memcpy(all->items, list->items, done);
    for (; done < total; done *= 2) memcpy(all->items + done, all->items, done < total - done ? done : total - done);
    return all;
}

/* Entries stand in the order of their insertion. A slot holds an entry's position plus one. */
typedef struct { Count length, used, room, changes; int shift; uint32_t *slots; char *entries; } Dict;

static inline Dict *new_dict(void) { return allocate(sizeof(Dict), POINTERS); }
static inline uint64_t mixed(uint64_t hash, uint64_t word) { return ((hash >> 29 ^ hash) + word) * 0x9E3779B97F4A7C15; }

static uint64_t mixed_items(uint64_t hash, List *list, size_t size) {
    for (Count i = 0; i < list->length; i++) {
        uint64_t item = 0;
        memcpy(&item, list->items + i * size, size);
        hash = mixed(hash, item + 1);
    }
    return hash;
}

static bool same_items(List *a, List *b, size_t size) {
    return a->length == b->length && !memcmp(a->items, b->items, a->length * size);
}

static inline uint64_t float_bits(double value) {
    uint64_t bits;
    value = ordered(value) + 0.0;
    memcpy(&bits, &value, sizeof bits);
    return bits ^ bits >> 32;
}

APART static void renew_tables(Dict *dict, size_t size) {
    int bits = 3;
    while ((1L << bits) < 3 * dict->length + 2) bits++;
    check(bits < 32);
    dict->slots = memset(allocate(4UL << bits, NUMBERS), 0, 4UL << bits);
    dict->entries = allocate(size << (bits - 1), POINTERS);
    dict->room = 1L << (bits - 1), dict->shift = 64 - bits, dict->used = 0;
}

/* Whole numbers in a row, such as agents' identities, get slots in a row. */
static inline uint64_t first_slot(Dict *dict, uint64_t hash, uint64_t offset) {
    return ((hash >> dict->shift) + offset) & (2 * dict->room - 1);
}

static inline uint64_t next_slot(Dict *dict, uint64_t at) { return (at + 17) & (2 * dict->room - 1); }

/* HASH and OFFSET are expressions of `key`, and SAME is a test of `key` and `entry->key`. */
#define DICT_OF(Entry, Key, Value, HASH, OFFSET, SAME)                                              \
    typedef struct { Key key; Value value; bool live; } Entry;                                    \
    static inline Entry *Entry##_find(Dict *dict, Key key) {                                      \
        if (!dict->length) return 0;                                                              \
        for (uint64_t at = first_slot(dict, HASH, OFFSET); dict->slots[at]; at = next_slot(dict, at)) { \
            Entry *entry = (Entry *)dict->entries + dict->slots[at] - 1;                          \
            if ((SAME) && entry->live) return entry;                                              \
        }                                                                                         \
        return 0;                                                                                 \
    }                                                                                             \
    static inline Entry *Entry##_file(Dict *dict, Key key) {                                      \
        uint64_t at = first_slot(dict, HASH, OFFSET);                                             \
        while (dict->slots[at]) at = next_slot(dict, at);                                         \
        Entry *entry = (Entry *)dict->entries + dict->used;                                       \
        dict->slots[at] = ++dict->used;                                                           \
        entry->key = key, entry->live = true;                                                     \
        return entry;                                                                             \
    }                                                                                             \
    APART static void Entry##_put(Dict *dict, Key key, Value value) {                             \
        Entry *entry = Entry##_find(dict, key);                                                   \
        if (!entry) {                                                                             \
            if (dict->used == dict->room) {                                                       \
                Entry *old = (Entry *)dict->entries;                                              \
                Count used = dict->used;                                                          \
                renew_tables(dict, sizeof(Entry));                                                \
                for (Count i = 0; i < used; i++)                                                  \
                    if (old[i].live) Entry##_file(dict, old[i].key)->value = old[i].value;        \
            }                                                                                     \
            entry = Entry##_file(dict, key);                                                      \
            dict->length++, dict->changes++;                                                      \
        }                                                                                         \
        entry->value = value;                                                                     \
    }
