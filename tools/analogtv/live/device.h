// SPDX-License-Identifier: LGPL-2.1-or-later
// A converter that gives samples as they come.
#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <memory>

#include "analogtv/arguments.h"

namespace atv::command {

// Whole samples, of every channel.
using Chunk = std::vector<std::byte>;

// Little-endian integers.
struct DeviceFormat {
  int bits = 8;
  bool is_signed = false;
  int channels = 1;
  std::int64_t rate_hz = 0;

  // As --format has it.
  std::string name() const {
    return std::string(channels == 2 ? "c" : "") + (is_signed ? "s" : "u") + std::to_string(bits);
  }
  std::size_t sample_bytes() const { return static_cast<std::size_t>(channels) * bits / 8; }
  double bytes_per_second() const { return static_cast<double>(rate_hz * sample_bytes()); }
};

// Whatever fails throws a Failure that names the device and the cause.
class Device {
 public:
  virtual ~Device() = default;

  const DeviceFormat& format() const { return format_; }
  // Whether nothing is lost while it is not read.
  virtual bool can_wait() const { return false; }
  // Waits at most 0.1 s, and so may give no samples. Empty at the end.
  virtual std::optional<Chunk> read() = 0;
  // Tells an analogtvsrc what only the device knows.
  virtual void guide(GstElement*) const {}

 protected:
  DeviceFormat format_;
};

// /dev/cxadcN, or a link to it. ANALOGTV_SYSFS stands for /sys, and lets a file play the card.
bool names_card(const std::string& path);
std::unique_ptr<Device> open_card(const Arguments& arguments);
std::unique_ptr<Device> open_radio(const Arguments& arguments);

}  // namespace atv::command
