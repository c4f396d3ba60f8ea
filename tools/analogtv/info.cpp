// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv info: what a recording is, and how healthy.
#include <cmath>
#include <cstdio>
#include <map>

#include "analogtv/failure.h"
#include "analogtv/job.h"
#include "analogtv/part_list.h"
#include "analogtv/recording.h"
#include "base/part_meta.h"
#include "base/records_meta.h"
#include "base/structures.h"
#include "base/timing.h"
#include "core/figures.h"

namespace atv::command {
namespace {

// Without a range.
constexpr GstClockTime kUsualSample = 5 * GST_SECOND;

std::optional<double> number_in(const GstStructure* fields, const char* name) {
  return parse_number(field_text(fields, name));
}

std::string json_text(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : take_string(g_utf8_make_valid(text.c_str(), -1))) {
    const bool is_plain =
        static_cast<unsigned char>(letter) >= ' ' && letter != '"' && letter != '\\';
    quoted += is_plain ? std::string(1, letter) : take_string(g_strdup_printf("\\u%04x", letter));
  }
  return quoted + "\"";
}

// Each fact has a member in the JSON, and may add to a line of the text.
class Report {
 public:
  void word(const char* key, const std::string& value) {
    member(key, value.empty() ? "null" : json_text(value));
  }
  void number(const char* key, std::optional<double> value) {
    member(key, value ? figure(*value, 10) : "null");
  }
  void flag(const char* key, bool value) { member(key, value ? "true" : "false"); }
  // The list shares the last member's line. Scripts pick "seconds" out by lines, and parts have it
  // too.
  void list(const char* key, const std::vector<Report>& objects) {
    std::string items;
    for (const Report& object : objects)
      items += (items.empty() ? "{" : ", {") + object.members(", ") + "}";
    members_.back() += ", " + json_text(key) + ": [" + items + "]";
  }
  void line(std::string title, const std::string& value) {
    title.resize(10, ' ');
    text_ += title + value + "\n";
  }

  std::string json() const { return "{\n  " + members(",\n  ") + "\n}\n"; }
  const std::string& text() const { return text_; }

 private:
  void member(const char* key, const std::string& value) {
    members_.push_back(json_text(key) + ": " + value);
  }
  std::string members(const char* separator) const {
    std::string all;
    for (const std::string& each : members_) all += (all.empty() ? "" : separator) + each;
    return all;
  }

  std::vector<std::string> members_;
  std::string text_;
};

// Means and counts over the frames that were read.
struct Health {
  StructurePtr stats, meter;
  std::int64_t frames = 0, dropouts = 0;
  double jitter_sum = 0, wow_sum = 0, timed_frames = 0;
  std::string timecode, picture_number;
  GstClockTime start = 0;
  std::optional<double> unlocked_frames;  // Stored rasters have no lock.

  const GstStructure* stats_of_decoder(const PartLabel& label) const {
    return inner_fields(stats.get(), label.kind == "tape"   ? "tapedec"
                                     : label.kind == "disc" ? "discdec"
                                                            : "cvbslock");
  }

  void read_stats(const Recording& recording) {
    GstStructure* now = nullptr;
    g_object_get(recording.element(), "stats", &now, nullptr);
    stats.reset(now);
  }

  void see_raster(const Recording& recording, GstBuffer* raster) {
    ++frames;
    for (const FieldRecord& field : records_of(raster).fields)
      dropouts += std::ssize(field.dropouts);
    read_stats(recording);
    const auto label = part_label_of(raster);
    if (!label) return;
    unlocked_frames = unlocked_frames.value_or(0) + (label->has_signal ? 0 : 1);
    const GstStructure* lock = stats_of_decoder(*label);
    if (!field_flag(lock, "locked")) return;
    jitter_sum += number_in(lock, "jitter").value_or(0);
    wow_sum += number_in(lock, "wow").value_or(0);
    ++timed_frames;
  }

