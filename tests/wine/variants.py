"""Call a COM method with the very VARIANTs that VBA passes. pywin32 cannot send a cell error."""

import ctypes
from ctypes import byref, c_double, c_int32, c_uint32, c_ushort, c_void_p

import pythoncom

_ARRAY = pythoncom.VT_ARRAY | pythoncom.VT_VARIANT
_OLE = ctypes.WinDLL("oleaut32")
_OLE.SysAllocString.restype = _OLE.SafeArrayCreate.restype = c_void_p
_INVOKE = ctypes.WINFUNCTYPE(
    ctypes.HRESULT, c_void_p, c_int32, c_void_p, c_uint32, c_ushort, *[c_void_p] * 4
)


class Error(int):
    """A cell error, by Excel's number for it."""


class _Content(ctypes.Union):
    _fields_ = (("number", c_double), ("code", c_uint32), ("pointer", c_void_p))


class _Variant(ctypes.Structure):
    _fields_ = (("kind", c_ushort), ("content", _Content), ("record", c_void_p))


class _Arguments(ctypes.Structure):
    _fields_ = (("values", c_void_p), ("names", c_void_p), ("count", c_uint32), ("named", c_uint32))


def call(address, name, *args):
    member = pythoncom.ObjectFromAddress(address, pythoncom.IID_IDispatch).GetIDsOfNames(name)
    values, result = (_Variant * len(args))(*map(_packed, reversed(args))), _Variant()
    methods = ctypes.cast(address, ctypes.POINTER(ctypes.POINTER(c_void_p)))[0]
    arguments = _Arguments(ctypes.addressof(values), None, len(args), 0)
    _INVOKE(methods[6])(address, member, bytes(16), 0, 1, byref(arguments), byref(result), 0, 0)
    return _unpacked(result)


def _packed(value):
    if value is None:
        return _Variant()
    if isinstance(value, Error):
        return _Variant(pythoncom.VT_ERROR, _Content(code=0x800A0000 | value))
    if isinstance(value, bool):
        return _Variant(pythoncom.VT_BOOL, _Content(code=0xFFFF * value))
    if isinstance(value, str):
        return _Variant(pythoncom.VT_BSTR, _Content(pointer=_OLE.SysAllocString(value)))
    if not isinstance(value, tuple):
        return _Variant(pythoncom.VT_R8, _Content(number=value))
    # A range counts from 1, and the list of arguments from 0.
    if all(isinstance(row, tuple) for row in value):
        bounds = len(value), 1, len(value[0]), 1
        cells = {(r, c): cell for r, row in enumerate(value, 1) for c, cell in enumerate(row, 1)}
    else:
        bounds, cells = (len(value), 0), {(index,): cell for index, cell in enumerate(value)}
    array = _OLE.SafeArrayCreate(pythoncom.VT_VARIANT, len(bounds) // 2, (c_int32 * 4)(*bounds))
    for place, cell in cells.items():
        _OLE.SafeArrayPutElement(c_void_p(array), (c_int32 * 2)(*place), byref(_packed(cell)))
    return _Variant(_ARRAY, _Content(pointer=array))


def _unpacked(variant):
    if variant.kind == _ARRAY:
        return _elements(c_void_p(variant.content.pointer))
    if variant.kind == pythoncom.VT_BSTR:
        return ctypes.wstring_at(variant.content.pointer)
    assert variant.kind == pythoncom.VT_R8
    return variant.content.number


def _elements(array, place=()):
    if len(place) == _OLE.SafeArrayGetDim(array):
        _OLE.SafeArrayGetElement(array, (c_int32 * 2)(*place), byref(cell := _Variant()))
        return _unpacked(cell)
    _OLE.SafeArrayGetUBound(array, len(place) + 1, byref(last := c_int32()))
    return [_elements(array, (*place, index)) for index in range(last.value + 1)]
