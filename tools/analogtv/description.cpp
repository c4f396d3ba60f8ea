// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/description.h"

#include <cmath>
#include <map>

#include "base/timing.h"
#include "core/figures.h"

namespace atv::command {
namespace {

const char* shape_name(bool is_wide) { return is_wide ? "16:9" : "4:3"; }

void describe(const std::vector<FoundTrack>& tracks, Facts& facts) {
  std::vector<Facts> objects;
  std::string names;
  for (const FoundTrack& track : tracks) {
    if (track.is_awaited) continue;
    Facts& object = objects.emplace_back();
    object.word("name", track.name);
    object.word("from", track.from);
    names += (names.empty() ? "" : "; ") + (track.name.empty() ? track.pad : track.name);
  }
  facts.list("sound_tracks", objects);
  if (objects.size() > 1) facts.line("Tracks", names);
}

std::string rate_reason(const std::string& source) {
  if (source == "converter") return "the known converter's rate that fits its lines";
  if (source == "lines") return "worked out from its lines";
  return source == "property" ? "from --rate" : "from its " + source;
}

}  // namespace

double seconds_in(GstClockTime time) { return std::round(static_cast<double>(time) / 1e6) / 1e3; }

std::string title_of(const Part& part) {
  return part.label.title() + ", " + std::to_string(part.label.lines) + " lines, " +
         shape_name(part.is_wide);
}

void describe(const std::vector<Part>& parts, GstClockTime origin, Facts& facts) {
  std::vector<Facts> objects;
  for (const Part& part : parts) {
    const auto& [start, end, label, is_wide] = part;
    Facts& object = objects.emplace_back();
    object.number("start", seconds_in(origin + start));
    object.number("seconds", seconds_in(end - start));
    object.word("kind", label.kind);
    object.number("lines", label.lines);
    object.word("tape_format", label.tape_format);
    object.word("speed", label.speed);
    object.word("aspect", shape_name(is_wide));
    if (parts.size() == 1) continue;
    facts.line(objects.size() == 1 ? "Parts" : "",
               clock_text(origin + start, 2) + "  " + title_of(part));
  }
  facts.list("parts", objects);
}

void describe(const Findings& found, const std::string& path, Facts& facts) {
  facts.word("file", path);
  facts.word("kind", found.kind);
  facts.word("why", found.why);
  facts.word("colour", found.colour);
  facts.word("sound", found.sound);
  facts.word("tape_format", found.tape_format);
  facts.word("speed", found.tape_speed);
  facts.line("File", path);
  facts.line("Kind", (found.tape_format.empty() ? found.description : found.tape_format + " RF") +
                         ", since " + found.why);
  if (!found.tape_speed.empty()) facts.line("Speed", found.tape_speed);

  facts.word("sample_format", found.sample_format);
  facts.number("sample_rate",
               found.is_capture() ? std::optional<double>(found.rate_hz) : std::nullopt);
  facts.word("rate_from", found.rate_from);
  if (found.is_capture()) {
    facts.line("Samples", found.sample_format + " at " + figure(found.rate_hz / 1e6, 8) +
                              " MS/s, " + rate_reason(found.rate_from));
  }

  facts.number("lines", found.lines());
  facts.word("aspect", shape_name(found.is_wide));
  facts.flag("y_c", found.is_yc);
  facts.line("Picture", found.colour + ", " + std::to_string(found.lines()) + " lines, " +
                            shape_name(found.is_wide) + (found.is_yc ? ", Y/C" : ""));
  const std::map<std::string, std::string> places{{"syncs", "in the line syncs"},
                                                  {"disc", "the disc's analogue channels"},
                                                  {"digital", "the disc's digital channels"},
                                                  {"ac3", "the disc's AC-3"},
                                                  {"carrier", "on a carrier"},
                                                  {"hifi", "hi-fi RF, in a file beside it"},
                                                  {"tape", "FM, in the picture's RF"},
                                                  {"pcm", "in a .pcm file"},
                                                  {"file", "in a file beside it"},
                                                  {"track", "in a track of its own"},
                                                  {"none", "none"}};
  const bool has_given_sound = std::ranges::any_of(
      found.sound_tracks, [](const FoundTrack& track) { return !track.file.empty(); });
  facts.line("Sound",
             found.sound == "none" && has_given_sound ? "from --sound" : places.at(found.sound));
  describe(found.sound_tracks, facts);

  const auto ns = GST_CLOCK_TIME_IS_VALID(found.duration) ? std::optional<double>(found.duration)
                                                          : std::nullopt;
  facts.number("seconds", ns ? std::optional(*ns / GST_SECOND) : std::nullopt);
  if (ns)
    facts.line("Length", clock_text(std::llround(*ns)) +
                             take_string(g_strdup_printf(
                                 ".%02d", static_cast<int>(std::fmod(*ns / 1e7, 100)))));
}

}  // namespace atv::command