  void see_message(const GstStructure* message) {
    if (gst_structure_has_name(message, "cvbsmeter")) meter.reset(gst_structure_copy(message));
    if (gst_structure_has_name(message, "analogtvsrc")) start = read_findings(message).start;
    if (!gst_structure_has_name(message, "vbidec")) return;
    if (timecode.empty()) timecode = field_text(message, "timecode");
    if (picture_number.empty()) picture_number = field_text(message, "picture-number");
  }
};

const char* shape_name(bool is_wide) { return is_wide ? "16:9" : "4:3"; }

// `origin` is the recording's time at the first frame that was read.
void describe(const std::vector<Part>& parts, GstClockTime origin, Report& report) {
  const auto seconds = [](GstClockTime time) {
    return std::round(static_cast<double>(time) / 1e6) / 1e3;
  };
  std::vector<Report> objects;
  for (const auto& [start, end, label, is_wide] : parts) {
    Report& object = objects.emplace_back();
    object.number("start", seconds(origin + start));
    object.number("seconds", seconds(end - start));
    object.word("kind", label.kind);
    object.number("lines", label.lines);
    object.word("tape_format", label.tape_format);
    object.word("speed", label.speed);
    object.word("aspect", shape_name(is_wide));
    if (parts.size() == 1) continue;
    report.line(objects.size() == 1 ? "Parts" : "",
                clock_text(origin + start, 2) + "  " + label.title() + ", " +
                    std::to_string(label.lines) + " lines, " + shape_name(is_wide));
  }
  report.list("parts", objects);
}

void describe(const std::vector<FoundTrack>& tracks, Report& report) {
  std::vector<Report> objects;
  std::string names;
  for (const FoundTrack& track : tracks) {
    if (track.is_awaited) continue;
    Report& object = objects.emplace_back();
    object.word("name", track.name);
    object.word("from", track.from);
    names += (names.empty() ? "" : "; ") + (track.name.empty() ? track.pad : track.name);
  }
  report.list("sound_tracks", objects);
  if (objects.size() > 1) report.line("Tracks", names);
}

std::string rate_reason(const std::string& source) {
  if (source == "converter") return "the known converter's rate that fits its lines";
  if (source == "lines") return "worked out from its lines";
  return source == "property" ? "from --rate" : "from its " + source;
}

void describe(const Findings& found, const std::string& path, Report& report) {
  report.word("file", path);
  report.word("kind", found.kind);
  report.word("why", found.why);
  report.word("colour", found.colour);
  report.word("sound", found.sound);
  report.word("tape_format", found.tape_format);
  report.word("speed", found.tape_speed);
  report.line("File", path);
  report.line("Kind", (found.tape_format.empty() ? found.description : found.tape_format + " RF") +
                          ", since " + found.why);
  if (!found.tape_speed.empty()) report.line("Speed", found.tape_speed);

  report.word("sample_format", found.sample_format);
  report.number("sample_rate",
                found.is_capture() ? std::optional<double>(found.rate_hz) : std::nullopt);
  report.word("rate_from", found.rate_from);
  if (found.is_capture()) {
    report.line("Samples", found.sample_format + " at " + figure(found.rate_hz / 1e6, 8) +
                               " MS/s, " + rate_reason(found.rate_from));
  }

  report.number("lines", found.lines());
  report.word("aspect", shape_name(found.is_wide));
  report.flag("y_c", found.is_yc);
  report.line("Picture", found.colour + ", " + std::to_string(found.lines()) + " lines, " +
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
  report.line("Sound", places.at(found.sound));
  describe(found.sound_tracks, report);

  const auto ns = GST_CLOCK_TIME_IS_VALID(found.duration) ? std::optional<double>(found.duration)
                                                          : std::nullopt;
  report.number("seconds", ns ? std::optional(*ns / GST_SECOND) : std::nullopt);
  if (ns)
    report.line("Length", clock_text(std::llround(*ns)) +
                              take_string(g_strdup_printf(
                                  ".%02d", static_cast<int>(std::fmod(*ns / 1e7, 100)))));
}

void describe(const Health& health, bool knows_dropouts, Report& report) {
  const auto unlocked = health.unlocked_frames;
  report.number("frames_measured", health.frames);
  report.number("unlocked_frames", unlocked);
  report.line("Measured",
              std::to_string(health.frames) + (health.frames == 1 ? " frame" : " frames"));
  if (unlocked)
    report.line("Lock", *unlocked == 0 ? "held" : "lost in " + figure(*unlocked, 10) + " frames");

  const auto tenths = [](double value) { return std::round(10 * value) / 10; };
  auto snr_db = number_in(health.meter.get(), "snr-5mhz");
  if (snr_db) snr_db = tenths(*snr_db);
  report.number("snr_db", snr_db);
  if (snr_db) report.line("Noise", figure(*snr_db, 4) + " dB below white");
  const auto mean = [&](double sum) {
    return health.timed_frames > 0 ? std::optional(std::round(sum / health.timed_frames))
                                   : std::nullopt;
  };
  const auto jitter = mean(health.jitter_sum), wow = mean(health.wow_sum);
  report.number("jitter_ns", jitter);
  report.number("wow_ns", wow);
  if (jitter && wow)
    report.line("Timing", figure(*jitter, 6) + " ns of jitter, " + figure(*wow, 6) + " ns of wow");
  report.number("dropouts", knows_dropouts ? std::optional<double>(health.dropouts) : std::nullopt);
  if (knows_dropouts) report.line("Dropouts", std::to_string(health.dropouts));

  std::string services;
  for (const auto& [count, key, name] :
       {std::tuple("caption-pairs", "captions", "captions"),
        std::tuple("teletext-packets", "teletext", "teletext"),
        std::tuple("timecodes", "vitc", "time code"),
        std::tuple("aspects", "wide_screen_signalling", "wide-screen signalling"),
        std::tuple("disc-codes", "disc_codes", "disc codes")}) {
    const bool is_there = number_in(inner_fields(health.stats.get(), "vbidec"), count) > 0;
    report.flag(key, is_there);
    if (is_there) services += (services.empty() ? "" : ", ") + std::string(name);
  }
  report.word("first_timecode", health.timecode);
  report.number("first_picture_number", parse_number(health.picture_number));
  if (!health.timecode.empty()) services += "; from " + health.timecode;
  if (!health.picture_number.empty()) services += "; from picture " + health.picture_number;
  report.line("Data", services.empty() ? "none" : services);
}

int info(const Arguments& arguments) {
  Recording recording(arguments);
  recording.set("output", "rasters");
  recording.set("sound", "none");
  recording.set("conceal-dropouts", "false");
  Health health;
  Job job(arguments.files()[0], "");
  job.take_from(recording);
  job.from_pad("video") << "max-size-buffers=2 ! cvbsmeter interval=0 ! fakesink";
  if (arguments.has("print-pipeline")) return job.print();

  const bool reads_all =
      arguments.has("all") || arguments.has("duration") || arguments.has("frames");
  job.build();
  PartList parts(recording.findings());
  job.watch("video", [&, pad = job.pad("video", "sink")](GstBuffer* raster, GstClockTime time) {
    parts.see(pad, raster, time);
    health.see_raster(recording, raster);
    return reads_all || time + 2 * GST_BUFFER_DURATION(raster) <= kUsualSample;
  });
  job.on_message = std::bind_front(&Health::see_message, &health);
  job.on_end = [&] { health.read_stats(recording); };
  const Ending ending =
      job.run_or_throw(reads_all ? recording.length() : std::min(recording.length(), kUsualSample));

  Report report;
  Findings found = recording.findings();
  // A decoder's stats run a few frames ahead, which may reach into the next part.
  if (!parts.parts().empty() && found.kind == parts.parts().front().label.kind) {
    found.tape_format = parts.parts().front().label.tape_format;
    found.tape_speed = parts.parts().front().label.speed;
  }
  const std::string& kind = found.kind;
  describe(found, arguments.files()[0], report);
  describe(parts.parts(), found.passed_over + health.start, report);
  describe(health, kind == "disc" || kind == "tape" || kind == "tbc", report);
  std::fputs((arguments.has("json") ? report.json() : report.text()).c_str(), stdout);
  return recording.end_with(ending == Ending::kStopped ? kInterrupted : 0);
}

}  // namespace

Command info_command() {
  return {"info",
          {"IN"},
          "Say what a recording is, and how healthy its first five seconds are.",
          Options{{"json", "", "For scripts"}, {"all", "", "Measure all of it"}} + range_options() +
              job_options() + recording_options(),
          info};
}

}  // namespace atv::command
