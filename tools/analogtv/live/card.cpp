// SPDX-License-Identifier: LGPL-2.1-or-later
// A capture card with the cxadc driver.
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <chrono>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <thread>
#include <utility>

#include "analogtv/failure.h"
#include "analogtv/live/device.h"
#include "analogtv/words.h"
#include "base/handles.h"
#include "core/figures.h"

namespace atv::command {
namespace {

constexpr std::size_t kCardReadBytes = 1 << 20;
constexpr double kCardRingBytes = 64 << 20;

std::filesystem::path node_of(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(path, ignored);
}

std::filesystem::path parameters_of(const std::string& path) {
  const char* root = g_getenv("ANALOGTV_SYSFS");
  return std::filesystem::path(root != nullptr ? root : "/sys") / "class/cxadc" /
         node_of(path).filename() / "device/parameters";
}

double card_parameter(const std::string& path, const char* name) {
  const std::filesystem::path file = parameters_of(path) / name;
  std::ifstream text(file);
  const std::string cause = text ? "it holds no number" : std::strerror(errno);
  if (long long value = 0; text >> value) return static_cast<double>(value);
  throw Failure(path + ": cannot read the driver's parameter " + file.string() + ": " + cause +
                "; --rate and --format say the same");
}

// Of 8-bit samples, as the driver works it out.
double card_clock_hz(const std::string& path) {
  const double crystal_hz = card_parameter(path, "crystal");
  const double choice = card_parameter(path, "tenxfsc");
  if (choice < 10) return crystal_hz * (choice == 1 ? 1.25 : choice == 2 ? 1.396825 : 1);
  return std::min(std::max(choice < 100 ? choice * 1e6 : choice, 0.35 * crystal_hz),
                  1.25 * crystal_hz);
}

DeviceFormat card_format(const Arguments& arguments) {
  const std::string& path = arguments.files()[0];
  const std::string given = arguments.text("format");
  if (!given.empty() && given != "u8" && given != "u16")
    throw Misuse("a cxadc card's --format is u8 or u16");
  const bool is_wide = given.empty() ? card_parameter(path, "tenbit") != 0 : given == "u16";
  const auto stated_hz = arguments.hertz("rate");
  const double rate_hz =
      stated_hz ? static_cast<double>(*stated_hz) : card_clock_hz(path) / (is_wide ? 2 : 1);
  if (rate_hz < 1e6 || rate_hz > 200e6) {
    throw Failure(path + ": the driver's parameters give " + megasamples(rate_hz) +
                  "; --rate says the true one");
  }
  return {.bits = is_wide ? 16 : 8, .rate_hz = std::llround(rate_hz)};
}

class Card : public Device {
 public:
  explicit Card(const Arguments& arguments) : path_(arguments.files()[0]) {
    if (access(path_.c_str(), R_OK) != 0) fail("open");
    format_ = card_format(arguments);
    is_file_ = std::filesystem::is_regular_file(path_);
    is_node_ = std::filesystem::is_character_file(path_);
    descriptor_ = open(path_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor_ < 0) fail("open");
  }
  ~Card() override { close(descriptor_); }

  bool can_wait() const override { return is_file_; }

  std::optional<Chunk> read() override {
    if (!is_file_) check_for_overrun();
    pollfd wait{descriptor_, POLLIN, 0};
    ssize_t count = 0;
    if (poll(&wait, 1, 100) > 0) {
      count = ::read(descriptor_, block_.data() + odd_bytes_, kCardReadBytes - odd_bytes_);
      if (count < 0 && errno != EAGAIN && errno != EINTR) fail("read");
      // The driver is always ready, and gives 0 when it has nothing yet.
      if (count == 0 && !is_node_) return std::nullopt;
      if (count == 0) std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
    const std::size_t bytes = odd_bytes_ + std::max<ssize_t>(count, 0);
    waiting_bytes_ = bytes < kCardReadBytes ? 0 : waiting_bytes_ - static_cast<double>(count);
    odd_bytes_ = bytes % format_.sample_bytes();
    Chunk chunk(block_.data(), block_.data() + bytes - odd_bytes_);
    if (odd_bytes_ != 0) block_[0] = block_[bytes - 1];
    return chunk;
  }

 private:
  [[noreturn]] void fail(const std::string& action) const {
    const int code = errno;
    const char* advice = code == EBUSY    ? "; another program is reading the card"
                         : code == EACCES ? "; join the group that owns it, which is usually video"
                         : code == ENOENT ? "; is the cxadc driver loaded?"
                                          : "";
    throw Failure("cannot " + action + " " + path_ + ": " + std::strerror(code) + advice);
  }

  // The driver does not tell when its ring has gone round, so that is reckoned by the clock.
  void check_for_overrun() {
    const auto now = std::chrono::steady_clock::now();
    const std::chrono::duration<double> since = now - std::exchange(last_read_, now);
    waiting_bytes_ += since.count() * format_.bytes_per_second();
    if (waiting_bytes_ < kCardRingBytes) return;
    say("warning: " + path_ + " was left unread for " +
        figure(waiting_bytes_ / format_.bytes_per_second(), 2) +
        " s, which is more than the card holds, so samples were lost");
    waiting_bytes_ = 0;
  }

  std::string path_;
  int descriptor_ = -1;
  bool is_file_ = false, is_node_ = false;
  Chunk block_ = Chunk(kCardReadBytes);
  std::size_t odd_bytes_ = 0;  // At the block's start, from the last read.
  std::chrono::steady_clock::time_point last_read_ = std::chrono::steady_clock::now();
  double waiting_bytes_ = 0;
};

}  // namespace

bool names_card(const std::string& path) {
  const std::filesystem::path node = node_of(path);
  const std::string name = node.filename();
  const bool is_numbered = name.starts_with("cxadc") && name.size() > 5 &&
                           name.find_first_not_of("0123456789", 5) == std::string::npos;
  return is_numbered && (node.parent_path() == "/dev" || g_getenv("ANALOGTV_SYSFS") != nullptr);
}

std::unique_ptr<Device> open_card(const Arguments& arguments) {
  return std::make_unique<Card>(arguments);
}

}  // namespace atv::command
