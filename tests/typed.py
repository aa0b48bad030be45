"""Hold stored JSON to the TypedDict that describes it."""

from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints, is_typeddict


def problems(value, layout, where=""):
    origin, arguments = get_origin(layout), get_args(layout)
    if origin in (Union, UnionType):
        return min((problems(value, option, where) for option in arguments), key=len)
    if layout is Any or (layout is float and type(value) in (int, type(None))):  # NaN is stored as null
        return []
    if not isinstance(value, dict if is_typeddict(layout) else origin or layout):
        return [f"{where} is {value!r:.40}, not {layout}"]
    if is_typeddict(layout):
        fields = get_type_hints(layout)
        found = [f"{where}/{key} is missing" for key in layout.__required_keys__ - value.keys()]
        found += [f"{where}/{key} is not in {layout.__name__}" for key in value.keys() - fields.keys()]
        parts = [(key, item, fields[key]) for key, item in value.items() if key in fields]
    else:
        items = value.items() if origin is dict else enumerate(value) if origin is list else ()
        found, parts = [], [(key, item, arguments[-1]) for key, item in items]
    return found + [problem for key, item, own in parts for problem in problems(item, own, f"{where}/{key}")]
