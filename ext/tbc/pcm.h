// SPDX-License-Identifier: LGPL-2.1-or-later
// The .pcm file beside a .tbc file: 16-bit stereo, in step with the stored fields.
#pragma once

#include <span>
#include <string>

#include "core/files/field_record.h"
#include "core/files/file.h"
#include "core/sound/sound_track.h"

namespace atv {

// From interleaved stereo, with full scale at 1.
std::vector<PcmSample> to_pcm(std::span<const float> levels);

// Throws BadFile or std::system_error. One thread at a time.
class PcmReader {
 public:
  PcmReader(const std::string& path, const RasterFormat& format, double rate_hz);

  const File& file() const { return file_; }
  double rate_hz() const { return rate_hz_; }
  // The nearest that caps can state.
  int labelled_rate_hz() const;

  // Of the frame that starts with this field. Past the file's end it is silent.
  void read_frame(std::int64_t field, std::vector<PcmSample>& sound) const;
  // Times count from the field's start. At the file's own rate, the samples are unchanged.
  void read(std::int64_t field, std::span<float> out, double first_ns, double step_ns,
            double out_rate_hz, Channel channel);

 private:
  void load(std::int64_t first, std::span<PcmSample> samples) const;

  File file_;
  RasterFormat format_;
  double rate_hz_;
  std::vector<PcmSample> stored_;
  std::vector<Stereo> levels_;
  SoundTrack track_;
};

// Throws std::system_error.
class PcmWriter {
 public:
  // It starts with silence for so many fields.
  PcmWriter(const std::string& path, const RasterFormat& format, double rate_hz,
            std::int64_t fields);

  double rate_hz() const { return rate_hz_; }
  // Writes the sound of the frame that starts with this field, or silence in its place, and counts
  // it in the records.
  void write(std::int64_t field, FrameRecords& records);
  // Gives up a frame that could not be finished.
  void take_back(std::int64_t field) noexcept;
  void flush_to_disk() { file_.flush_to_disk(); }

 private:
  File file_;
  RasterFormat format_;
  double rate_hz_;
  std::int64_t last_field_ = -1;
  std::int64_t last_start_ = 0, end_;  // In samples.
};

}  // namespace atv
