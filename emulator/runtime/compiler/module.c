/* An extension module of kernels. The build defines NAME, and lists the entry points in entries.h
   as ENTRY(symbol, "kernel and signature"). offsets.h has the constants of offsets.py. */

#include <Python.h>
#include <stddef.h>
#include <string.h>

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <numpy/arrayobject.h>
#include <numpy/arrayscalars.h>

#include "offsets.h"
#include "processor.h"

#define ENTRY(symbol, name) extern PyObject *symbol(PyObject *, PyObject *);
#include "entries.h"
#undef ENTRY

static PyMethodDef entries[] = {
#define ENTRY(symbol, name) {name, symbol, METH_VARARGS, NULL},
#include "entries.h"
    {NULL, NULL, 0, NULL},
};

/* entry(name, context): that entry point as a function whose `self` is the context, or None. */
static PyObject *entry(PyObject *module, PyObject *arguments) {
    const char *name;
    PyObject *context;
    if (!PyArg_ParseTuple(arguments, "sO", &name, &context))
        return NULL;
    for (PyMethodDef *found = entries; found->ml_name; found++)
        if (strcmp(found->ml_name, name) == 0)
            return PyCFunction_NewEx(found, context, NULL);
    Py_RETURN_NONE;
}

static PyObject *has_vectors(PyObject *module, PyObject *unused) {
    return PyBool_FromLong(runs_x86_64_v3());
}

/* The entry points read objects in place. The build fails if the headers put a field elsewhere,
   and the import fails if the running numpy has another ABI than those headers. */
static int check_layout(PyObject *module) {
    Py_BUILD_ASSERT(sizeof(void *) == 8);
    Py_BUILD_ASSERT(offsetof(PyObject, ob_type) == OUR_OBJECT_TYPE);
    Py_BUILD_ASSERT(offsetof(PyVarObject, ob_size) == OUR_TUPLE_LENGTH);
    Py_BUILD_ASSERT(offsetof(PyTupleObject, ob_item) == OUR_TUPLE_ITEMS);
    Py_BUILD_ASSERT(offsetof(PyArrayObject_fields, data) == OUR_ARRAY_DATA);
    Py_BUILD_ASSERT(offsetof(PyArrayObject_fields, nd) == OUR_ARRAY_NDIM);
    Py_BUILD_ASSERT(offsetof(PyArrayObject_fields, dimensions) == OUR_ARRAY_SHAPE);
    Py_BUILD_ASSERT(offsetof(PyArrayObject_fields, strides) == OUR_ARRAY_STRIDES);
    Py_BUILD_ASSERT(offsetof(PyArrayObject_fields, descr) == OUR_ARRAY_DTYPE);
    Py_BUILD_ASSERT(offsetof(PyArrayObject_fields, flags) == OUR_ARRAY_FLAGS);
    Py_BUILD_ASSERT(offsetof(PyVoidScalarObject, obval) == OUR_RECORD_DATA);
    Py_BUILD_ASSERT(offsetof(PyVoidScalarObject, descr) == OUR_RECORD_DTYPE);
    Py_BUILD_ASSERT(offsetof(PyArray_Descr, kind) == OUR_DTYPE_KIND);
    Py_BUILD_ASSERT(offsetof(PyArray_Descr, byteorder) == OUR_DTYPE_BYTE_ORDER);
    Py_BUILD_ASSERT(offsetof(PyArray_Descr, elsize) == OUR_DTYPE_SIZE);
    Py_BUILD_ASSERT(NPY_ARRAY_C_CONTIGUOUS == OUR_C_CONTIGUOUS_FLAG);
    Py_BUILD_ASSERT(Py_TPFLAGS_TUPLE_SUBCLASS == OUR_TUPLE_FLAG);
    return PyArray_ImportNumPyAPI();
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, check_layout},
#ifdef Py_GIL_DISABLED
    {Py_mod_gil, Py_MOD_GIL_NOT_USED}, /* The module has no state that changes. */
#endif
    {0, NULL},
};

static PyMethodDef methods[] = {
    {"entry", entry, METH_VARARGS, NULL},
    {"has_vectors", has_vectors, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

#define QUOTED(text) #text
#define STRING(name) QUOTED(name)
#define JOINED(first, second) first##second
#define INITIALISER(name) JOINED(PyInit_, name)

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, STRING(NAME), NULL, 0, methods, slots,
};

PyMODINIT_FUNC INITIALISER(NAME)(void) { return PyModuleDef_Init(&definition); }
