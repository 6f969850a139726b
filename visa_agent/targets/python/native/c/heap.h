/* A conservative mark-and-sweep heap. Objects of one size lie side by side in a page, so agents
   that are made together, as a grid's cells are, form an array. */

enum { PAGE = 16384, LARGEST_SMALL = 8192, SIZES = 27, STEP = 2 << 20, MOST_STACK = 1 << 18 };
enum { POINTERS, NUMBERS, HANDLES, KINDS };
enum { FREE, SMALL, LARGE, REST_OF_LARGE };
static const size_t RESERVED = (size_t)1 << 36, FIRST_COLLECTION = 1 << 20, KEPT = 40 << 20;

typedef struct {
    uint8_t use, kind, size_class;
    uint32_t size;   /* Of a slot, or in pages of a large object */
    uint32_t link;   /* The next page with room, plus one, or a large object's first page */
    uint64_t marks[PAGE / 16 / 64];
} Page;

typedef struct { char *next, *end; uint32_t page, slot; } Supply;

static struct {
    char *start, *stack_top;
    Page *pages;
    size_t count, rover[2], granted, allowance;
    Supply supplies[KINDS][SIZES];
    struct Span { char *from, *to; } *pending;
    size_t waiting, room, live;
} heap;

static void mark_globals(void);

static inline size_t size_class(size_t size) {
    if (size <= 256) return (size + 15) / 16;
    int power = 63 - __builtin_clzl(size - 1);
    return 17 + 2 * (power - 8) + ((size - 1) >> (power - 1) & 1);
}

static inline size_t slot_size(size_t number) {
    return number <= 16 ? 16 * number : (size_t)(3 + (number - 17) % 2) << (7 + (number - 17) / 2);
}

static inline bool is_marked(Page *page, size_t slot) { return page->marks[slot / 64] >> slot % 64 & 1; }

static char *reserve(char *place, size_t size) {
    char *start = mmap(place, size, PROT_NONE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE | (place ? MAP_FIXED : 0), -1, 0);
    return start == MAP_FAILED ? 0 : start;
}

static bool open_heap(void) {
    char *start = reserve(0, RESERVED + STEP);
    heap.pages = (Page *)reserve(0, RESERVED / PAGE * sizeof(Page));
    heap.start = (char *)(((uintptr_t)start + STEP - 1) / STEP * STEP);
    heap.allowance = FIRST_COLLECTION;
    return start && heap.pages;
}

static void mark_span(char *from, char *to) {
    for (;;) {
        for (; from + sizeof(char *) <= to; from += sizeof(char *)) {
            uintptr_t word;
            __builtin_memcpy(&word, from, sizeof word);
            size_t offset = word - (uintptr_t)heap.start, number = offset / PAGE, slot = 0;
            if (number >= heap.count) continue;
            Page *page = &heap.pages[number];
            if (page->use == REST_OF_LARGE) page = &heap.pages[number = page->link];
            if (page->use == FREE) continue;
            size_t size = page->size;
            if (page->use == LARGE) size *= PAGE;
            else if (((slot = (uint32_t)(offset % PAGE) / page->size) + 1) * size > PAGE) continue;
            if (is_marked(page, slot)) continue;
            page->marks[slot / 64] |= (uint64_t)1 << slot % 64;
            heap.live += size;
            if (page->kind != POINTERS) continue;
            if (heap.waiting == heap.room) {
                heap.room = 2 * heap.room + 256;
                heap.pending = realloc(heap.pending, heap.room * sizeof *heap.pending);
                check(heap.pending);
            }
            char *object = heap.start + number * PAGE + slot * size;
            heap.pending[heap.waiting++] = (struct Span){object, object + size};
        }
        if (!heap.waiting) return;
        from = heap.pending[--heap.waiting].from;
        to = heap.pending[heap.waiting].to;
    }
}

static void sweep(size_t number) {
    Page *page = &heap.pages[number];
    if (page->use == LARGE && !page->marks[0])
        for (size_t i = 0; i < page->size; i++) page[i].use = FREE;
    if (page->use != SMALL) return;
    if (page->kind == HANDLES)
        for (size_t slot = 0; slot < PAGE / 16; slot++) {
            void **held = (void **)(heap.start + number * PAGE + slot * 16);
            if (!is_marked(page, slot) && *held) Py_DecRef(*held), *held = 0;
        }
    uint64_t any = 0;
    for (size_t i = 0; i < PAGE / 16 / 64; i++) any |= page->marks[i];
    if (!any) { page->use = FREE; return; }
    Supply *supply = &heap.supplies[page->kind][page->size_class];
    page->link = supply->page;
    supply->page = number + 1;
}

APART static void mark_stack(void) { mark_span(__builtin_frame_address(0), heap.stack_top); }

