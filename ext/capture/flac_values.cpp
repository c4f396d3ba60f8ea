// SPDX-License-Identifier: LGPL-2.1-or-later
// FLAC, decoded by libFLAC. The length in a capture's header is 0 if it was piped, and wraps after
// 29 minutes at 40 MS/s; flacparse and libFLAC both seek by it. So the length is taken from the
// last frame, and seeks search the file by the frames' own sample numbers.
#include <FLAC/stream_decoder.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <exception>
#include <utility>

#include "capture/flac_bytes.h"
#include "capture/values.h"
#include "core/figures.h"
#include "core/files/names.h"

namespace atv {
namespace {

constexpr std::size_t kStreamInfoBytes = 34;
constexpr std::int64_t kCountModulus = std::int64_t{1} << 36;
constexpr int kMaxMetadataBlocks = 1024;
// Decoding on is quicker than searching over shorter distances than these.
constexpr std::int64_t kNearBytes = 1 << 16;
constexpr std::int64_t kNearSamples = 1 << 18;
// A search that has come this close ends.
constexpr std::int64_t kCloseSamples = 1 << 15;
// More missing samples than this are not damage, but another recording.
constexpr std::int64_t kLongestGapSamples = 1 << 26;

std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const unsigned char byte : bytes) value = value << 8 | byte;
  return value;
}

// The MISRC's and the Domesday Duplicator's programs put the true figures in Vorbis comments.
std::optional<double> number_in_comments(std::string_view block, std::string_view key) {
  std::size_t offset = 4 + little_endian(block, 0, 4) + 4;  // The vendor, and the count.
  while (offset + 4 < block.size()) {
    const std::string_view comment = block.substr(offset + 4, little_endian(block, offset, 4));
    if (lower_case(std::string(comment)).starts_with(key))
      return parse_number(comment.substr(key.size()));
    offset += 4 + comment.size();
  }
  return std::nullopt;
}

// out[channels * n + channel] = in[n] << shift.
template <typename Word>
void interleave(const FLAC__int32* in, std::int64_t count, int shift, int channel, int channels,
                std::byte* out) {
  Word* __restrict words = reinterpret_cast<Word*>(out) + channel;
  if (channels == 1) {  // Apart, so that the compiler makes it a vector loop.
    for (std::int64_t n = 0; n < count; ++n) words[n] = static_cast<Word>(in[n] << shift);
    return;
  }
  for (std::int64_t n = 0; n < count; ++n) words[n * channels] = static_cast<Word>(in[n] << shift);
}

class FlacValues : public CodedValues {
 public:
  FlacValues(const File& file, FlacBytes bytes, Contents& contents, Warnings& warnings)
      : file_(file), bytes_(std::move(bytes)), warnings_(warnings) {
    read_metadata(contents);
    start_decoder();
    if (!decode_from(frames_offset_))
      throw BadFile(file.path(), "the FLAC stream has no whole frame");
    // A piece that was cut out of a longer stream keeps that one's numbers.
    origin_ = lost_sync_ && frame_start_ < kNearSamples ? 0 : frame_start_;
    find_length();
  }

  FlacValues(const FlacValues& other, Warnings& warnings)
      : file_(other.file_),
        bytes_(other.bytes_),
        warnings_(warnings),
        format_(other.format_),
        channels_(other.channels_),
        bits_(other.bits_),
        frames_offset_(other.frames_offset_),
        origin_(other.origin_),
        samples_(other.samples_),
        preamble_(other.preamble_),
        gap_start_(INT64_MAX) {
    start_decoder();
  }

  std::unique_ptr<Values> another_reader(Warnings& warnings) const override {
    return std::make_unique<FlacValues>(*this, warnings);
  }
  bool note_damage() override { return std::exchange(warned_of_gap_, true); }
  SampleFormat format() const override { return format_; }
  std::int64_t count() const override { return samples_ * channels_; }

  void read(std::int64_t first, std::span<std::byte> out) override {
    std::int64_t value = first + origin_ * channels_;
    const std::int64_t sample = value / channels_;
    if (sample < gap_start_ || sample > frame_end_ + kNearSamples) seek(sample);

    while (!out.empty()) {
      while (value >= frame_end_ * channels_) decode_next_in_order();
      const bool is_lost = value < frame_start_ * channels_;
      const std::int64_t values = (is_lost ? frame_start_ : frame_end_) * channels_ - value;
      const auto part = out.first(std::min(std::ssize(out), values * format_.bytes));
      if (is_lost) {
        warn_of_gap(value / channels_);
        std::ranges::fill(part, std::byte{0});
      } else {
        std::memcpy(part.data(), &frame_[(value - frame_start_ * channels_) * format_.bytes],
                    part.size());
      }
      value += std::ssize(part) / format_.bytes;
      out = out.subspan(part.size());
    }
  }

