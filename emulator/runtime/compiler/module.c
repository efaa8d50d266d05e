/* An extension module of kernels. The build defines NAME, and lists the entry points in entries.h
   as ENTRY(symbol, "kernel and signature"). */

#include <Python.h>
#include <string.h>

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

/* Whether the processor and the system run x86-64-v3. All that have these four have the rest. */
static PyObject *has_vectors(PyObject *module, PyObject *unused) {
#if defined(__x86_64__)
    return PyBool_FromLong(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2"));
#else
    Py_RETURN_FALSE;
#endif
}

static PyMethodDef methods[] = {
    {"entry", entry, METH_VARARGS, NULL},
    {"has_vectors", has_vectors, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

#define QUOTED(text) #text
#define STRING(name) QUOTED(name)
#define JOINED(first, second) first##second
#define INITIALISER(name) JOINED(PyInit_, name)

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, STRING(NAME), NULL, 0, methods};

PyMODINIT_FUNC INITIALISER(NAME)(void) { return PyModuleDef_Init(&definition); }
