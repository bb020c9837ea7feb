"""Shorter names, for the compiled firmware of the boards that have the least heap to spare.

MicroPython keeps every name that it has ever loaded, for good. Most parameters, and most private
globals, attributes and methods, are never named from another module, so the modules can share a few
short names. Classes and public names are left alone.

Only the names are replaced in the text. Printing the syntax tree again would change the bytecode:
MicroPython allocates a tuple for `a, b = (c, d)`, and none for `a, b = c, d`.
"""

import ast
import builtins
from collections.abc import Collection, Iterable, Iterator

_REGISTERS = ("r0", "r1", "r2", "r3")  # the only parameters that inline assembler may have

_Edit = tuple[int, int, str, str]  # a line, a column in bytes, the name there, and its replacement


def shared_in(sources: Iterable[str]) -> frozenset[str]:
    """The names that must stay, because one module may use them to reach into another.

    They are the keyword arguments, whatever is imported or set in a class's body, the private
    attributes of anything but `self`, and all the private attributes and methods in a module that
    has a class whose base is imported.
    """
    shared: set[str] = set()
    for source in sources:
        nodes = list(ast.walk(ast.parse(source)))
        shared.update(node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg)
        shared.update(filter(_is_private, _imported_or_set_in_classes(nodes)))
        uses = _private_attributes(nodes)
        if _inherits(nodes):
            shared.update(method.name for method in _methods(nodes) if _is_private(method.name))
        else:
            uses = [use for use in uses if ast.unparse(use.value) != "self"]
        shared.update(use.attr for use in uses)
    return frozenset(shared)


def shortened(source: str, shared: Collection[str], is_public: bool) -> str:
    """A module with its private names and its parameters renamed, but for those that are `shared`.

    Users may pass any argument by name in a module that `is_public`, so its parameters stay.
    """
    tree = ast.parse(source)
    functions = list(_outermost_functions(tree))
    keep = {"self", *_REGISTERS, *shared, *dir(builtins), *_globals_of(tree)}
    private = [name for name in _private_globals(tree) if name not in shared]
    edits = [*_renaming(tree, private, "_g"), *_renaming_attributes(tree, shared)]
    for function in [] if is_public else functions:
        parameters = [node.arg for node in ast.walk(function) if isinstance(node, ast.arg)]
        edits += _renaming(function, [name for name in parameters if name not in keep], "p")
    lines = source.encode().split(b"\n")
    for number, column, old, new in sorted(edits, reverse=True):
        line = lines[number - 1]
        lines[number - 1] = line[:column] + new.encode() + line[column + len(old) :]
    return b"\n".join(lines).decode()


def _outermost_functions(parent: ast.AST) -> Iterator[ast.FunctionDef]:
    for node in ast.iter_child_nodes(parent):
        if isinstance(node, ast.FunctionDef):
            yield node
        else:
            yield from _outermost_functions(node)


def _inherits(nodes: list[ast.AST]) -> bool:
    """Whether a module has a class whose base is imported. A Protocol is only for mypy."""
    imported = {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    bases = [base for node in nodes if isinstance(node, ast.ClassDef) for base in node.bases]
    return any(ast.unparse(base).partition(".")[0] in imported - {"Protocol"} for base in bases)


def _imported_or_set_in_classes(nodes: list[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.alias):
            yield node.name
        elif isinstance(node, ast.ClassDef):
            for each in node.body:
                if isinstance(each, ast.AsyncFunctionDef):
                    yield each.name
                elif not isinstance(each, ast.FunctionDef):
                    yield from (name.id for name in ast.walk(each) if isinstance(name, ast.Name))


def _private_attributes(nodes: Iterable[ast.AST]) -> list[ast.Attribute]:
    return [node for node in nodes if isinstance(node, ast.Attribute) and _is_private(node.attr)]


def _methods(nodes: Iterable[ast.AST]) -> list[ast.FunctionDef]:
    bodies = [node.body for node in nodes if isinstance(node, ast.ClassDef)]
    return [each for body in bodies for each in body if isinstance(each, ast.FunctionDef)]


def _private_globals(tree: ast.Module) -> list[str]:
    """The functions and variables of a module whose names start with one underscore."""
    names = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    for node in tree.body:
        if isinstance(node, ast.Assign):
            names += [each.id for each in node.targets if isinstance(each, ast.Name)]
    return list(filter(_is_private, names))


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _globals_of(tree: ast.Module) -> set[str]:
    """The names that appear outside functions, or are imported.

    A parameter with such a name stays, because its function may also use the global.
    """
    inner = {node for function in _outermost_functions(tree) for node in ast.walk(function)}
    names = {node.name for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    for node in ast.walk(tree):
        if isinstance(node, ast.alias):
            names.add(node.asname or node.name)
        elif isinstance(node, ast.Name) and node not in inner:
            names.add(node.id)
    return names


def _renaming(scope: ast.AST, names: list[str], prefix: str) -> Iterator[_Edit]:
    """The edits that rename these names throughout a module or a function."""
    fixed = _without_exact_places(scope).union(each.name for each in _methods(ast.walk(scope)))
    free = dict.fromkeys(name for name in names if name not in fixed)
    short = {name: f"{prefix}{i}" for i, name in enumerate(free)}
    for node in ast.walk(scope):
        if isinstance(node, ast.Name) and node.id in short:
            yield node.lineno, node.col_offset, node.id, short[node.id]
        elif isinstance(node, ast.arg) and node.arg in short:
            yield node.lineno, node.col_offset, node.arg, short[node.arg]
        elif isinstance(node, ast.FunctionDef) and node.name in short and node is not scope:
            yield node.lineno, node.col_offset + len("def "), node.name, short[node.name]


def _renaming_attributes(tree: ast.Module, shared: Collection[str]) -> Iterator[_Edit]:
    """The edits that rename a module's private attributes and methods."""
    nodes = list(ast.walk(tree))
    fixed, methods = {*shared, *_without_exact_places(tree), *_globals_of(tree)}, _methods(nodes)
    uses = _private_attributes(nodes)
    own = [use.attr for use in uses]
    own += [method.name for method in methods if _is_private(method.name)]
    free = dict.fromkeys(name for name in own if name not in fixed)
    short = {name: f"_a{i}" for i, name in enumerate(free)}
    for method in methods:
        if method.name in short:
            yield method.lineno, method.col_offset + len("def "), method.name, short[method.name]
    for use in uses:
        if use.attr in short and use.end_lineno and use.end_col_offset:
            yield use.end_lineno, use.end_col_offset - len(use.attr), use.attr, short[use.attr]


def _without_exact_places(scope: ast.AST) -> set[str | None]:
    """The names that stay because the tree does not say exactly where they are."""
    names: set[str | None] = set()
    for node in ast.walk(scope):
        if isinstance(node, ast.JoinedStr):
            names.update(each.id for each in ast.walk(node) if isinstance(each, ast.Name))
            names.update(each.attr for each in ast.walk(node) if isinstance(each, ast.Attribute))
        elif isinstance(node, ast.Nonlocal | ast.Global):
            names.update(node.names)
        elif isinstance(node, ast.ExceptHandler):
            names.add(node.name)
    return names
