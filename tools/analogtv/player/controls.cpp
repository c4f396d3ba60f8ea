// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/player/controls.h"

#include <cmath>
#include <filesystem>
#include <map>
#include <utility>

#include "analogtv/live/live_input.h"
#include "analogtv/outputs.h"
#include "analogtv/picture_settings.h"
#include "analogtv/recording.h"
#include "base/records_meta.h"
#include "base/timing.h"
#include "core/figures.h"

namespace atv::command {
namespace {

// How often the level of a live input and the progress of a search are drawn anew.
constexpr auto kRedrawTime = std::chrono::milliseconds(200);
constexpr double kHueStepDegrees = 2, kSettingStep = 0.05;
constexpr const char* kMoveHelp =
    "Space pause    ← → 5 s    PgUp PgDn 1 min    Home start    , . step    F fields    N next "
    "part";
constexpr const char* kViewHelp =
    "Tab setting    ↑ ↓ change it    0 reset it    W scopes    D dropouts    S save a still    Q "
    "quit";

}  // namespace

Controls::Controls(Job& job, const Recording& recording, const Arguments& arguments)
    : recording_(recording),
      input_(arguments.files()[0]),
      decoder_(job.element("decoder")),
      transport_(job, recording, [this] { wake(); }),
      window_([this](const std::string& key) { wake(key); }),
      has_scopes_(arguments.has("scopes")),
      thread_(&Controls::run, this) {}

void Controls::see_message(const GstStructure* message) {
  if (gst_structure_has_name(message, "analogtvsrc")) origin_ = read_findings(message).start;
}

void Controls::wake(const std::string& key) {
  const std::scoped_lock lock(mutex_);
  if (!key.empty()) keys_.push_back(take_string(g_ascii_strdown(key.c_str(), -1)));
  has_news_ = true;
  woken_.notify_one();
}

void Controls::stop() {
  {
    const std::scoped_lock lock(mutex_);
    is_stopping_ = true;
  }
  wake();
  if (thread_.joinable()) thread_.join();
}

void Controls::abandon() {
  stop();
  gst_element_set_state(GST_ELEMENT_PARENT(decoder_.get()), GST_STATE_READY);
  transport_.quit();
}

void Controls::run() {
  try {
    while (!window_.was_closed()) {
      std::unique_lock lock(mutex_);
      woken_.wait_for(lock, kRedrawTime, [this] { return has_news_; });
      if (is_stopping_) return;
      has_news_ = false;
      const std::vector<std::string> keys = std::exchange(keys_, {});
      lock.unlock();

      for (const std::string& key : keys) obey(key);
      transport_.carry_out();
      if (const Scene scene = scene_of(transport_.state()); scene.picture)
        window_.show(painter_.paint(scene).get());
    }
  } catch (const std::exception& error) {
    failure_ = error.what();
  }
  transport_.quit();
}

void Controls::obey(const std::string& key) {
  if (key == "q" || key == "escape") return transport_.quit();
  note_.clear();
  transport_.stop_searching();
  if (obey_move(key)) return;
  if (key == "space" || key == " ") {
    transport_.set_paused(!transport_.state().is_paused);
    field_.reset();
  } else if (key == "f") {
    transport_.set_paused(true);
    field_ = field_ ? std::nullopt : std::optional(0);
  } else if (key == "w") {
    has_scopes_ = !has_scopes_;
  } else if (key == "d") {
    marks_dropouts_ = !marks_dropouts_;
  } else if (key == "tab") {
    chosen_setting_ = (chosen_setting_ + 1) % kPictureSettings.size();
  } else if (key == "up" || key == "down") {
    change_setting(key == "up" ? 1 : -1);
  } else if (key == "0") {
    change_setting(std::nullopt);
  } else if (key == "s") {
    save_still();
  }
}

// False for any other key. Some sinks name a key by its letter.
bool Controls::obey_move(const std::string& key) {
  static const std::map<std::string, int> kJumpSeconds{{"left", -5},     {"right", 5},
                                                       {"prior", -60},   {"next", 60},
                                                       {"page_up", -60}, {"page_down", 60}};
  const bool steps_on = key == "period" || key == ".", steps_back = key == "comma" || key == ",";
  if (!kJumpSeconds.contains(key) && !steps_on && !steps_back && key != "home" && key != "n")
    return false;
  if (!transport_.can_seek()) {
    note_ = "this input can only be played as it comes";
  } else if (steps_on || steps_back) {
    step(steps_on ? 1 : -1);
  } else if (key == "home") {
    transport_.move_to_start();
  } else if (key == "n") {
    transport_.find_next_part();
  } else {
    transport_.move_by(kJumpSeconds.at(key) * GST_SECOND);
  }
  return true;
}

void Controls::step(int direction) {
  transport_.set_paused(true);
  const bool leaves_frame = !field_ || *field_ == (direction > 0 ? 1 : 0);
  if (leaves_frame && !transport_.move_by_frames(direction)) return;
  if (field_) field_ = 1 - *field_;
}

double Controls::setting(std::size_t number) const {
  double value = 0;
  g_object_get(decoder_.get(), kPictureSettings.at(number).property, &value, nullptr);
  return value;
}

// Without steps, it goes back to the usual value.
void Controls::change_setting(std::optional<int> steps) {
  const PictureSetting& row = kPictureSettings.at(chosen_setting_);
  const double size = row.name == std::string_view("hue") ? kHueStepDegrees : kSettingStep;
  const double value = steps ? setting(chosen_setting_) + *steps * size : row.usual;
  g_object_set(decoder_.get(), row.property,
               std::clamp(std::round(value * 1e6) / 1e6 + 0.0, row.least, row.most), nullptr);
  if (transport_.state().is_paused && transport_.can_seek()) transport_.move_by_frames(0);
}

Words Controls::settings() const {
  Words words;
  for (std::size_t n = 0; n < kPictureSettings.size(); ++n) {
    if (setting(n) == kPictureSettings[n].usual) continue;
    words = words + Words{std::string("--") + kPictureSettings[n].name, figure(setting(n), 10)};
  }
  return words;
}

void Controls::save_still() {
  const Transport::State state = transport_.state();
  if (!state.frame.picture) return;
  std::string time = clock_text(time_in_recording(state.frame.start), 3);
  std::ranges::replace(time, ':', '-');
  const bool has_name = recording_.live() == nullptr && input_ != "-";
  std::string path = (has_name ? std::filesystem::path(input_).stem().string() : "still") + "-" +
                     time + (field_ ? "-field" + std::to_string(*field_ + 1) : "") + ".png";
  try {
    if (file_exists(path)) path = free_numbered_path(path, 2);
    write_text_file(path, Painter::still_of(scene_of(state)), false);
    note_ = "saved " + path;
  } catch (const std::exception& error) {
    note_ = error.what();
  }
  say(note_);
}

// To the nearest millisecond.
GstClockTime Controls::time_in_recording(GstClockTimeDiff stream_time) const {
  return recording_.findings().passed_over + origin_ + std::max<GstClockTimeDiff>(stream_time, 0) +
         GST_MSECOND / 2;
}

std::string Controls::status_line(const Transport::State& state) const {
  std::string line;
  const auto add = [&](const std::string& text) {
    if (!text.empty()) line += (line.empty() ? "" : "    ") + text;
  };
  const GstClockTime length = recording_.findings().duration;
  add(clock_text(time_in_recording(state.searched_to.value_or(state.frame.start)), 3) +
      (GST_CLOCK_TIME_IS_VALID(length) ? " of " + clock_text(length) : ""));
  add(state.searched_to ? "looking for the next part; any key stops here"
      : field_          ? "field " + std::to_string(*field_ + 1)
      : state.is_paused ? "paused"
                        : "");
  add(kPictureSettings.at(chosen_setting_).name + (" " + figure(setting(chosen_setting_), 4)));
  if (recording_.live() != nullptr) add(recording_.live()->level());
  if (marks_dropouts_ && state.frame.raster) {
    const FrameRecords records = records_of(gst_sample_get_buffer(state.frame.raster.get()));
    add("dropouts " +
        std::to_string(records.fields[0].dropouts.size() + records.fields[1].dropouts.size()));
  }
  add(state.found_no_part ? "there is no later part" : note_);
  return line;
}

// A pause shows the frame as it is, with both of its fields or with one.
Scene Controls::scene_of(const Transport::State& state) const {
  const Transport::Frame& frame = state.frame;
  return {frame.deinterlaced && !state.is_paused ? frame.deinterlaced : frame.picture,
          frame.raster,
          field_,
          has_scopes_,
          marks_dropouts_,
          {status_line(state), kMoveHelp, kViewHelp}};
}

}  // namespace atv::command
