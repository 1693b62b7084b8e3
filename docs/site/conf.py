"""Builds the manual as a site, from the root of the repository:

    sphinx-build -W -c docs/site . build/site

The pages stay plain Markdown. The navigation is kept here, and one that it leaves out is an error.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.pycode import ModuleAnalyzer

import wirefield

ROOT = Path(__file__).parents[2]

NAVIGATION = {
    "Start here": "tutorials/field tutorials/lisn safety glossary",
    "Measuring": "running console live watching comparing reports",
    "Methods": "methods/README verdicts uncertainty limits studies",
    "The bench": "instruments time-domain calibration file-formats",
    "Programming": "python dataset writing-a-driver api/README",
    "The simulator": "simulator simulated-instruments",
    "The project": "../CHANGELOG ../CONTRIBUTING architecture benchmarks",
}
CONSTANTS_FROM = (
    "wirefield.core.config",
    "wirefield.sim.instruments.models",
    "wirefield.sim.kit",
    "wirefield.sim.presets",
)
"""The modules that define the public names which are neither classes nor functions."""
_ANNOTATED = re.compile(r"Annotated\[(\w+), (?:[^][]|\[[^][]*\])*\]")

project = "Wirefield"
release = wirefield.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "build", "docs/site"]

myst_heading_anchors = 4
default_role = "literal"
highlight_language = "none"
smartquotes = False  # It would turn --option into a dash.
autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    "exclude-members": "model_config",
}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 88

html_theme = "furo"
html_title = f"Wirefield {release}"
html_show_copyright = False
html_copy_source = False


def _toctree(entries, caption=""):
    caption = f":caption: {caption}\n" if caption else ""
    return "\n\n```{toctree}\n:hidden:\n" + caption + "\n" + "\n".join(entries) + "\n```\n"


def _add_navigation(app, page, source):
    """Appends the contents to the front page, and to the README of each folder."""
    if page == root_doc:
        for caption, names in NAVIGATION.items():
            paths = [(ROOT / "docs" / f"{name}.md").resolve() for name in names.split()]
            found = [path.relative_to(ROOT.resolve()) for path in paths if path.exists()]
            source[0] += _toctree([path.with_suffix("").as_posix() for path in found], caption)
    elif page.endswith("/README"):
        inside = sorted(path.stem for path in (ROOT / page).parent.glob("*.*"))
        source[0] += _toctree(name for name in inside if name != "README")


def _describe_constant(app, what, name, value, options, lines):
    """Finds the docstring of a constant where it is defined; autodoc looks where it is imported."""
    if what == "data":
        for module in CONSTANTS_FROM:
            docstrings = ModuleAnalyzer.for_module(module).find_attr_docs()
            lines[:] = docstrings.get(("", name.rpartition(".")[2]), lines)


def _plain_types(app, doctree):
    """Shows Annotated[float, SomeValidator(…)] as float."""
    for node in list(doctree.findall(nodes.paragraph)):
        if node.astext().startswith("alias of Annotated"):
            node.parent.remove(node)
    for kind in (addnodes.desc_annotation, addnodes.desc_returns, addnodes.desc_parameter):
        for node in list(doctree.findall(kind)):
            # A cross-reference holds both its short and its full name.
            words = node.findall(nodes.Text)
            text = "".join(word for word in words if word.parent.get("condition") != "*")
            if "Annotated[" in text:
                node[:] = [nodes.Text(_ANNOTATED.sub(r"\1", text))]


def _write_index(app, error):
    if not error:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", _add_navigation)
    app.connect("autodoc-process-docstring", _describe_constant)
    app.connect("doctree-read", _plain_types)
    app.connect("build-finished", _write_index)
