#!/usr/bin/python3
"""Records the public interface in docs/interface.json, and makes docs/elements.md from that.

usage: GST_PLUGIN_PATH=build tools/reference.py
"""

import json
from pathlib import Path
from typing import Any

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstVideo", "1.0")
from gi.repository import GObject, Gst, GstVideo  # noqa: E402

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGES = {
    "composite": "[encoders](encoders.md) and [decoders](decoders.md)",
    "sis": "[sound-in-syncs](sound-in-syncs.md)",
    "tdm": "[compressed components](compressed-components.md)",
    "link": "[circuits](circuits.md) and [captures](captures.md)",
    "tbc": "[.tbc files](tbc-files.md)",
    "studio": "[instruments](instruments.md) and [the plant](plant.md)",
    "scope": "[instruments](instruments.md)",
}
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
    for plugin in PAGES:
        features = Gst.Registry.get().get_feature_list_by_plugin(f"analogtv{plugin}")
        if names := sorted(feature.get_name() for feature in features):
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
        top = "up" if high >= 2**31 - 1 else f"to {value_text(high)}"
        meaning += f"; {value_text(low)} {top}"
    default = f"`{value_text(record['default'])}`" if "default" in record else "read-only"
    live = "yes" if record["change"] == "playing" else ""
    return f"| `{name}` | {default} | {live} | {meaning} |"


def reference_page(interface: Record) -> str:
    lines = [
        "# Elements",
        "",
        "Made by `tools/reference.py` from [interface.json](interface.json), to which a test holds",
        "the elements. *Live* properties may change while playing; set the others before.",
    ]
    for plugin, elements in interface.items():
        for name, element in elements.items():
            lines += ["", f"## {name}", "", f"{element['description']}. See {PAGES[plugin]}."]
            lines += ["", "| Pad | Caps |", "|---|---|"]
            for pad_name, pad in element["pads"].items():
                note = "" if pad["presence"] == "always" else f" ({pad['presence']})"
                caps = "<br>".join(f"`{structure}`" for structure in pad["caps"])
                lines.append(f"| `{pad_name}`{note} | {caps} |")
            if element["properties"]:
                lines += ["", "| Property | Default | Live | Meaning |", "|---|---|---|---|"]
                lines += [property_row(*entry) for entry in element["properties"].items()]
    return "\n".join(lines) + "\n"


def main() -> None:
    interface = live_interface()
    if missing := PAGES.keys() - interface.keys():
        raise SystemExit(f"not found on GST_PLUGIN_PATH: {', '.join(sorted(missing))}")
    (DOCS / "interface.json").write_text(json.dumps(interface, indent=1, ensure_ascii=False) + "\n")
    (DOCS / "elements.md").write_text(reference_page(interface))


if __name__ == "__main__":
    main()