 private:
  void start_decoder() {
    if (!decoder_ || FLAC__stream_decoder_init_stream(
                         decoder_.get(), on_read, nullptr, on_tell, nullptr, nullptr, on_frame,
                         nullptr, on_error, this) != FLAC__STREAM_DECODER_INIT_STATUS_OK) {
      throw BadFile(file_.path(), "libFLAC could not be started");
    }
  }

  void read_metadata(Contents& contents) {
    constexpr int kComments = 4;
    contents = {.container = bytes_.is_ogg() ? "ogg-flac" : "flac", .rate_is_a_label = true};
    bool is_last = false;
    for (int count = 0; !is_last; ++count) {
      if (count == kMaxMetadataBlocks)
        throw BadFile(file_.path(), "the FLAC header has too many blocks");
      const std::string header = bytes_.read(4);
      const std::size_t length = header.size() == 4 ? big_endian(header.substr(1)) : 1;
      const std::string block = bytes_.read(length);
      if (block.size() < length || (count == 0 && length != kStreamInfoBytes)) {
        throw BadFile(file_.path(), "the FLAC header is damaged or cut short");
      }

      is_last = (header[0] & 0x80) != 0;
      if (count == 0) read_stream_info(block, contents);
      if ((header[0] & 0x7F) != kComments) continue;
      if (const auto rate = number_in_comments(block, "rf_sample_rate="); rate > 0)
        contents.rate_hz = rate;
      const auto total = number_in_comments(block, "rf_total_samples=");
      if (total > 0 && total < 1e18) stated_samples_ = std::llround(*total);
    }
    frames_offset_ = bytes_.position();  // In Ogg, the frames start on a page of their own.
  }

  void read_stream_info(std::string info, Contents& contents) {
    const std::uint64_t fields = big_endian(std::string_view(info).substr(10, 8));
    contents.rate_hz = static_cast<double>(fields >> 44);
    contents.channels = channels_ = static_cast<int>(fields >> 41 & 7) + 1;
    bits_ = static_cast<int>(fields >> 36 & 31) + 1;
    stated_samples_ = static_cast<std::int64_t>(fields % kCountModulus);
    format_.bytes = bits_ <= 8 ? 1 : bits_ <= 16 ? 2 : 4;
    format_.bits = 8 * format_.bytes;

    // What libFLAC is given after each jump: this block alone, without the length and checksum.
    info[13] = static_cast<char>(info[13] & 0xF0);
    std::fill(info.begin() + 14, info.end(), '\0');
    preamble_ = std::string("fLaC\x80\0\0\x22", 8) + info;
  }

  void find_length() {
    std::int64_t end = frame_end_;
    for (std::int64_t back = kNearBytes;; back *= 4) {
      const std::int64_t offset = std::max(file_.size() - back, frames_offset_);
      bool found = false;
      for (bool more = decode_from(offset); more; more = decode_next()) {
        end = frame_end_;
        found = true;
      }
      if (found || offset == frames_offset_) break;
    }
    samples_ = end - origin_;
    if (samples_ <= 0) fail_out_of_order(file_);
    const bool is_cut = ends_inside_a_frame();
    check_order(end);

    // A header whose rate is in kilohertz may count thousands too, so that players show the time.
    const bool counts_thousands = samples_ % kCountModulus != stated_samples_ &&
                                  samples_ / 100 > stated_samples_ &&
                                  samples_ / 1001 <= stated_samples_;
    if (counts_thousands) stated_samples_ *= 1000;
    const bool as_stated = counts_thousands ? std::abs(samples_ - stated_samples_) < 1000
                                            : (samples_ - stated_samples_) % kCountModulus == 0;
    if (stated_samples_ != 0 && !as_stated) {
      warnings_.push_back(file_.path() +
                          (samples_ < stated_samples_ ? ": the file is cut short: it" : ": it") +
                          " states " + std::to_string(stated_samples_) + " samples, but holds " +
                          std::to_string(samples_));
    } else if (!as_stated && is_cut) {
      warnings_.push_back(file_.path() + ": the file is cut short inside a FLAC frame");
    }
    if (bytes_.has_met_another_stream())
      warnings_.push_back(file_.path() + ": only the first of its Ogg streams is read");
    seek(origin_);
  }

