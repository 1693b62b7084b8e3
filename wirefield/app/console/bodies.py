"""The JSON body of a request, checked against a model."""

import json
from typing import TypeVar

from flask import request

from wirefield.core.config import Section, validate
from wirefield.core.errors import InputError

MOST_UPLOAD_BYTES = 20_000_000
"""Of a photo or a table."""

S = TypeVar("S", bound=Section)


def body(model: type[S]) -> S:
    data = request.get_json()
    try:
        json.dumps(data, ensure_ascii=False, allow_nan=False).encode()
    except ValueError:
        raise InputError("the request holds text or numbers that cannot be stored") from None
    return validate(model, data, "the request")
