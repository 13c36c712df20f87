"""What the types of a model's configuration say about its tables."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from typing_extensions import is_typeddict

from caos_core.scenario.decisions import Decision


def alternatives(annotation: Any) -> list[Any]:
    """The types that a value may have, with unions, aliases and annotations undone."""
    annotation = getattr(annotation, "__value__", annotation)
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for member in get_args(annotation) for kind in alternatives(member)]
    return [] if annotation is NoneType else [annotation]


def table_keys(config: type[BaseModel]) -> dict[str, dict[str, list[Any]]]:
    """For each list of tables in `config`, such as `spokes`, the types of its entries' keys.

    Entries that may have any keys give none.
    """
    return dict(_table_keys(config, "", ()))


def _table_keys(
    config: type[BaseModel], prefix: str, parents: tuple[type, ...]
) -> Iterator[tuple[str, dict[str, list[Any]]]]:
    for key, field in config.model_fields.items():
        kinds = alternatives(field.annotation)
        entries = [keys for kind in _items(kinds) if (keys := _keys(kind)) is not None]
        if entries and str not in kinds:
            merged: dict[str, list[Any]] = {}
            for keys in entries:
                for name, annotation in keys.items():
                    merged.setdefault(name, []).extend(alternatives(annotation))
            yield prefix + key, merged
        for kind in kinds:
            if _is_model(kind) and kind not in parents:
                yield from _table_keys(kind, f"{prefix}{key}.", (*parents, config))


def _items(kinds: list[Any]) -> Iterator[Any]:
    for kind in kinds:
        if get_origin(kind) in (list, tuple, Sequence) and get_args(kind):
            yield from alternatives(get_args(kind)[0])


def _keys(kind: Any) -> dict[str, Any] | None:
    if _is_model(kind):
        return {key: field.annotation for key, field in kind.model_fields.items()}
    if dataclasses.is_dataclass(kind) or is_typeddict(kind):
        return get_type_hints(kind)
    return {} if (get_origin(kind) or kind) in (dict, Mapping) else None


def _is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel) and kind is not Decision
