"""``plan.json``: all of a saved plan but its decisions, which are in the tables beside it."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from railgraph.errors import InputError
from railgraph.io.files import WORKBOOKS
from railgraph.io.text import read_file, to_utf8
from railgraph.io.write import json_text

FORMAT_VERSION = 1
_KINDS: dict[str, Any] = {
    "planner": str,
    "status": str,
    "objective": int | float,
    "bound": int | float,
    "secondary": int | float,
    "settings": dict,
    "input": dict,
}
_OPTIONAL: dict[str, Any] = {"notes": list, "bounds": dict}


@dataclass(frozen=True, kw_only=True)
class Record:
    """The ``digest`` shows whether what the bound rests on has been edited. The ``bounds`` are those of later
    objectives.

    Only the plan of a changed model has ``added_constraints``. Their names are all that is kept of
    them, so no edit can be judged against them, and the digest covers the plan's ``tables`` too.
    """

    planner: str
    status: str
    objective: float
    bound: float
    gap: float = 0
    secondary: float
    settings: dict[str, Any]
    input: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    digest: object = None
    added_constraints: list[str] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)
    bounds: dict[str, float] = field(default_factory=dict)

    def to_bytes(self, files: Mapping[str, bytes]) -> bytes:
        """The file's content, given the files that are saved with it."""
        tables = {name: _fingerprint(data) for name, data in files.items() if name.endswith(".csv")}
        content = {"format_version": FORMAT_VERSION, **vars(self), "tables": tables}
        content["digest"] = self._digest(tables)
        if not self.added_constraints:
            del content["added_constraints"], content["tables"]
        if not self.bounds:
            del content["bounds"]
        return json_text(content).encode()

    def bound_holds(self, saved: Path) -> bool:
        """Whether all that the bound rests on is as it was in this folder or workbook."""
        contents = _contents(saved, self.tables) if self.tables else {}
        now = {name: _fingerprint(data) for name, data in contents.items() if name in self.tables}
        return now == self.tables and self.digest == self._digest(self.tables)

    def _digest(self, tables: Mapping[str, str]) -> str:
        premises = [self.settings, self.input, self.bound]
        if self.added_constraints:
            premises += [self.added_constraints, tables]
        if self.bounds:
            premises.append(self.bounds)
        return _fingerprint(json_text(premises).encode())

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read the file or a workbook's record, in any format version up to this one."""
        try:
            content = json.loads(to_utf8(_stored(path), str(path), None))
        except json.JSONDecodeError as error:
            raise InputError(f"this is not JSON: {error.msg}", str(path), error.lineno) from None
        version = content.get("format_version") if isinstance(content, dict) else None
        if not isinstance(version, int) or version < 1:
            raise InputError("this is not a saved plan: it has no format_version", str(path))
        if version > FORMAT_VERSION:
            known = f"this railgraph reads up to {FORMAT_VERSION}; upgrade it"
            raise InputError(f"the plan has format version {version}, and {known}", str(path))
        kinds = _KINDS
        if "added_constraints" in content:
            kinds = _KINDS | {"added_constraints": list, "tables": dict}
        kinds = kinds | {name: kind for name, kind in _OPTIONAL.items() if name in content}
        for name, kind in kinds.items():
            if not isinstance(content.get(name), kind):
                raise InputError(f'"{name}" is missing or damaged', str(path))
        return cls(digest=content.get("digest"), **{name: content[name] for name in kinds})


def _stored(path: Path) -> bytes:
    if path.suffix.lower() not in WORKBOOKS:
        return read_file(path)
    from railgraph.results.workbook import stored_record

    return stored_record(path)


def _contents(saved: Path, names: Iterable[str]) -> dict[str, bytes]:
    if saved.is_dir():
        files = {name: saved / Path(name).name for name in names}
        return {name: read_file(file) for name, file in files.items() if file.is_file()}
    from railgraph.results.workbook import sheet_contents

    return sheet_contents(read_file(saved))


def _fingerprint(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
