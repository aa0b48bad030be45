"""An export as WebAssembly: the same C, with a small JavaScript module and its types."""

import hashlib
import json
import tempfile
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from vitalflow import __version__
from vitalflow.embed import c_source
from vitalflow.embed._driver import driver_source
from vitalflow.embed._form import Form, Member
from vitalflow.embed._interface import run_statements
from vitalflow.embed.graph import Graph, _End
from vitalflow.embed.toolchain import _WASM, FIRMWARE, build_program, handwritten

_ARRAY_TYPES = {"int8": "Int8Array", "uint8": "Uint8Array", "float32": "Float32Array"}
_SOURCE_TYPE = "URL | BufferSource | WebAssembly.Module"
_FLOW_MODULE = """import {{ Flow }} from "./flow.js";
import {{ instanceOf }} from "./instance.js";

const FORM = {form};

export async function start(settings, source = new URL("{name}.wasm", import.meta.url)) {{
  return new Flow(FORM, await instanceOf(source), settings);
}}
"""
_FLOW_TYPES = """export interface Settings {{
{settings}}}

export interface Answer {{
{answer}}}

export interface Status {{
{status}}}

export interface Flow {{
  /** Reads a block of any size, and returns the answers that it completes. {sample} */
  push(samples: ArrayLike<number>): Answer[];
  /** Says that so many samples were lost. */
  gap(lost: number): Answer[];
  /** Ends the recording, and returns its last answers. */
  end(): Answer[];
  /** Returns what `end` would, but goes on as if it had not been asked. */
  peek(): Answer[];
  status(): Status;
{storing}}}

/** Starts a recording. The WebAssembly is loaded from beside this file, unless it is given. */
export function start(settings: Settings, source?: {source}): Promise<Flow>;
"""
_STORING_TYPES = """  /** Returns what has been learned, in the bytes that a board keeps in its flash. */
  save(): Uint8Array;
  /** Takes those back. It returns false, and changes nothing, if they are damaged. */
  load(bytes: Uint8Array): boolean;
"""
_NETWORK_MODULE = """import {{ instanceOf }} from "./instance.js";
import {{ networkOf }} from "./network.js";

const INPUTS = [{inputs}];
const OUTPUTS = [{outputs}];

export async function load(source = new URL("{name}.wasm", import.meta.url)) {{
  return networkOf(await instanceOf(source), INPUTS, OUTPUTS);
}}
"""
_NETWORK_TYPES = """/** Loads a function from {input_size} inputs to {output_size} outputs, scaled as in {name}.h. */
export function load(source?: {source}): Promise<{function}>;
"""
_REMEMBERING_TYPE = """{{
  ({parameters}): {result};
  /** Each call goes on from where the last one ended, until this is called. */
  reset(): void;
}}"""
_RESET_EXPORT = (
    '\n__attribute__((export_name("network_reset"))) void vf_network_reset(void) {{ {name}_reset(&state); }}'
)


class WasmPackage(NamedTuple):
    """A folder for JavaScript, before its C is compiled."""

    name: str
    texts: dict[str, str]  # by file name
    c_sources: dict[str, str]

    @classmethod
    def of_flow(cls, form: Form, sources: dict[str, str]) -> "WasmPackage":
        module = _FLOW_MODULE.format(name=form.name, form=json.dumps(_for_javascript(form), indent=2))
        return cls(form.name, _texts(form.name, module, _flow_types(form), "flow.js"), sources | driver_source(form))

    @classmethod
    def of_network(cls, name: str, graph: Graph, sources: dict[str, str]) -> "WasmPackage":
        inputs = _end_objects(graph.inputs)
        module = _NETWORK_MODULE.format(name=name, inputs=inputs, outputs=_end_objects(graph.outputs))
        texts = _texts(name, module, _network_types(name, graph), "network.js")
        return cls(name, texts, sources | {"vf_driver.c": _network_driver(name, graph)})

    @property
    def signature(self) -> bytes:
        """Return the custom section that ends the binary, and names its C. Compilers differ, but this does not."""
        digest = hashlib.sha256(json.dumps(self.c_sources, sort_keys=True).encode()).digest()
        title = b"vitalflow"
        content = bytes([len(title)]) + title + digest
        return bytes([0, len(content)]) + content

    def binary(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "module.wasm")
            build_program(self.c_sources, _WASM, path)
            return path.read_bytes() + self.signature


