"""Reading the diagrams that Graphviz draws."""

import re
import shutil
from xml.etree import ElementTree

import pytest

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz's dot is not installed")


def drawn(svg):
    """The words and the wires of a picture, which no version of Graphviz lays out otherwise."""
    tree = ElementTree.fromstring(svg)
    wires = [group.find("{*}title").text for group in tree.iterfind(".//*[@class='edge']")]
    words = [text.text for text in tree.iterfind(".//{*}text")]
    return sorted(filter(str.strip, words)), sorted(re.sub(r":[^>-]*", "", w) for w in wires)