  // A file that was joined on and is no longer than the first would hide the first one's end. A
  // longer one is met in reading.
  void check_order(std::int64_t end) {
    constexpr int kProbes = 8;
    std::int64_t reached = 0;
    for (int probe = 1; probe < kProbes; ++probe) {
      if (!decode_from(frames_offset_ + (file_.size() - frames_offset_) / kProbes * probe)) return;
      if (frame_end_ < reached || frame_end_ > end) fail_out_of_order(file_);
      reached = frame_end_;
    }
  }

  // At the end of the stream: whether it gave bytes after its last whole frame.
  bool ends_inside_a_frame() const { return bytes_given_ > frame_end_bytes_; }

  // Leaves the decoder at or before the frame that holds a sample. A capture's bit rate is steady,
  // so the first guesses go by it, from the last place that was tried. Halving then bounds the
  // time.
  void seek(std::int64_t sample) {
    constexpr int kGuesses = 4;
    const double bytes_a_sample =
        static_cast<double>(file_.size() - frames_offset_) / static_cast<double>(samples_);
    std::int64_t low = frames_offset_;
    std::int64_t high = sample > origin_ ? file_.size() : low;
    std::int64_t tried = has_frame_ ? bytes_.position() : low;
    std::int64_t found = has_frame_ ? frame_end_ : origin_;
    for (int probe = 0; high - low > kNearBytes; ++probe) {
      const std::int64_t aim = sample - (frame_end_ - frame_start_) - kCloseSamples / 2;
      tried += std::llround(static_cast<double>(aim - found) * bytes_a_sample);
      if (probe >= kGuesses || tried <= low || tried >= high) tried = low + (high - low) / 2;
      const bool is_before = decode_from(tried) && frame_start_ <= sample;
      gap_start_ = frame_start_;
      if (is_before && sample - frame_end_ < kCloseSamples) return;
      (is_before ? low : high) = tried;
      found = frame_start_;
    }
    if (!decode_from(low)) fail_cut_while_reading();
    gap_start_ = std::min(sample, frame_start_);
  }

  void decode_next_in_order() {
    gap_start_ = frame_end_;
    if (!decode_next()) fail_cut_while_reading();
    if (frame_start_ < gap_start_ || frame_start_ - gap_start_ > kLongestGapSamples)
      fail_out_of_order(file_);
    if (frame_start_ > gap_start_) find_first_frame_after_damage();
  }

  // libFLAC reads a damaged frame on into the next ones, and which it loses or blanks depends on
  // where it began. Fixed places just before here find them, whichever thread comes upon the
  // damage.
  void find_first_frame_after_damage() {
    const std::int64_t step = std::max<std::int64_t>(std::ssize(frame_) / 8, 512);
    const std::int64_t limit =
        std::max(bytes_.position() - 2 * kNearBytes - 32 * step, frames_offset_);
    Warnings none;
    FlacValues probe(*this, none);
    std::pair<std::int64_t, std::int64_t> earliest{frame_start_, INT64_MAX};
    for (std::int64_t offset = bytes_.position() / step * step; offset > limit; offset -= step) {
      if (!probe.decode_from(offset)) continue;
      if (probe.frame_start_ < gap_start_) break;
      earliest = std::min(earliest, {probe.frame_start_, offset});
    }
    if (earliest.second != INT64_MAX && !decode_from(earliest.second)) fail_cut_while_reading();
  }

  // These two give the next sound frame, or false at the end of the stream.
  bool decode_from(std::int64_t offset) {
    FLAC__stream_decoder_reset(decoder_.get());
    bytes_.jump_to(offset);
    preamble_left_ = preamble_;
    bytes_given_ = 0;
    lost_sync_ = false;
    return decode_next();
  }

  bool decode_next() {
    FLAC__StreamDecoder* decoder = decoder_.get();
    has_frame_ = false;
    while (!has_frame_) {
      const bool went_well = FLAC__stream_decoder_process_single(decoder) != 0;
      if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
      const FLAC__StreamDecoderState state = FLAC__stream_decoder_get_state(decoder);
      if (state == FLAC__STREAM_DECODER_END_OF_STREAM) break;
      if (!went_well) {
        throw BadFile(file_.path(),
                      std::string("libFLAC: ") + FLAC__StreamDecoderStateString[state]);
      }
    }

    FLAC__uint64 position = 0;
    if (has_frame_ && FLAC__stream_decoder_get_decode_position(decoder, &position) != 0)
      frame_end_bytes_ = static_cast<std::int64_t>(position);
    return has_frame_;
  }

