// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/live/live_input.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <span>
#include <utility>

#include "analogtv/converter_meter.h"
#include "analogtv/failure.h"
#include "analogtv/job.h"
#include "analogtv/live/raw_file.h"
#include "analogtv/live/tuner.h"
#include "analogtv/progress.h"
#include "core/figures.h"
#include "core/files/names.h"

namespace atv::command {
namespace {

// Nine seconds of a cxadc card. A viewer would rather skip than lag so far.
constexpr std::size_t kWriterBacklogBytes = 256 << 20, kViewerBacklogBytes = 96 << 20;
constexpr double kLevelSeconds = 0.25;
// Finding a good signal takes less than this many readings of the level.
constexpr int kReadingsUntilWaiting = 16;

ConverterMeter meter_for(const DeviceFormat& format) {
  using Kind = SampleFormat::Kind;
  return {{format.is_signed ? Kind::kSigned : Kind::kUnsigned, format.bits / 8, format.bits},
          format.channels};
}

void check_raw_path(const Arguments& arguments) {
  const std::string path = arguments.text("raw");
  if (extension_of(path) != "flac" || is_stream_path(path))
    throw Misuse("--raw is a file whose name ends in .flac");
  for (const std::string& input : Words{arguments.files()[0]} + arguments.texts("sound")) {
    if (is_same_file(path, input)) throw Failure(path + " is part of the input, and would be lost");
  }
  try {
    StagedFiles::require_free(path, arguments.has("force"));
  } catch (const NameTaken& error) {
    throw Failure(error.what() + std::string("; --force replaces it"));
  }
}

}  // namespace

bool is_live_input(const std::string& name) { return names_radio(name) || names_card(name); }

std::shared_ptr<LiveInput> LiveInput::open(const Arguments& arguments) {
  const std::string& name = arguments.files()[0];
  if (!names_radio(name)) refuse_radio_options(arguments);
  if (!is_live_input(name)) {
    if (arguments.has("raw")) throw Misuse("--raw is only for a card or a radio");
    return nullptr;
  }
  for (const char* option : {"print-pipeline", "resume", "channels"}) {
    if (arguments.has(option))
      throw Misuse(std::string("--") + option + " is not for a card or a radio");
  }
  if (arguments.has("raw")) check_raw_path(arguments);
  catch_signals();
  return std::make_shared<LiveInput>(arguments);
}

LiveInput::LiveInput(const Arguments& arguments)
    : name_(arguments.files()[0]),
      device_(names_radio(name_) ? open_radio(arguments) : open_card(arguments)),
      backlog_(arguments.files().size() > 1 ? kWriterBacklogBytes : kViewerBacklogBytes) {
  if (arguments.has("raw"))
    raw_ =
        std::make_unique<RawFile>(arguments.text("raw"), arguments.has("force"), device_->format());
  make_pipe();
  reader_ = std::thread(&LiveInput::read_device, this);
  feeder_ = std::thread(&LiveInput::feed_pipe, this);
}

LiveInput::~LiveInput() {
  stop(false);
  close(pipe_[0]);
  unlink(path_.c_str());
  rmdir(folder_.c_str());
}

void LiveInput::make_pipe() {
  g_autoptr(GError) error = nullptr;
  folder_ = take_string(g_dir_make_tmp("analogtv-XXXXXX", &error));
  if (error != nullptr) throw Failure(error->message);
  path_ = folder_ + "/" +
          (names_radio(name_) ? "radio" : std::filesystem::canonical(name_).filename().string());
  if (pipe2(pipe_.data(), O_CLOEXEC | O_NONBLOCK) != 0 ||
      symlink(("/proc/self/fd/" + std::to_string(pipe_[0])).c_str(), path_.c_str()) != 0)
    throw Failure("cannot make a pipe in " + folder_ + ": " + std::strerror(errno));
  fcntl(pipe_[1], F_SETPIPE_SZ, 1 << 20);
}

std::string LiveInput::explain(std::string text) const {
  if (const auto at = text.find(path_); at != std::string::npos)
    text.replace(at, path_.size(), name_);
  if (is_interrupted()) text = name_ + ": stopped before any television signal was found";
  return level().empty() ? text : text + " (" + level() + ")";
}

void LiveInput::found_signal() {
  if (!has_signal_.exchange(true) && is_on_a_terminal()) std::fputs("\r\x1B[K", stderr);
}

std::string LiveInput::level() const {
  const std::scoped_lock lock(mutex_);
  return level_;
}

std::string LiveInput::seconds_text(std::size_t bytes) const {
  return take_string(
      g_strdup_printf("%.1f s", static_cast<double>(bytes) / device_->format().bytes_per_second()));
}

// Wrong gain may be the very reason why there is no picture.
void LiveInput::show_waiting(bool is_first_reading) const {
  const std::string text = "looking for a signal; " + level();
  if (is_on_a_terminal()) {
    std::fprintf(stderr, "\r%s\x1B[K", text.c_str());
  } else if (is_first_reading) {
    say(text);
  }
}

void LiveInput::read_device() {
  const DeviceFormat& format = device_->format();
  try {
    ConverterMeter meter = meter_for(format);
    double metered_seconds = 0;
    // Once the job runs, it is the job that answers a signal.
    for (int readings = 0; !is_stopping_ && (has_signal_ || !is_interrupted());) {
      std::optional<Chunk> chunk = device_->read();
      if (!chunk) break;
      if (chunk->empty()) continue;
      meter.add(*chunk);
      metered_seconds += static_cast<double>(chunk->size()) / format.bytes_per_second();
      pass_on(std::make_shared<const Chunk>(std::move(*chunk)));
      if (metered_seconds < kLevelSeconds) continue;

      const auto reading = std::exchange(meter, meter_for(format)).reading();
      metered_seconds = 0;
      if (reading) {
        const std::scoped_lock lock(mutex_);
        level_ = take_string(g_strdup_printf("level %.0f %%, clipped %.1f %%",
                                             reading->level_percent, reading->clipped_percent));
      }
      if (!has_signal_ && ++readings >= kReadingsUntilWaiting)
        show_waiting(readings == kReadingsUntilWaiting);
    }
  } catch (const std::exception& error) {
    say(error.what());
    has_failed_ = true;
  }
  if (!has_signal_ && is_interrupted()) is_stopping_ = true;
  backlog_.close();
}

// A decoder that has fallen behind gets nothing until it has half caught up, so that gaps are few.
void LiveInput::pass_on(std::shared_ptr<const Chunk> samples) {
  if (raw_) raw_->add(samples);
  const std::size_t limit = backlog_.most_bytes() / (bytes_left_out_ > 0 ? 2 : 1);
  if (device_->can_wait() || backlog_.bytes() < limit) {
    backlog_.push({std::move(samples), std::exchange(bytes_left_out_, 0)});
  } else {
    bytes_left_out_ += samples->size();
  }
}

bool LiveInput::write_to_pipe(const Chunk& samples) const {
  for (std::span rest(samples); !rest.empty();) {
    if (is_stopping_) return false;
    pollfd wait{pipe_[1], POLLOUT, 0};
    poll(&wait, 1, 100);
    rest = rest.subspan(std::max<ssize_t>(write(pipe_[1], rest.data(), rest.size()), 0));
  }
  return true;
}

void LiveInput::feed_pipe() {
  const auto count_gap = [this](std::size_t bytes) {
    if (bytes == 0) return;
    bytes_in_gaps_ += bytes;
    if (gaps_++ == 0) say("warning: decoding has fallen behind " + name_ + ", and skips ahead");
  };
  while (const auto entry = backlog_.pop()) {
    count_gap(entry->bytes_left_out_before);
    if (!write_to_pipe(*entry->samples)) break;
  }
  // The reader has ended by now, unless it was stopped.
  if (!is_stopping_) count_gap(bytes_left_out_);
  close(pipe_[1]);
}

bool LiveInput::stop(bool has_job_ended) {
  if (!reader_.joinable()) return !has_failed_;
  is_stopping_ = true;
  backlog_.close();
  reader_.join();
  feeder_.join();
  if (!has_signal_ && is_on_a_terminal()) std::fputs("\r\x1B[K", stderr);

  const std::string remedy =
      raw_ && !raw_->has_failed() ? "; the raw capture has them" : "; decode --raw would keep them";
  if (gaps_ > 0) {
    say("decoding fell behind, and skipped " + seconds_text(bytes_in_gaps_) + " of samples in " +
        std::to_string(gaps_) + (gaps_ == 1 ? " place" : " places") + remedy);
  }
  const std::size_t undecoded = backlog_.bytes() + bytes_left_out_;
  if (has_signal_ && is_interrupted() &&
      static_cast<double>(undecoded) > kLevelSeconds * device_->format().bytes_per_second())
    say("the last " + seconds_text(undecoded) + " of samples were not decoded" + remedy);
  if (raw_ && !raw_->finish(has_job_ended && !has_failed_ && !is_interrupted())) has_failed_ = true;
  return !has_failed_;
}

}  // namespace atv::command
