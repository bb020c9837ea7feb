"""A board's shape.json: its default settings, and what is needed to check a user's settings."""

from typing import Any

from muxctl.board.fields import firmware
from muxctl.board.paths import Paths
from muxctl.board.spec import Connector, Output, Spec
from muxctl.board.table import Table


def compile_shape(spec: Spec, paths: Paths, table: Table) -> dict[str, Any]:
    """The contents of shape.json. firmware/tmdsmux/records.pyi explains the keys."""
    sides: dict[str, list[Connector]] = {"input": [*spec.sources], "output": [*spec.outputs]}
    return {
        "defaults": _defaults(spec),
        "names": [port.name for port in spec.inputs],
        "has_video": spec.video is not None,
        "stores": [port.store is not None for port in spec.inputs],
        "works_without_5v": [
            bool(port["clock"] or table["patches"][table["outputs"][0]["routes"][i]["ungate"]])
            for i, port in enumerate(table["inputs"])
        ],
        "can_turn_off": [output["can_turn_off"] for output in table["outputs"]],
        "has_cec": any(output.cec is not None for output in spec.outputs),
        "can_follow": bool(spec.stores and spec.cec_output),
        "modes": sorted(firmware().load("tmdsmux.core.choose.policy").MODES),
        "signals": {
            f"{side} {number}": _signal_fields(connector, paths)
            for side, connectors in sides.items()
            for number, connector in enumerate(connectors, 1)
        },
    }


def _defaults(spec: Spec) -> dict[str, Any]:
    """What sw.factory_reset() goes back to."""
    schema = firmware().load("tmdsmux.settings.schema")

    def section(choices: dict[str, tuple[Any, Any]], given: dict[str, Any]) -> dict[str, Any]:
        return {name: default for name, (default, _) in choices.items()} | given

    return {
        "format": schema.FORMAT,
        "board": spec.name,
        "settings": section(schema.SETTINGS, spec.settings),
        "names": [None] * len(spec.inputs),
        "inputs": [section(schema.INPUT, port.options) for port in spec.inputs],
        "edids": [port.edid or "passthrough" for port in spec.inputs],
        "edid_outputs": [port.edid_output for port in spec.inputs],
        "preset": None,
        "board_presets": sorted(spec.presets),
        "outputs": [_rule(output, spec) for output in spec.outputs],
        "yielding": [False] * len(spec.outputs),
        "main": None,
        "locked": False,
        "presets": {name: _preset(routes, spec) for name, routes in spec.presets.items()},
        "signals": {},
        "cec": section(schema.CEC, spec.cec),
    }


def _rule(output: Output, spec: Spec) -> dict[str, Any]:
    order = output.priority or [port.number for port in spec.inputs]
    return {"auto": output.auto or "priority", "input": None, "off": False, "order": order}


def _preset(routes: list[int], spec: Spec) -> list[dict[str, Any]]:
    """Each output is routed by hand, and keeps its default auto mode and priority."""
    pairs = zip(spec.outputs, routes, strict=True)
    return [_rule(output, spec) | {"input": number} for output, number in pairs]


def _signal_fields(connector: Connector, paths: Paths) -> dict[str, list[tuple[str, str]]]:
    """Each signal setting that is not strapped, and the chips' fields that it sets."""
    return {
        key: [(chip.name, field) for chip, field in places]
        for key, places in paths.signal_fields(connector).items()
        if not any(
            chip.controls.get("pre" + "".join(filter(str.isdigit, field))) in ("low", "high")
            for chip, field in places
        )
    }