  void keep_frame(const FLAC__FrameHeader& header, const FLAC__int32* const* channels) {
    if (std::cmp_not_equal(header.channels, channels_) ||
        std::cmp_not_equal(header.bits_per_sample, bits_)) {
      return;
    }
    has_frame_ = true;
    frame_start_ = static_cast<std::int64_t>(header.number.sample_number);
    frame_end_ = frame_start_ + header.blocksize;
    frame_.resize(std::size_t{header.blocksize} * channels_ * format_.bytes);

    const auto convert = format_.bytes == 1   ? interleave<std::int8_t>
                         : format_.bytes == 2 ? interleave<std::int16_t>
                                              : interleave<std::int32_t>;
    for (int channel = 0; channel < channels_; ++channel) {
      convert(channels[channel], header.blocksize, format_.bits - bits_, channel, channels_,
              frame_.data());
    }
  }

  void warn_of_gap(std::int64_t sample) {
    if (note_damage()) return;
    warnings_.push_back(file_.path() + ": the FLAC stream is damaged at sample " +
                        std::to_string(sample - origin_) + "; zeros stand in for what is lost");
  }

  [[noreturn]] void fail_cut_while_reading() const {
    throw BadFile(file_.path(), "the file was cut short while it was being read");
  }

  // libFLAC's callbacks. No exception may unwind through it.
  static FLAC__StreamDecoderReadStatus on_read(const FLAC__StreamDecoder*, FLAC__byte* buffer,
                                               std::size_t* count, void* data) noexcept {
    auto& self = *static_cast<FlacValues*>(data);
    try {
      if (self.preamble_left_.empty()) {
        *count = self.bytes_.read(std::as_writable_bytes(std::span(buffer, *count)));
      } else {
        *count = self.preamble_left_.copy(reinterpret_cast<char*>(buffer), *count);
        self.preamble_left_.remove_prefix(*count);
      }
    } catch (const std::exception&) {
      self.failure_ = std::current_exception();
      return FLAC__STREAM_DECODER_READ_STATUS_ABORT;
    }
    self.bytes_given_ += static_cast<std::int64_t>(*count);
    return *count > 0 ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                      : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
  }

  static FLAC__StreamDecoderTellStatus on_tell(const FLAC__StreamDecoder*, FLAC__uint64* position,
                                               void* data) noexcept {
    *position = static_cast<FlacValues*>(data)->bytes_given_;
    return FLAC__STREAM_DECODER_TELL_STATUS_OK;
  }

  // Some versions first give frames of silence for a gap. Only the last call counts.
  static FLAC__StreamDecoderWriteStatus on_frame(const FLAC__StreamDecoder*,
                                                 const FLAC__Frame* frame,
                                                 const FLAC__int32* const* channels,
                                                 void* data) noexcept {
    static_cast<FlacValues*>(data)->keep_frame(frame->header, channels);
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
  }

  static void on_error(const FLAC__StreamDecoder*, FLAC__StreamDecoderErrorStatus,
                       void* data) noexcept {
    static_cast<FlacValues*>(data)->lost_sync_ = true;
  }

  const File& file_;
  FlacBytes bytes_;
  Warnings& warnings_;
  bool warned_of_gap_ = false;

  SampleFormat format_;
  int channels_ = 1, bits_ = 16;
  std::int64_t frames_offset_ = 0;
  std::int64_t origin_ = 0;  // The number of the file's first sample.
  std::int64_t samples_ = 0, stated_samples_ = 0;
  std::string preamble_;

  // Since the last jump.
  std::string_view preamble_left_;
  std::int64_t bytes_given_ = 0, frame_end_bytes_ = 0;
  bool lost_sync_ = false;
  std::exception_ptr failure_;

  // The frame in hand, by sample numbers. Those from `gap_start_` up to it are missing.
  bool has_frame_ = false;
  std::int64_t gap_start_ = 0, frame_start_ = 0, frame_end_ = 0;
  std::vector<std::byte> frame_;

  std::unique_ptr<FLAC__StreamDecoder, decltype(&FLAC__stream_decoder_delete)> decoder_{
      FLAC__stream_decoder_new(), FLAC__stream_decoder_delete};
};

}  // namespace

std::unique_ptr<CodedValues> open_flac_values(const File& file, Contents& contents,
                                              Warnings& warnings) {
  auto bytes = FlacBytes::open(file);
  if (!bytes) return nullptr;
  return std::make_unique<FlacValues>(file, std::move(*bytes), contents, warnings);
}

}  // namespace atv
