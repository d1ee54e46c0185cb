"""A saved result that was edited or cut short gets a message, not a traceback."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from numbers import Real
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from landfit._util.files import PathLike
from landfit.errors import LandfitError

_JSON_TYPES: dict[Any, type] = {float: Real, int: Real, str: str, bool: bool, NoneType: NoneType}


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Report any error as damage to the file at `path`. Damage can raise any kind of error."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise LandfitError(
            f"{path} is not a whole saved analysis: it is damaged, or another kind of file "
            f"({type(error).__name__}: {str(error)[:100]}). Make one with "
            "`landfit analyze FILE --json`."
        ) from error


def check_types(value: Any, expected: Any = Any, name: str = "") -> None:
    """Compare a result, and the results within it, with the types that their fields declare."""
    if get_origin(expected) is UnionType:
        expected = next((kind for kind in get_args(expected) if _fits(value, kind)), NoneType)
    if not _fits(value, expected):
        raise TypeError(f"{name} cannot be {value!r}")
    inner = [kind for kind in get_args(expected) if kind is not Ellipsis]
    if is_dataclass(value):
        declared = _declared(value)
        for field in fields(value):
            check_types(getattr(value, field.name), declared.get(field.name, Any), field.name)
    elif isinstance(value, Mapping) and inner:
        for key, item in value.items():
            check_types(item, inner[-1], f"{name}.{key}")
    elif isinstance(value, tuple | list) and len(inner) == 1:
        for item in value:
            check_types(item, inner[0], name)


def _fits(value: Any, expected: Any) -> bool:
    if expected is float and value is None:  # JSON has no NaN
        return True
    if get_origin(expected) in (dict, Mapping):
        return isinstance(value, Mapping)
    return isinstance(value, _JSON_TYPES.get(expected, object))


def _declared(result: object) -> dict[str, Any]:
    try:
        return get_type_hints(type(result))
    except NameError:  # a type that is imported for checkers alone
        return {}
