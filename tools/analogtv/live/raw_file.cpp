// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/live/raw_file.h"

#include <cstring>

#include "analogtv/failure.h"
#include "analogtv/words.h"
#include "base/timing.h"

namespace atv::command {
namespace {

constexpr std::size_t kRawBacklogBytes = std::size_t{512} << 20;

// FLAC's samples are signed.
void unpack_for_flac(const Chunk& chunk, const DeviceFormat& format,
                     std::vector<FLAC__int32>& values) {
  const int middle = 1 << (format.bits - 1), flip = format.is_signed ? middle : 0;
  const auto byte = [&](std::size_t index) { return std::to_integer<int>(chunk[index]); };
  values.resize(chunk.size() * 8 / format.bits);
  if (format.bits == 8) {
    for (std::size_t n = 0; n < values.size(); ++n) values[n] = (byte(n) ^ flip) - middle;
  } else {
    for (std::size_t n = 0; n < values.size(); ++n)
      values[n] = ((byte(2 * n) | byte(2 * n + 1) << 8) ^ flip) - middle;
  }
}

}  // namespace

RawFile::RawFile(const std::string& path, bool may_replace, const DeviceFormat& format)
    : path_(path),
      may_replace_(may_replace),
      format_(format),
      files_(path, may_replace),
      encoder_(FLAC__stream_encoder_new(), FLAC__stream_encoder_delete),
      backlog_(kRawBacklogBytes) {
  FLAC__StreamEncoder* flac = encoder_.get();
  FLAC__stream_encoder_set_compression_level(flac, 0);
  FLAC__stream_encoder_set_streamable_subset(flac, false);
  FLAC__stream_encoder_set_blocksize(flac, 4096);
  FLAC__stream_encoder_set_channels(flac, format.channels);
  FLAC__stream_encoder_set_bits_per_sample(flac, format.bits);
  // FLAC can state no such rate, so it has the label in kilohertz that other tools expect.
  FLAC__stream_encoder_set_sample_rate(flac, (format.rate_hz + 500) / 1000);
  if (FLAC__stream_encoder_init_file(flac, files_.work_path(path).c_str(), nullptr, nullptr) !=
      FLAC__STREAM_ENCODER_INIT_STATUS_OK) {
    const std::string cause = std::strerror(errno);
    files_.discard();
    throw Failure("cannot write " + path + ": " + cause);
  }
  thread_ = std::thread(&RawFile::encode_all, this);
}

void RawFile::fail() {
  say("cannot write " + files_.work_path(path_) + ": " + std::strerror(errno) +
      ". The raw capture ends there");
  has_failed_ = true;
}

void RawFile::encode_all() {
  std::vector<FLAC__int32> values;
  while (const auto entry = backlog_.pop()) {
    if (has_failed_) continue;
    unpack_for_flac(*entry->samples, format_, values);
    const auto count = static_cast<std::uint32_t>(values.size() / format_.channels);
    if (!FLAC__stream_encoder_process_interleaved(encoder_.get(), values.data(), count)) fail();
    samples_ += count;
  }
  if (!FLAC__stream_encoder_finish(encoder_.get()) && !has_failed_) fail();
}

bool RawFile::finish(bool is_good) {
  if (!thread_.joinable()) return !has_failed_;
  backlog_.close();
  thread_.join();
  if (samples_ == 0) files_.discard();
  if (samples_ == 0 || has_failed_) return !has_failed_;
  try {
    Warnings none;
    if (!files_.publish(may_replace_ && is_good, none)) say(path_ + " is as it was");
  } catch (const std::exception& error) {
    say(error.what());
    has_failed_ = true;
  }
  say("the raw capture is " + files_.present_paths().front() + ", and lasts " +
      clock_text(gst_util_uint64_scale(samples_, GST_SECOND, format_.rate_hz), 2));
  return !has_failed_;
}

}  // namespace atv::command
