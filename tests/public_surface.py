"""Describe the public surface of the rnadp that is importable. To pin a release, in a checkout of it:

PYTHONPATH=. python tests/public_surface.py > tests/surface/COMMIT.json
"""

import dataclasses
import enum
import inspect
import json
from importlib import import_module
from pathlib import Path

import click
import nbformat

import rnadp
from rnadp.cli import main
from rnadp.data import example

PACKAGES = (
    "",
    ".cm",
    ".cyk",
    ".scan",
    ".sankoff",
    ".formats",
    ".data",
    ".plots",
    ".teaching",
    ".widgets",
    ".reports",
)
PROTOCOLS = ("__len__", "__iter__", "__getitem__", "_repr_html_")


def public_names():
    """Yield (dotted name, object) for each entry of each `__all__`."""
    for suffix in PACKAGES:
        package = import_module(f"rnadp{suffix}")
        for name in package.__all__:
            yield f"{package.__name__}.{name}", getattr(package, name)


def own_members(kind):
    """The public methods, properties and constants that rnadp's own classes give to `kind`."""
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("rnadp")]
    members = {name: member for base in ours for name, member in vars(base).items()}
    return {name: member for name, member in members.items() if name[0] != "_" or name in PROTOCOLS}


def parameters(function):
    """Each public parameter as "KIND name" or "KIND name=default"."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # an exception class with no constructor of its own
        return []
    described = []
    for parameter in signature.parameters.values():
        if parameter.name != "self" and not parameter.name.startswith("_"):
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            described.append(f"{parameter.kind.name} {parameter.name}{default}")
    return described


def _samples():
    """An instance of each class that sets attributes in its constructor."""
    model = rnadp.build(rnadp.read_alignment(example("toy.sto")))
    return [
        model.tree,
        rnadp.Table(["a"], []),
        rnadp.InputError("cause"),
        rnadp.AlignedBatch(model, []),
        rnadp.cyk.WavefrontReplay(model, model.consensus),
        rnadp.sankoff.MarkovModel(["ACGU"], 1),
        import_module("rnadp.reports").Download(model, "toy.cm"),
        rnadp.widgets.Explorer(lambda: "text"),
        rnadp.widgets.Workbench(),
    ]


def python_surface():
    """Returns (the parameters of each callable, every other name with its value if that is fixed)."""
    calls = {}
    values = {}
    attributes = {type(sample): vars(sample) for sample in _samples()}
    for name, thing in public_names():
        if isinstance(thing, enum.EnumType):
            values |= {f"{name}.{member.name}": member.value for member in thing}
            continue
        if not callable(thing):
            values[name] = repr(thing)
            continue
        calls[name] = parameters(thing)
        if not inspect.isclass(thing):
            continue
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        for attribute in [*fields, *attributes.get(thing, ()), *own_members(thing)]:
            if inspect.isroutine(getattr(thing, attribute, None)) and callable(getattr(thing, attribute)):
                calls[f"{name}.{attribute}"] = parameters(getattr(thing, attribute))
            elif not attribute.startswith("_"):
                values[f"{name}.{attribute}"] = None
    return calls, values


def command_surface(command, path):
    """The arguments of a command in order, and each spelling of each option; then those of subcommands."""
    found = {path: {"arguments": [], "options": {}}}
    for parameter in command.params:
        info = parameter.to_info_dict()
        default = info["default"] if isinstance(info["default"], str | int | float) else None
        described = {"values": 0 if info.get("is_flag") else info["nargs"], "required": info["required"]}
        if isinstance(parameter, click.Argument):
            found[path]["arguments"].append(described)
            continue
        described |= {"default": default or None, "choices": list(info["type"].get("choices", ()))}
        found[path]["options"] |= dict.fromkeys(info["opts"], described)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= command_surface(command.get_command(context, name), f"{path} {name}")
    return found


def report_parameters():
    """The default of each parameter of each report template."""
    found = {}
    for path in sorted((Path(rnadp.__file__).parents[1] / "notebooks" / "reports").glob("*.ipynb")):
        cells = nbformat.read(path, 4).cells
        (cell,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", ()))
        defaults = {}
        exec(cell.source, {}, defaults)
        found[path.stem] = defaults
    return found


def describe():
    calls, values = python_surface()
    commands = command_surface(main, "rnadp")
    return {"calls": calls, "values": values, "commands": commands, "reports": report_parameters()}


if __name__ == "__main__":
    sections = [
        f'"{section}": {{\n'
        + ",\n".join(f' "{name}": {json.dumps(entry)}' for name, entry in entries.items())
        for section, entries in describe().items()
    ]
    print("{" + "\n},\n".join(sections) + "\n}}")
