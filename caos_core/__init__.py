"""CAOS: simulation optimisation with one loop, declared domains and optimisers as plugins."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from caos_core._public import *  # noqa: F403
else:
    # Loaded on first use, so that `caos --help` waits for neither numpy nor pydantic.
    def __getattr__(name: str) -> object:
        from importlib import import_module
        from importlib.util import find_spec

        if name == "__all__" or not (name.startswith("_") or find_spec(f"{__name__}.{name}")):
            public = import_module("caos_core._public")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
