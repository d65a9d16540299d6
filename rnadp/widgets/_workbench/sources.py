"""Giving a file to the form: pasted, uploaded, or by its path."""

import io
from collections.abc import Callable
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import ipywidgets
import traitlets

from rnadp._core.errors import InputError
from rnadp.widgets._controls import LETTERS_CLASS

_LARGEST_SHOWN = 100_000  # bytes
_LARGEST_UPLOAD = 500 * 10**6

File = str | PathLike[str]


class Given(NamedTuple):
    """A file's name and content or, with no content, its path."""

    name: str
    content: bytes | None = None

    def source(self) -> io.BytesIO | Path:
        """As the readers take it."""
        if self.content is None:
            return Path(self.name).absolute()  # so that "-" is not standard input
        file = io.BytesIO(self.content)
        file.name = self.name
        return file

    def path_in(self, folder: Path) -> str:
        """A path for another process to read. If there was none, the content goes into `folder`."""
        if self.content is None:
            return str(Path(self.name).absolute())
        path = folder / Path(self.name).name
        if path.exists():
            path = path.with_name(f"second {path.name}")
        path.write_bytes(self.content)
        return str(path)


class _Upload(anywidget.AnyWidget):
    """Hands each whole file to `take`."""

    _esm = Path(__file__).with_name("upload.js").read_text(encoding="utf-8")
    most_bytes = traitlets.Int(_LARGEST_UPLOAD).tag(sync=True)

    def __init__(self, take: Callable[[Given], None]) -> None:
        super().__init__()
        self.take = take
        self._content = bytearray()
        self.on_msg(self._receive)

    def _receive(self, widget: object, message: dict[str, Any], pieces: list[memoryview]) -> None:
        if "start" in message:
            self._content[message["start"] :] = pieces[0]
            return
        content = bytes(self._content[: message["size"]])
        self._content.clear()
        if len(content) == message["size"]:  # or else the button goes on saying that it is uploading
            self.take(Given(message["name"], content))
            self.send({})


class Source(ipywidgets.VBox):
    """A box to paste in, a button to upload with and a field for a path; whichever was used last counts."""

    def __init__(self, role: str, hint: str, rows: int) -> None:
        self.role = role
        self._uploaded: Given | None = None
        self.pasted = ipywidgets.Textarea(rows=rows, layout={"width": "99%"}).add_class(LETTERS_CLASS)
        self.upload = _Upload(self.use)
        self.path = ipywidgets.Text(placeholder=f"or the path of the {role}", layout={"width": "200px"})
        self.clear = ipywidgets.Button(description="Clear", layout={"width": "auto"})
        title = ipywidgets.HTML(f"<b>{role.capitalize()}</b>: {escape(hint)}", layout={"flex": "1"})
        super().__init__([ipywidgets.HBox([title, self.upload, self.path, self.clear]), self.pasted])
        self.clear.on_click(lambda button: self.use(None))
        for field in self.pasted, self.path:
            field.observe(self._take_typing, "value")

    def load(self, path: File) -> None:
        """Show the file's text, if it is short and plain, and otherwise its path."""
        path = Path(path).expanduser()
        with path.open("rb") as file:
            content = file.read(_LARGEST_SHOWN + 1)
        if content.strip() and content.isascii() and len(content) <= _LARGEST_SHOWN:
            self.pasted.value = content.decode()
        else:
            self.path.value = str(path)

    def use(self, given: Given | None) -> None:
        self.pasted.value = ""
        self.path.value = ""
        self._uploaded = given
        self._name_the_file()

    def _take_typing(self, change: dict[str, Any]) -> None:
        if change["new"]:
            other = self.path if change["owner"] is self.pasted else self.pasted
            other.value = ""
            self._uploaded = None
        self._name_the_file()

    def _name_the_file(self) -> None:
        name = self._uploaded.name if self._uploaded else self.path.value.strip()
        self.pasted.placeholder = f"Using {name}. Paste here to use text instead." if name else ""

    @property
    def given(self) -> Given | None:
        if self.pasted.value.strip():
            return Given(f"the pasted {self.role}", self.pasted.value.encode(errors="replace"))
        if path := self.path.value.strip():
            return Given(str(Path(path).expanduser()))
        return self._uploaded


def required(given: Given | None, role: str) -> Given:
    if given is None:
        raise InputError(f"the box for the {role} is empty", remedy="Paste or upload something.")
    return given
