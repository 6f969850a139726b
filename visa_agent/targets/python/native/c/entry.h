/* The two functions that the host calls. */

static void mark_globals(void) { mark_span((char *)&globals, (char *)(&globals + 1)); }

/* Once, before any run. `given` has the Python objects that the code names: texts, then the rest. */
int prepare(void *given) {
    if (setjmp(surrender)) return PyErr_Clear(), 0;
    texts = PyDict_New();
    empty_text = the_text(PyUnicode_FromStringAndSize("", 0));
    for (int i = 0; i < TEXT_COUNT; i++) text_table[i] = the_text(PyTuple_GetItem(given, i));
    for (int i = 0; i < OBJECT_COUNT; i++) object_table[i].object = PyTuple_GetItem(given, TEXT_COUNT + i);
    Py_IncRef(given);
    constant_texts = PyDict_Copy(texts);
    text_bytes = 0;
    return constant_texts && open_heap();
}

APART static void *record_of(void *replication) { return ENTRY(borrow(replication))->object; }

static void forget_the_run(bool finished) {
    memset(&globals, 0, sizeof globals);
    empty_heap(finished ? KEPT : 0);
    if (text_bytes) {
        memset(recent_joinings, 0, sizeof recent_joinings);
        Py_DecRef(texts);
        texts = PyDict_Copy(constant_texts);
        text_bytes = 0;
    }
}

/* None means that the interpreter must make this run. */
void *simulate(void *replication) {
    void *volatile record = &_Py_NoneStruct;
    heap.stack_top = __builtin_frame_address(0);
    if (texts && !setjmp(surrender)) record = record_of(replication);
    PyErr_Clear();
    Py_IncRef(record);
    forget_the_run(record != &_Py_NoneStruct);
    return record;
}
