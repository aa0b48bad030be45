"""Hold stored JSON to the TypedDict that describes it."""

from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints, is_typeddict


def problems(value, layout, where=""):
    """List the ways in which a value differs from a type. `where` is its path within the file."""
    origin = get_origin(layout)
    if origin in (Union, UnionType):
        return min((problems(value, option, where) for option in get_args(layout)), key=len)
    if layout is Any or (layout is float and type(value) in (int, type(None))):  # NaN is stored as null
        return []
    container = dict if is_typeddict(layout) else origin
    if not isinstance(value, container or layout):
        return [f"{where} is {value!r:.40}, not {layout}"]
    if is_typeddict(layout):
        return _problems_of_fields(value, layout, where)
    if origin not in (dict, list):
        return []
    members = value.items() if origin is dict else enumerate(value)
    member_layout = get_args(layout)[-1]
    return [problem for key, member in members for problem in problems(member, member_layout, f"{where}/{key}")]


def _problems_of_fields(value, layout, where):
    fields = get_type_hints(layout)
    found = [f"{where}/{key} is missing" for key in layout.__required_keys__ - value.keys()]
    for key, member in value.items():
        if key in fields:
            found += problems(member, fields[key], f"{where}/{key}")
        else:
            found.append(f"{where}/{key} is not in {layout.__name__}")
    return found
