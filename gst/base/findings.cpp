// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/findings.h"

#include "base/structures.h"

namespace atv {
namespace {

constexpr std::array kTextFields{
    std::pair("kind", &Findings::kind), std::pair("description", &Findings::description),
    std::pair("why", &Findings::why), std::pair("colour", &Findings::colour),
    std::pair("sound", &Findings::sound)};
constexpr std::array kTimeFields{std::pair("duration", &Findings::duration),
                                 std::pair("start", &Findings::start),
                                 std::pair("passed-over", &Findings::passed_over)};

void append_track(const FoundTrack& track, GValue* tracks) {
  GstStructure* fields =
      gst_structure_new("track", "pad", G_TYPE_STRING, track.pad.c_str(), "from", G_TYPE_STRING,
                        track.from.c_str(), "name", G_TYPE_STRING, track.name.c_str(), "awaited",
                        G_TYPE_BOOLEAN, gboolean{track.is_awaited}, nullptr);
  if (!track.file.empty()) {
    gst_structure_set(fields, "file", G_TYPE_STRING, track.file.c_str(), "channels", G_TYPE_INT,
                      track.channels, "rate", G_TYPE_INT, track.rate_hz, "bits", G_TYPE_INT,
                      track.bits, nullptr);
  }
  if (GST_CLOCK_TIME_IS_VALID(track.duration))
    gst_structure_set(fields, "duration", G_TYPE_UINT64, track.duration, nullptr);
  if (const auto& placing = track.placing) {
    gst_structure_set(fields, "aligned-by", G_TYPE_STRING, placing->aligned_by.c_str(), "start",
                      G_TYPE_INT64, placing->start_ns, "end", G_TYPE_INT64, placing->end_ns,
                      "drift", G_TYPE_DOUBLE, placing->drift_ppm, "head-switch-channel", G_TYPE_INT,
                      track.head_switch_channel, nullptr);
  }
  GValue item = G_VALUE_INIT;
  g_value_take_boxed(g_value_init(&item, GST_TYPE_STRUCTURE), fields);
  gst_value_array_append_and_take_value(tracks, &item);
}

FoundTrack read_track(const GstStructure* fields) {
  FoundTrack track;
  track.pad = field_text(fields, "pad");
  track.from = field_text(fields, "from");
  track.name = field_text(fields, "name");
  track.is_awaited = field_flag(fields, "awaited");
  track.file = field_text(fields, "file");
  gst_structure_get(fields, "channels", G_TYPE_INT, &track.channels, "rate", G_TYPE_INT,
                    &track.rate_hz, "bits", G_TYPE_INT, &track.bits, nullptr);
  gst_structure_get_uint64(fields, "duration", &track.duration);
  TrackPlacing placing{field_text(fields, "aligned-by")};
  if (gst_structure_get(fields, "start", G_TYPE_INT64, &placing.start_ns, "end", G_TYPE_INT64,
                        &placing.end_ns, "drift", G_TYPE_DOUBLE, &placing.drift_ppm,
                        "head-switch-channel", G_TYPE_INT, &track.head_switch_channel, nullptr))
    track.placing = placing;
  return track;
}

void read_element_stats(const GstStructure* fields, Findings& findings) {
  const GstStructure* tape = inner_fields(fields, "tapedec");
  findings.tape_format = field_text(tape, "format");
  findings.tape_speed = field_text(tape, "speed");
  findings.sample_format = field_text(inner_fields(fields, "capturesrc"), "format");
  findings.is_yc = field_flag(inner_fields(fields, "cvbsdec"), "y-c");
  for (const char* reader : {"tbcsrc", "capturesrc"}) {
    for (const std::string& path : field_texts(inner_fields(fields, reader), "files"))
      findings.files.push_back(path);
  }
}

}  // namespace

StructurePtr write_findings(const Findings& findings, const GstStructure* element_stats) {
  StructurePtr fields(gst_structure_copy(element_stats));
  gst_structure_set_name(fields.get(), "analogtvsrc");
  for (const auto& [name, text] : kTextFields)
    gst_structure_set(fields.get(), name, G_TYPE_STRING, (findings.*text).c_str(), nullptr);
  for (const auto& [name, time] : kTimeFields) {
    if (GST_CLOCK_TIME_IS_VALID(findings.*time))
      gst_structure_set(fields.get(), name, G_TYPE_UINT64, findings.*time, nullptr);
  }
  if (findings.is_capture()) {
    gst_structure_set(fields.get(), "sample-rate", G_TYPE_UINT, findings.rate_hz, "rate-from",
                      G_TYPE_STRING, findings.rate_from.c_str(), nullptr);
  }
  gst_structure_set(fields.get(), "height", G_TYPE_INT, findings.height, "framerate",
                    GST_TYPE_FRACTION, findings.frame_rate.num, findings.frame_rate.den,
                    "widescreen", G_TYPE_BOOLEAN, gboolean{findings.is_wide}, "captions",
                    G_TYPE_BOOLEAN, gboolean{findings.has_captions}, nullptr);
  set_field_texts(fields.get(), "sound-files", findings.sound_files);
  GValue tracks = G_VALUE_INIT;
  g_value_init(&tracks, GST_TYPE_ARRAY);
  for (const FoundTrack& track : findings.sound_tracks) append_track(track, &tracks);
  gst_structure_take_value(fields.get(), "sound-tracks", &tracks);
  return fields;
}

Findings read_findings(const GstStructure* fields) {
  Findings findings;
  for (const auto& [name, text] : kTextFields) findings.*text = field_text(fields, name);
  for (const auto& [name, time] : kTimeFields)
    gst_structure_get_uint64(fields, name, &(findings.*time));
  gst_structure_get_uint(fields, "sample-rate", &findings.rate_hz);
  findings.rate_from = field_text(fields, "rate-from");
  gst_structure_get_int(fields, "height", &findings.height);
  gst_structure_get_fraction(fields, "framerate", &findings.frame_rate.num,
                             &findings.frame_rate.den);
  findings.is_wide = field_flag(fields, "widescreen");
  findings.has_captions = field_flag(fields, "captions");
  findings.sound_files = field_texts(fields, "sound-files");
  const GValue* tracks = gst_structure_get_value(fields, "sound-tracks");
  for (guint n = 0; tracks != nullptr && n < gst_value_array_get_size(tracks); ++n)
    findings.sound_tracks.push_back(
        read_track(gst_value_get_structure(gst_value_array_get_value(tracks, n))));
  read_element_stats(fields, findings);
  return findings;
}

}  // namespace atv
