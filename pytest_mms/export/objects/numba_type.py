"""What Numba must know to pass a compiled field around, and to call it."""

# mypy: allow-subclassing-any, allow-untyped-decorators

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba.core import cgutils, errors, imputils, types
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    overload,
    register_jitable,
    register_model,
    unbox,
)

# loop(start, stop, n, arrays): the arrays are the data, the variables and the results.
LOOP = types.void(types.uintp, types.uintp, types.intp, types.CPointer(types.voidptr))


class FieldType(types.Callable):
    """Its value is the loop's address, and a tuple of the data and the variables that are bound."""

    def __init__(
        self, variables: tuple[str, ...], shape: tuple[int, ...], dtype: Any, value: Any
    ) -> None:
        self.variables = variables
        self.shape = shape
        self.dtype = dtype
        self.value = value
        super().__init__(f"Field(({', '.join(variables)}) -> {dtype}{list(shape)}, {value})")

    def get_call_type(self, context: Any, args: Sequence[Any], kws: Any) -> Any:
        kinds = [getattr(arg, "dtype", arg) for arg in args]
        real = all(isinstance(kind, types.Integer | types.Float) for kind in kinds)
        if kws or len(args) != len(self.variables) or not real:
            raise errors.TypingError(
                f"this field takes ({', '.join(self.variables)}) by position, as real numbers or "
                f"arrays, got ({', '.join(map(str, [*args, *dict(kws)]))})"
            )
        inner = context.resolve_function_type(_call, (self, types.Tuple(args)), {})
        return inner.return_type(*args).replace(recvr=self)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, signature: Any) -> type:
        return FieldType


@register_model(FieldType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, field: FieldType) -> None:
        super().__init__(manager, field, [("address", field.value[0]), ("held", field.value[1])])


make_attribute_wrapper(FieldType, "held", "held")


@unbox(FieldType)
def _unbox(field: FieldType, obj: Any, c: Any) -> Any:
    value = c.pyapi.object_getattr_string(obj, "_numba_value_")
    native = c.unbox(field.value, value)
    c.pyapi.decref(value)
    return NativeValue(native.value, is_error=native.is_error, cleanup=native.cleanup)


# Code that has a field compiled in keeps no reference to it, so this list keeps the field alive.
_frozen: list[Any] = []


@imputils.lower_constant(FieldType)
def _constant(context: Any, builder: Any, field: FieldType, obj: Any) -> Any:
    _frozen.append(obj)
    address, held = obj._numba_value_
    # Declared as dynamic, so that cache=True never stores an address for another process.
    pointer = context.add_dynamic_addr(builder, address, info="a compiled field")
    number = builder.ptrtoint(pointer, context.get_value_type(field.value[0]))
    arrays = context.get_constant_generic(builder, field.value[1], held)
    return context.make_tuple(builder, field.value, [number, arrays])


@lower_builtin(FieldType, FieldType, types.VarArg(types.Any))
def _lower_call(context: Any, builder: Any, signature: Any, args: Sequence[Any]) -> Any:
    field = signature.args[0]
    points = types.Tuple(signature.args[1:])
    return context.compile_internal(
        builder,
        _forward,
        signature.return_type(field, points),
        [args[0], context.make_tuple(builder, points, args[1:])],
    )


def _forward(field: Any, args: Any) -> Any:
    return _call(field, args)


def _call(field: Any, args: Any) -> Any:
    """Stands for the function that `_implement` writes."""


@overload(_call, strict=False)  # or it would compare the annotations
def _implement(field: FieldType, args: Any) -> Callable[..., Any]:
    points = {f"args[{k}]": kind for k, kind in enumerate(args)}
    points |= {f"field.held[{k}]": kind for k, kind in enumerate(field.value[1]) if k}
    if any(getattr(kind, "ndim", 0) for kind in points.values()):
        shape = f"np.broadcast_shapes({', '.join(f'np.shape({x})' for x in points)})"
        values = "".join(f"spread({x}, shape), " for x in points)
        lines = [f"shape = {shape}", f"out = np.empty({field.shape} + shape, dtype)"]
        lines += [f"run(field, out.size // {int(np.prod(field.shape))}, ({values}out,))"]
        lines += ["return out"]
    else:  # at one point, a scalar field allocates nothing
        numbers = (f"{x}[()]" if isinstance(kind, types.Array) else x for x, kind in points.items())
        values = "".join(f"np.float64({x}), " for x in numbers)
        out = f"np.empty({field.shape}, dtype)" if field.shape else "dtype(0)"
        lines = [f"return run(field, 1, ({values}{out},))"]
    namespace = {"np": np, "dtype": field.dtype, "run": _run, "spread": _spread}
    exec("\n  ".join(["def call(field, args):", *lines]), namespace)
    return namespace["call"]  # type: ignore[no-any-return]


@register_jitable
def _spread(x: Any, shape: Any) -> Any:
    return np.broadcast_to(x, shape).astype(np.float64)


@intrinsic
def _run(_: Any, field: FieldType, n: Any, items: Any) -> Any:
    """Run the loop on arrays, or on numbers put on the stack. The last item is the result."""

    def emit(context: Any, builder: Any, signature: Any, args: Sequence[Any]) -> Any:
        def pointer(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            return cgutils.alloca_once_value(builder, value)

        address, held = (builder.extract_value(args[0], k) for k in (0, 1))
        values = cgutils.unpack_tuple(builder, args[2], len(items))
        pointers = [pointer(field.value[1][0], builder.extract_value(held, 0))]
        pointers += map(pointer, items, values)
        raw = cgutils.pack_array(builder, [builder.bitcast(p, cgutils.voidptr_t) for p in pointers])
        arrays = cgutils.gep(builder, cgutils.alloca_once_value(builder, raw), 0, 0)
        loop = context.get_function_pointer_type(types.ExternalFunctionPointer(LOOP, id))
        builder.call(builder.inttoptr(address, loop), [args[1].type(0), args[1], args[1], arrays])
        if isinstance(items[-1], types.Array):
            return imputils.impl_ret_borrowed(context, builder, items[-1], values[-1])
        return builder.load(pointers[-1])

    return items[-1](field, types.intp, items), emit
