/* What stays a Python object: text, and all that the translated code only hands on or calls. */

void *PyDict_Copy(void *), *PyLong_FromLong(long), *PyFloat_FromDouble(double), *PyBool_FromLong(long), *PyList_New(long),
    *PyTuple_New(long), *PyDict_New(void), *PyErr_Occurred(void), *PyImport_ImportModule(const char *),
    *PyObject_GetAttr(void *, void *), *PyObject_Call(void *, void *, void *), *PyObject_GetIter(void *),
    *PyIter_Next(void *), *PyObject_Type(void *), *PyDict_GetItem(void *, void *),
    *PyUnicode_Concat(void *, void *), *PyUnicode_FromStringAndSize(const char *, long),
    *PyBytes_FromStringAndSize(const char *, long), *PyTuple_GetItem(void *, long);
int PyTuple_SetItem(void *, long, void *), PyList_Append(void *, void *), PyObject_IsTrue(void *),
    PyDict_SetItem(void *, void *, void *), PyObject_RichCompareBool(void *, void *, int),
    PyUnicode_Compare(void *, void *);
long PyLong_AsLong(void *), PyUnicode_GetLength(void *), PyObject_Size(void *);
double PyFloat_AsDouble(void *);
extern char _Py_NoneStruct, PyLong_Type, PyBool_Type, PyFloat_Type, PyUnicode_Type, PyList_Type,
    PyTuple_Type, PyDict_Type;

/* Equal texts are one object, which lasts for the whole run. */
typedef struct Text *Text;
/* A reference that the heap gives back when nothing points to its handle. */
typedef struct Held { void *object; } *Handle;

static const size_t MOST_TEXT_BYTES = 400 << 20;
static void *texts, *constant_texts;
static size_t text_bytes;
static Text empty_text;
static struct Joining { Text left, right, result; } recent_joinings[512];

APART static Handle hold(void *object) {
    check(object);
    Handle handle = allocate(16, HANDLES);
    handle->object = object;
    return handle;
}

APART static Handle borrow(void *object) { Py_IncRef(object); return hold(object); }
APART static Handle box_int(Int value) { return hold(PyLong_FromLong(value)); }
APART static Handle box_float(double value) { return hold(PyFloat_FromDouble(value)); }
APART static Handle box_bool(bool value) { return hold(PyBool_FromLong(value)); }
static inline bool is_none(Handle handle) { return handle->object == &_Py_NoneStruct; }

APART static bool has_type(Handle handle, void *type) {
    void *found = PyObject_Type(handle->object);
    Py_DecRef(found);
    return found == type;
}

APART static bool is_true(Handle handle) {
    int truth = PyObject_IsTrue(handle->object);
    check(truth >= 0);
    return truth;
}

APART static bool equals_int(Handle handle, Int value) {
    enum { EQUAL = 2 };
    if (is_none(handle)) return false;
    Handle number = box_int(value);
    int same = PyObject_RichCompareBool(handle->object, number->object, EQUAL);
    check(same >= 0);
    return same;
}

APART static bool unbox_bool(Handle handle) { check(has_type(handle, &PyBool_Type)); return is_true(handle); }

APART static Int unbox_int(Handle handle) {
    check(has_type(handle, &PyLong_Type) || has_type(handle, &PyBool_Type));
    Int value = PyLong_AsLong(handle->object);
    check(!PyErr_Occurred());
    return value;
}

APART static double unbox_float(Handle handle) {
    return has_type(handle, &PyFloat_Type) ? PyFloat_AsDouble(handle->object) : exact_float(unbox_int(handle));
}

static Text the_text(void *object) {
    void *known = PyDict_GetItem(texts, object);
    if (known) return known;
    check((text_bytes += 100 + PyUnicode_GetLength(object)) < MOST_TEXT_BYTES);
    check(!PyDict_SetItem(texts, object, object));
    return object;
}

APART static Text unbox_str(Handle handle) { check(has_type(handle, &PyUnicode_Type)); return the_text(handle->object); }

APART static Text joined(Text left, Text right) {
    struct Joining *known = &recent_joinings[mixed(mixed(0, (uintptr_t)left), (uintptr_t)right) >> 55];
    if (known->left != left || known->right != right)
        *known = (struct Joining){left, right, unbox_str(hold(PyUnicode_Concat(left, right)))};
    return known->result;
}

APART static Handle attribute(Handle holder, Text name) { return hold(PyObject_GetAttr(holder->object, name)); }

APART static Handle box_tuple(int count, Handle *items) {
    Handle tuple = hold(PyTuple_New(count));
    for (int i = 0; i < count; i++) Py_IncRef(items[i]->object), PyTuple_SetItem(tuple->object, i, items[i]->object);
    return tuple;
}

APART static Handle call(Handle callee, int count, Handle *arguments, Handle keywords) {
    void *tuple = PyTuple_New(count);
    check(tuple);
    for (int i = 0; i < count; i++) Py_IncRef(arguments[i]->object), PyTuple_SetItem(tuple, i, arguments[i]->object);
    /* The handles must outlast the call, and nothing is collected until it has returned. */
    void *result = PyObject_Call(callee->object, tuple, keywords ? keywords->object : 0);
    Py_DecRef(tuple);
    return hold(result);
}

APART static Handle next_item(Handle iterator) {
    void *item = PyIter_Next(iterator->object);
    check(item || !PyErr_Occurred());
    return item ? hold(item) : 0;
}
