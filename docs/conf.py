"""How Sphinx builds the manual. It reads the whole repository, so that links work there and here."""

from docutils.nodes import Node
from railgraph import fleet
from sphinx.addnodes import desc_signature
from sphinx.application import Sphinx

project = "railgraph"
copyright = "2026, The railgraph authors"
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "target", "site"]
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = "railgraph"

nitpicky = True
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "undoc-members": False}
autodoc_member_order = "groupwise"
autodoc_typehints = "signature"
python_use_unqualified_type_names = True
maximum_signature_line_length = 90
numpydoc_show_class_members = False

# Sphinx would show a class that is exported under another name only as an alias.
fleet.Problem.__name__ = "Problem"


def setup(app: Sphinx) -> None:
    """Let a signature name a type that has no page here. Any other broken link fails the build."""
    app.connect("warn-missing-reference", lambda _app, _domain, node: _in_signature(node))


def _in_signature(node: Node | None) -> bool:
    return node is not None and (isinstance(node, desc_signature) or _in_signature(node.parent))