def _end_objects(ends: tuple[_End, ...]) -> str:
    return ", ".join(f"{{ type: {_ARRAY_TYPES[end.tensor.dtype]}, size: {end.tensor.size} }}" for end in ends)


def _network_types(name: str, graph: Graph) -> str:
    parameters = ", ".join(f"{end.label}: {_ARRAY_TYPES[end.tensor.dtype]}" for end in graph.inputs)
    result = ", ".join(_ARRAY_TYPES[end.tensor.dtype] for end in graph.outputs)
    if len(graph.outputs) > 1:
        result = f"[{result}]"
    function = _REMEMBERING_TYPE if graph.state else "({parameters}) => {result}"
    return _NETWORK_TYPES.format(
        name=name,
        source=_SOURCE_TYPE,
        input_size=" + ".join(str(end.tensor.size) for end in graph.inputs),
        output_size=" + ".join(str(end.tensor.size) for end in graph.outputs),
        function=function.format(parameters=parameters, result=result),
    )


def _network_driver(name: str, graph: Graph) -> str:
    statements = run_statements(graph, name, "&state")
    statements += [f"outputs[{number}] = {end.label};" for number, end in enumerate(graph.outputs)]
    return Template((FIRMWARE / "templates" / "network_driver.c.in").read_text()).substitute(
        name=name,
        output_count=len(graph.outputs),
        inputs=", ".join(f"{name}_{end.label}(&state)" for end in graph.inputs),
        run="".join(f"    {statement}\n" for statement in statements),
        reset=_RESET_EXPORT.format(name=name) if graph.state else "",
    )


def _texts(name: str, module: str, types: str, runtime: str) -> dict[str, str]:
    manifest = {
        "description": c_source.GENERATED,
        "name": f"vitalflow-{name.lower()}",
        "version": __version__,
        "private": True,
        "type": "module",
        "exports": "./index.js",
        "types": "./index.d.ts",
    }
    written = handwritten("wasm")
    return {
        "index.js": c_source.BANNER + module,
        "index.d.ts": c_source.BANNER + types,
        "package.json": json.dumps(manifest, indent=2) + "\n",
        **{file: written[file] for file in (runtime, "instance.js")},
    }


def _for_javascript(form: Form) -> dict[str, Any]:
    return {
        "name": form.name,
        "settings": [
            {"name": one.name, "isRequired": one.is_required, "tellsOf": one.tells_of} for one in form.settings
        ],
        "refusal": form.refusal,
        "valuesPerSample": form.values_per_sample,
        "answer": list(map(_described, form.answer)),
        "status": list(map(_described, form.status)),
    }


def _described(member: Member) -> dict[str, Any]:
    return {"name": member.name, "kind": _kind(member), "words": {**member.words, **member.bits}}


def _declared(members: tuple[Member, ...]) -> str:
    return "".join(f"  /** {member.meaning} */\n  {member.name}: {_type(member)};\n" for member in members)


def _kind(member: Member) -> str:
    kinds = {"array": member.length, "words": member.bits, "word": member.words, "truth": member.is_truth}
    return next((kind for kind, is_it in kinds.items() if is_it), "number")


def _type(member: Member) -> str:
    words = " | ".join(map(json.dumps, (member.words or member.bits).values()))
    types = {"array": "Float64Array", "words": f"({words})[]", "word": words, "truth": "boolean", "number": "number"}
    return types[_kind(member)] + (" | null" if member.when else "")


def _flow_types(form: Form) -> str:
    settings = [
        f"  /** {setting.meaning} */\n  {setting.name}{'' if setting.is_required else '?'}: number;\n"
        for setting in form.settings
        if not setting.tells_of
    ]
    return _FLOW_TYPES.format(
        settings="".join(settings),
        answer=_declared(form.answer),
        status=_declared(form.status),
        sample=form.sample,
        storing=_STORING_TYPES if form.stored_bytes else "",
        source=_SOURCE_TYPE,
    )
