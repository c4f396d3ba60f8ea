// SPDX-License-Identifier: LGPL-2.1-or-later
// A disc's EFM runs to its digital sound, with the time at which each sample is to be heard.
#pragma once

#include <deque>

#include "core/digital/circ.h"
#include "core/digital/concealment.h"
#include "core/digital/subcode.h"

namespace atv {

enum class DigitalContent { kNone, kPcm, kDts, kData };

constexpr const char* name_of(DigitalContent content) {
  return std::array{"none", "PCM", "DTS", "data"}[static_cast<std::size_t>(content)];
}

struct DigitalSound {
  std::vector<PcmSample> samples;
  std::vector<PcmSample> recorded;  // The same with their emphasis left in, if they have any.
  double start_s = 0, end_s = 0;    // Of the first sample, and of the one after the last.
  DigitalContent content = DigitalContent::kNone;
  bool had_emphasis = false;
  // Corrected frames of EFM, and lost samples of either side.
  ErrorCounts errors;
};

// Times are the caller's, and may pass at another pace than the disc's.
class EfmDecoder {
 public:
  // Sound is recorded this much ahead of its picture (IEC 60857 amendment 2, clause 13).
  static constexpr double kAdvanceSeconds = 0.0153;
  // A reading is final once the runs reach this far past its end.
  static constexpr double kLookAheadSeconds = 0.03;

  // In order, and before the runs that they touch.
  void mark_dropout(double first_s, double end_s);
  // Any values will do. Runs that start well after the last ones begin a new stream.
  void push(std::span<const std::uint8_t> runs, double start_s, double end_s);
  // Lets out the frames that wait for later syncs.
  void finish();

  // The samples up to `end_s`, with silence where there are none. They follow those of the last
  // reading if that ended about `start_s`.
  DigitalSound read(double start_s, double end_s);

 private:
  struct Mark {
    std::int64_t bit;
    double at_s;
  };

  struct Decoded {
    double at_s, length_s;
    CircOutput circ;
    bool counts;    // It came after the first that could be decoded.
    bool is_early;  // Some of its bytes were sent before the stream's start.
    std::optional<Subcode> subcode;
  };

  // What lasts as long as the runs go on without a break.
  struct Stream {
    EfmFramer framer;
    CircDecoder circ;
    SubcodeReader subcode_reader;
    std::deque<Mark> marks;
    std::int64_t frames = 0;
    std::optional<std::int64_t> last_checked_frame;
    std::optional<Subcode> subcode;
    std::int64_t subcode_frame = 0;
    std::int64_t distrusted_until = 0;
  };

  double time_of_bit(std::int64_t bit) const;
  ByteMask bytes_in_dropout(double start_s, double bit_s);
  void take_frame(const EfmFrame& frame);
  void take_subcode(const Subcode& subcode);
  void distrust(std::int64_t frames_back);
  void look_for_dts(const Decoded& frame);

  double time_of_sample(std::int64_t sample) const;
  FlaggedSample sample_at(std::int64_t sample) const;
  void give_sample(DigitalSound& sound);
  void add_silence(double until_s, DigitalSound& sound);

  std::optional<Stream> stream_;
  std::deque<std::pair<double, double>> dropouts_;
  std::deque<Decoded> decoded_;
  std::uint64_t last_words_ = 0;
  // When the last checked word and the last DTS sync are to be heard.
  std::optional<double> checked_s_, dts_s_;

  std::int64_t next_sample_ = 0;  // Within `decoded_`.
  std::optional<double> read_until_s_;
  bool has_begun_ = false;
  DigitalDeemphasis deemphasis_;
};

}  // namespace atv