APART static void collect_garbage(void) {
    __builtin_unwind_init();  /* Puts the registers on the stack. */
    for (size_t i = 0; i < heap.count; i++) memset(heap.pages[i].marks, 0, sizeof heap.pages[i].marks);
    size_t before = heap.live;
    heap.live = 0;
    mark_stack();
    mark_globals();
    memset(heap.supplies, 0, sizeof heap.supplies);
    for (size_t i = heap.count; i--;) sweep(i);
    /* While most of what is made survives, as in a set-up, collecting is wasted. */
    bool growing = heap.live > before + heap.granted / 2 && heap.live < KEPT / 2;
    heap.allowance = growing ? KEPT : FIRST_COLLECTION + 2 * heap.live;
    heap.rover[0] = heap.rover[1] = heap.granted = 0;
}

/* Ends every object's life. `kept` bytes stay mapped, as touching memory anew is slow. */
static void empty_heap(size_t kept) {
    for (size_t i = 0; i < heap.count; i++) memset(heap.pages[i].marks, 0, sizeof heap.pages[i].marks);
    for (size_t i = 0; i < heap.count; i++) sweep(i);
    memset(heap.supplies, 0, sizeof heap.supplies);
    heap.rover[0] = heap.rover[1] = heap.granted = heap.waiting = heap.live = 0;
    heap.allowance = FIRST_COLLECTION;
    kept /= PAGE;
    if (heap.count > kept) {
        reserve(heap.start + kept * PAGE, (heap.count - kept) * PAGE);
        heap.count = kept;
    }
}

static size_t take_pages(size_t wanted) {
    size_t *rover = &heap.rover[wanted > 1], found = 0;
    for (; found < wanted; ++*rover) {
        if (*rover == heap.count) {
            size_t count = heap.count + STEP / PAGE;
            check(count * PAGE <= RESERVED);
            check(!mprotect(heap.start + heap.count * PAGE, STEP, PROT_READ | PROT_WRITE));
            check(!mprotect(heap.pages, count * sizeof(Page), PROT_READ | PROT_WRITE));
#ifdef MADV_HUGEPAGE
            /* Touching memory in small pages would be most of a short run. */
            madvise(heap.start + heap.count * PAGE, STEP, MADV_HUGEPAGE);
#endif
            heap.count = count;
        }
        found = heap.pages[*rover].use == FREE ? found + 1 : 0;
    }
    return *rover - wanted;
}

APART static void *allocate_large(size_t size, int kind) {
    check(size < RESERVED / 4);
    if (heap.granted > heap.allowance) collect_garbage();
    size_t count = size / PAGE + 1, first = take_pages(count);
    for (size_t i = 1; i < count; i++) heap.pages[first + i].use = REST_OF_LARGE, heap.pages[first + i].link = first;
    heap.pages[first] = (Page){.use = LARGE, .kind = kind, .size = count};
    heap.granted += count * PAGE;
    return memset(heap.start + first * PAGE, 0, kind == POINTERS ? count * PAGE : 0);
}

/* Finds the next stretch of slots that the last collection left unmarked, or else a new page. */
APART static void *refill(size_t number, int kind) {
    if (heap.granted > heap.allowance) collect_garbage();
    Supply *supply = &heap.supplies[kind][number];
    size_t size = slot_size(number), slots = PAGE / size, from = 0, to = 0, at = 0;
    while (supply->page && from == to) {
        Page *page = &heap.pages[at = supply->page - 1];
        for (from = supply->slot; from < slots && is_marked(page, from);) from++;
        for (to = from; to < slots && !is_marked(page, to);) to++;
        supply->slot = to;
        if (to == slots) supply->page = page->link, supply->slot = 0;
    }
    if (from == to) {
        at = take_pages(1), from = 0, to = slots;
        heap.pages[at] = (Page){.use = SMALL, .kind = kind, .size_class = number, .size = size};
    }
    char *first = heap.start + at * PAGE + from * size;
    if (kind != NUMBERS) memset(first, 0, (to - from) * size);
    supply->next = first + size;
    supply->end = first + (to - from) * size;
    /* A handle also keeps a Python object alive. */
    heap.granted += (to - from) * size * (kind == HANDLES ? 4 : 1);
    return first;
}

/* Memory for pointers is cleared, since stale ones would keep long chains of garbage alive. */
static inline void *allocate(size_t size, int kind) {
    if (size > LARGEST_SMALL) return allocate_large(size, kind);
    size_t number = size_class(size ? size : 1);
    Supply *supply = &heap.supplies[kind][number];
    char *slot = supply->next;
    if (RARELY(slot == supply->end)) return refill(number, kind);
    supply->next = slot + slot_size(number);
    return slot;
}
