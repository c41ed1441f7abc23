-- Python, after "Embedding Python in Another Application": objects are mostly macros and inline functions.
-- Needs libpython3-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local py = ffi.import { "Python.h", pkg = "python3-embed" }

py.Py_InitializeEx(0)

case("an expression's list", function()
  local globals = py.PyDict_New()
  local list = py.PyRun_String("[n * n for n in range(4)] + [None, 0.5, 'text']", py.Py_eval_input, globals, globals)
  check.list({ py.PyList_Check(list), py.PyTuple_Check(list), py.PyList_GET_SIZE(list) }, { 1, 0, 7 })
  equal(py.PyLong_AsLong(py.PyList_GET_ITEM(list, 3)), 9)
  equal(py.PyList_GET_ITEM(list, 4), py.Py_None)
  equal(py.PyFloat_AS_DOUBLE(py.PyList_GET_ITEM(list, 5)), 0.5)
  check.list({ py.PyUnicode_READ_CHAR(py.PyList_GET_ITEM(list, 6), 2), ffi.string(py.Py_TYPE(list).tp_name) }, { 120, "list" })
  py.Py_INCREF(list)
  equal(py.Py_REFCNT(list), 2)
  py.Py_DECREF(list)
  py.Py_CLEAR(list)
  py.Py_XDECREF(globals)
end)

case("Python calls Lua, which raises an exception", function()
  local method = py.PyMethodDef("halve", function(_, number)
    local value = py.PyLong_AsLong(number)
    return value % 2 == 0 and py.Py_BuildValue("i", math.floor(value / 2)) or py.PyErr_Format(py.PyExc_ValueError, "%d is odd", value)
  end, py.METH_O)
  local halve = py.PyCFunction_New(method, nil)
  equal(py.PyLong_AsLong(py.PyObject_CallFunction(halve, "i", 42)), 21)
  equal(py.PyObject_CallFunction(halve, "i", 7), nil)
  equal(py.PyErr_ExceptionMatches(py.PyExc_ValueError), 1)
  py.PyErr_Clear()
  py.Py_DECREF(halve)
end)
