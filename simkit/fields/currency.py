"""The code of the money that a model's costs are in."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from simkit.errors import Fault, InputError


def _code(data: Any) -> Any:
    if not (isinstance(data, str) and len(data) == 3 and data.isascii() and data.isalpha()):
        raise InputError(Fault(f"{data!r} is not a currency's code", "Write three letters, as EUR"))
    return data.upper()


Currency = Annotated[str, BeforeValidator(_code)]
