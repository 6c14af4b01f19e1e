"""The Rust crate's modules import each other in no circle."""

import re
from pathlib import Path

import networkx as nx

CORE = Path(__file__).parents[1] / "rust" / "core" / "src"


def sources(root):
    """By module, its code without comments and tests."""
    found = {}
    for file in root.rglob("*.rs"):
        parts = file.relative_to(root).with_suffix("").parts
        code = file.read_text("utf-8").partition("#[cfg(test)]")[0]
        found[tuple(part for part in parts if part not in ("mod", "lib"))] = re.sub(
            "//.*", "", code
        )
    return found


def uses(modules, module, *, public):
    """Each name that a module imports or re-exports, with the module that it takes it from."""
    for visibility, body in re.findall(r"^(pub\S* )?use ([^;]+);", modules[module], re.M):
        head, _, leaves = body.partition("{")
        for leaf in leaves.rstrip("}").split(",") if bool(visibility) == public else ():
            path = (head + leaf.strip()).strip(":").split("::")
            if path[0] in ("crate", "super") or (*module, path[0]) in modules:
                origin = () if path[0] == "crate" else module
                for part in path:
                    if part == "super":
                        origin = origin[:-1]
                    elif (*origin, part) in modules:
                        origin = (*origin, part)
                yield origin, path[-1]


def circles(root):
    modules = sources(root)

    def home(module, name):
        exported = uses(modules, module, public=True)
        return next((home(origin, own) for origin, own in exported if own == name), module)

    imports = nx.DiGraph()
    for module in modules:
        imports.add_edges_from((module, home(*use)) for use in uses(modules, module, public=False))
    return [group for group in nx.strongly_connected_components(imports) if len(group) > 1]


def test_the_crate_has_no_circle():
    assert circles(CORE) == []


def test_a_circle_through_a_re_export_is_seen(tmp_path):
    (tmp_path / "lib.rs").write_text("pub use one::First;")
    (tmp_path / "one.rs").write_text("use super::two::{Second, Third};")
    (tmp_path / "two.rs").write_text("use crate::First;")
    assert circles(tmp_path) == [{("one",), ("two",)}]
