"""What a browser sends in answer to a prompt, checked before the run sees it."""

import io
import re
from typing import Literal

from wirefield.app.bench.location import location_note
from wirefield.app.console.folder import Folder
from wirefield.core.errors import InputError
from wirefield.core.prompts import Done, Instruction, Note, Prompt, Repeat, Reply, Skip
from wirefield.instruments.analysers import manual

ReplyKind = Literal["done", "repeat", "skip", "note", "location"]

_TYPED_LEVELS = re.compile(r"[-+−.,\s]*\d[-+−\d.,\s]*(dB\w*)?", re.IGNORECASE)


def reply_to(prompt: Prompt, kind: ReplyKind, text: str, folder: Folder) -> Reply:
    text = text.strip()
    if kind == "repeat":
        return Repeat()
    if kind == "location":
        return location_note(text)
    if kind != "done":
        if not text:
            raise InputError("Give the reason." if kind == "skip" else "The note is empty.")
        return Skip(text) if kind == "skip" else Note(text)
    if isinstance(prompt, Instruction):
        return Done()
    answer = prompt.understand(text)
    if answer is None:
        raise InputError(f"Answer {prompt.hint}.")
    return Done(_confined(answer, folder) if prompt.topic == manual.TOPIC else answer)


def photo_note(data: bytes, caption: str) -> Note:
    """Makes a note of a photo, refusing a damaged one while it can still be taken again."""
    from PIL import Image

    try:
        with Image.open(io.BytesIO(data), formats=("JPEG", "PNG")) as image:
            image.draft("RGB", (64, 64))
            image.load()
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError("That is not a whole PNG or JPEG image. Take it again.") from error
    return Note(caption.strip(), data)


def _confined(answer: str, folder: Folder) -> str:
    """Checks an answer for the manual analyser: typed levels, or a file inside the folder."""
    first, semicolon, remarks = answer.partition(";")
    if _TYPED_LEVELS.fullmatch(first.strip()):
        return answer
    path = folder.inside(first.strip().strip("\"' "))
    return f'"{path}"{semicolon}{remarks}'
