#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Records the public interface in docs/interface.json, and makes docs/elements.md from that.

usage: GST_PLUGIN_PATH=build tools/reference.py
"""

import json
import re
from pathlib import Path
from typing import Any

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstVideo", "1.0")
from gi.repository import GObject, Gst, GstVideo  # noqa: E402

DOCS = Path(__file__).resolve().parent.parent / "docs"
PLUGINS = "composite auto sis tdm link tbc studio rf media vbi scope soapy capture archive".split()
PAGES = {
    "[archives](archives.md)": ("archivesink",),
    "[FFV1](ffv1.md)": ("ffv1enc",),
    "[the command](command.md#analogtvsrc)": ("analogtvsrc", "tbcdemux"),
    "[encoders](encoders.md)": ("ntscenc", "palenc", "rs170sync"),
    "[decoders](decoders.md)": ("ntscdec", "paldec"),
    "[colour systems](colour-systems.md)": ("secamenc", "secamdec", "fscenc", "fscdec", "cvbsdec"),
    "[captions, teletext and time code](data.md)": ("vbienc", "vbidec"),
    "[sound-in-syncs](sound-in-syncs.md)": ("sisenc", "sisdec"),
    "[compressed components](compressed-components.md)": ("tdmcompress", "tdmexpand"),
    "[circuits](circuits.md)": ("cvbschannel",),
    "[captures](captures.md)": ("capturesrc", "cvbslock", "cvbsout"),
    "[discs and tapes](discs-and-tapes.md)": ("discdec", "tapedec", "tapeenc"),
    "[tape sound](tape-sound.md)": ("hifidec", "hifienc"),
    "[.tbc files](tbc-files.md)": ("tbcsrc", "tbcsink"),
    "[instruments](instruments.md)": ("cvbstestsrc", "cvbsmeter", "cvbsscope"),
    "[the plant](plant.md)": ("cvbsswitch", "framedenoise"),
    "[television on a carrier](carriers.md)": ("tvmod", "tvdemod"),
    "[restoring](restoring.md)": ("cvbsstack", "filmdec"),
    "[radios](radios.md)": ("sdrsrc", "sdrsink"),
}
# Caps that signal-formats.md describes, and the words that stand for them.
GEOMETRY = r"width=(\d+|\[\d+,\d+\]),height=(\d+),framerate=([\d/]+)"
SHORT_CAPS = {
    rf"video/x-raw,format=GRAY16_LE,{GEOMETRY}": r"Rasters of \1×\2 at \3",
    rf"video/x-raw,[^=]+=[^=]+=mpeg2,{GEOMETRY},.*": r"BT.601 pictures of \1×\2 at \3",
    r"video/x-raw,format=ANY,.*": "Any raw pictures",
    r"audio/x-raw,.*U8.*,channels=1,.*": "One channel of samples, in any format",
    r"audio/x-raw,.*U8.*,channels=2,.*": "I and Q, in any format",
    r"audio/x-raw,.*U8.*,channels=\[1,64\],layout=interleaved": "Samples, in the file's format",
    r"audio/x-raw,.*U8.*": "Any raw sound",
}
UNLIMITED = 2**31 - 1, 2**32 - 1, 2**63 - 1
Record = dict[str, Any]


def describe_caps(caps: Gst.Caps) -> list[str]:
    text = caps.to_string()
    for noise in "(string)", "(int)", "(fraction)", "(bitmask)", " ":
        text = text.replace(noise, "")
    # GStreamer's list of formats grows with each release, so it is named rather than spelt out.
    formats = ",".join(GstVideo.VideoFormat.to_string(f) for f in GstVideo.video_formats_raw())
    text = text.replace("{" + formats + "}", "ANY").replace("2147483647", "MAX")
    return list(text.split(";"))


def describe_property(spec: GObject.ParamSpec) -> Record:
    record: Record = {"type": spec.value_type.name, "description": spec.blurb}
    if not spec.flags & GObject.ParamFlags.WRITABLE:
        record["change"] = "read-only"
        return record
    record["change"] = "playing" if spec.flags & Gst.PARAM_MUTABLE_PLAYING else "ready"
    if spec.flags & Gst.PARAM_CONTROLLABLE:
        record["controllable"] = True
    default = spec.default_value
    if spec.value_type.is_a(GObject.TYPE_ENUM):
        values = spec.enum_class.__enum_values__.values()
        record["values"] = {v.value_nick: [int(v), v.value_name] for v in values}
        default = next(v.value_nick for v in values if int(v) == int(default))
    elif hasattr(spec, "minimum"):
        record["range"] = [spec.minimum, spec.maximum]
    record["default"] = default
    return record


def describe_element(factory: Gst.ElementFactory) -> Record:
    element = factory.create(None)
    return {
        "description": factory.get_metadata("description"),
        "class": factory.get_metadata("klass"),
        "rank": factory.get_rank(),
        "pads": {
            template.name_template: {
                "direction": template.direction.value_nick,
                "presence": template.presence.value_nick,
                "caps": describe_caps(template.get_caps()),
            }
            for template in element.get_pad_template_list()
        },
        "properties": {
            spec.name: describe_property(spec)
            for spec in element.list_properties()
            if spec.owner_type == element.__gtype__
        },
    }


def live_interface() -> Record:
    """Every element that GStreamer finds of ours, by plugin."""
    Gst.init(None)
    interface = {}
    for plugin in PLUGINS:
        features = Gst.Registry.get().get_feature_list_by_plugin(f"analogtv{plugin}")
        factories = [each for each in features if isinstance(each, Gst.ElementFactory)]
        if names := sorted(factory.get_name() for factory in factories):
            interface[plugin] = {
                name: describe_element(Gst.ElementFactory.find(name)) for name in names
            }
    return interface


def value_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    return "none" if value is None else str(value)


def property_row(name: str, record: Record) -> str:
    meaning = record["description"].replace("|", "\\|")
    if "values" in record:
        meaning += "".join(f"<br>`{nick}`: {text}" for nick, (_, text) in record["values"].items())
    elif "range" in record:
        low, high = record["range"]
        top = "up" if high in UNLIMITED else f"to {value_text(high)}"
        meaning += f"; {value_text(low)} {top}"
    default = f"`{value_text(record['default'])}`" if "default" in record else "read-only"
    live = "yes" if record["change"] == "playing" else ""
    if record.get("controllable"):
        live = "animated"
    return f"| `{name}` | {default} | {live} | {meaning} |"


def caps_text(structure: str) -> str:
    for pattern, words in SHORT_CAPS.items():
        if match := re.fullmatch(pattern, structure):
            return match.expand(words).replace("[768,4096]×", "any width ×")
    return f"`{structure}`"


def pad_row(name: str, pad: Record) -> str:
    kinds = [caps_text(structure) for structure in pad["caps"]]
    if sum("any width" in kind for kind in kinds) == 3:
        kinds = ["Any raster"]
    note = "" if pad["presence"] == "always" else f" ({pad['presence']})"
    return f"| `{name}`{note} | {'<br>'.join(kinds)} |"


def reference_page(interface: Record) -> str:
    lines = [
        "# Elements",
        "",
        "Made by `tools/reference.py` from [interface.json](interface.json), to which a test holds",
        "the elements. *Live* properties may change while playing; set the others before.",
        "Those marked *animated* also follow a `GstControlSource`.",
        "[Signal formats](signal-formats.md) gives the caps of rasters and pictures in full.",
    ]
    elements = {name: element for plugin in interface.values() for name, element in plugin.items()}
    for page, names in PAGES.items():
        for name in names:
            element = elements.pop(name)
            lines += ["", f"## {name}", "", f"{element['description']}. See {page}."]
            lines += ["", "| Pad | Caps |", "|---|---|"]
            lines += [pad_row(*entry) for entry in element["pads"].items()]
            if element["properties"]:
                lines += ["", "| Property | Default | Live | Meaning |", "|---|---|---|---|"]
                lines += [property_row(*entry) for entry in element["properties"].items()]
    if elements:
        raise SystemExit(f"no page is named for {', '.join(elements)}")
    return "\n".join(lines) + "\n"


def main() -> None:
    interface = live_interface()
    if missing := set(PLUGINS) - interface.keys():
        raise SystemExit(f"not found on GST_PLUGIN_PATH: {', '.join(sorted(missing))}")
    (DOCS / "interface.json").write_text(json.dumps(interface, indent=1, ensure_ascii=False) + "\n")
    (DOCS / "elements.md").write_text(reference_page(interface))


if __name__ == "__main__":
    main()
