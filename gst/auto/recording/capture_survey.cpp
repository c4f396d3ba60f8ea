// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/capture_survey.h"

#include <cmath>
#include <utility>

#include "base/pool.h"
#include "base/sample_stream.h"
#include "core/files/file.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

// At this rate a time in microseconds counts samples.
constexpr guint kStandInRateHz = 1'000'000;
// For the steps of a search in a file whose rate is not known.
constexpr double kUsualRateHz = 20e6;
constexpr double kScanStepSeconds = 0.1;
constexpr std::size_t kScannedValues = 1 << 16;
constexpr double kStartSeconds = 0.7;  // As long as a trial.
constexpr gint64 kMostTries = 8;
// A long look at these shares of the length finds signals that are too weak for the scan.
constexpr std::array kPlaces{0.5, 0.1, 0.3, 0.7, 0.9};
constexpr std::array kSoundRatesHz{8000, 11025, 22050, 44100, 48000, 88200, 96000, 176400, 192000};
constexpr double kLeastBasebandShare = 0.15;

bool names_iq(const std::string& text) {
  return g_regex_match_simple(R"((^|[._])(c[usif]|[sf]c)\d+([lb]e)?$|\.(cfile|iq)$)", text.c_str(),
                              static_cast<GRegexCompileFlags>(G_REGEX_CASELESS | G_REGEX_RAW),
                              GRegexMatchFlags{});
}

bool is_long(gint64 values) { return values > 2 * static_cast<gint64>(kSurveySamples); }
bool is_playable(int lines) {
  return lines == 0 || lines == kScan525.lines || lines == kScan625.lines;
}

}  // namespace

void append_values(GstBuffer* buffer, const GstCaps* caps, std::size_t most,
                   std::vector<float>& values) {
  int channels = 1;
  gst_structure_get_int(gst_caps_get_structure(caps, 0), "channels", &channels);
  const SampleFormat format = sample_stream_of(caps, 0, channels).format;
  const MappedBytes bytes(buffer, GST_MAP_READ);
  const std::size_t before = values.size();
  values.resize(std::min(before + bytes.get().size() / format.bytes, most));
  unpack_samples(format, bytes.get().data(), std::span(values).subspan(before));
}

std::vector<float> read_values(const Input& input, const Settings& settings, gint64 sample,
                               std::size_t count) {
  Trial trial(settings);
  trial.chain().read_samples(input, kStandInRateHz);
  trial.chain().read_only(sample * GST_USECOND, GST_CLOCK_TIME_NONE);
  std::vector<float> values;
  values.reserve(count);
  trial.run([&](GstBuffer* buffer, const GstCaps* caps) {
    append_values(buffer, caps, count, values);
    return values.size() < count;
  });
  return values;
}

CaptureSurvey::CaptureSurvey(const Input& input, const Settings& settings)
    : input_(input), settings_(settings), scanner_(settings) {
  if (const auto error = open(settings.rate_hz)) {
    if (settings.rate_hz != 0) throw ElementError(*error);
    if (const auto again = open(kStandInRateHz)) throw ElementError(*again);
    stated_.rate_hz = 0;
  }
  if (stated_.channels > 2) {
    throw ElementError(GST_STREAM_ERROR_FORMAT, "it has " + std::to_string(stated_.channels) +
                                                    " channels, and a signal has one or two");
  }
  const std::string format = lower_case(settings.format);
  if (input.pipe() && (format == "lds" || format == "r30")) {
    throw ElementError(GST_STREAM_ERROR_FORMAT,
                       "packed 10-bit samples can be read from a file, but not from a pipe");
  }
  scanner_.chain().read_samples(input, kStandInRateHz);
}

std::optional<ElementError> CaptureSurvey::open(guint rate_hz) {
  Trial trial(settings_);
  trial.chain().read_samples(input_, rate_hz);
  trial.run([](GstBuffer*, const GstCaps*) { return false; });
  if (trial.error()) return trial.error();

  const GstStructure* file = trial.stats_of("capturesrc");
  int rate = 0;
  gst_structure_get(file, "sample-rate", G_TYPE_INT, &rate, "channels", G_TYPE_INT,
                    &stated_.channels, "samples", G_TYPE_INT64, &samples_, nullptr);
  stated_.rate_hz = rate;
  rate_source_ = gst_structure_get_string(file, "rate-from");
  const std::string container = lower_case(gst_structure_get_string(file, "container"));
  if (container == "raw") stated_.bare_format = gst_structure_get_string(file, "format");
  has_header_of_sound_ =
      rate_source_ == "header" && std::ranges::count(kSoundRatesHz, rate / 1000) != 0;
  is_radio_ = gst_structure_has_field(file, "centre-frequency") || container == "sigmf" ||
              container == "sdriq" || names_iq(settings_.format) || names_iq(input_.name());
  return std::nullopt;
}

gint64 CaptureSurvey::samples_in(double seconds) const {
  return std::llround(seconds * (stated_.rate_hz != 0 ? stated_.rate_hz : kUsualRateHz));
}

// Gives the next place with anything like lines. It reads a few dozen of them at each step.
std::optional<gint64> CaptureSurvey::scan_until(gint64 end_sample) {
  const int channels = stated_.channels;
  for (; scanned_samples_ < end_sample; scanned_samples_ += samples_in(kScanStepSeconds)) {
    const SamplePtr sample = scanner_.sample_at(scanned_samples_ * GST_USECOND);
    if (!sample) break;
    std::vector<float> values;
    append_values(gst_sample_get_buffer(sample.get()), gst_sample_get_caps(sample.get()),
                  kScannedValues, values);
    if (values.size() < kScannedValues / 2) break;
    const bool is_slow = slow_share(values, channels, 0) > kLeastBasebandShare;
    if ((is_slow && find_lines(values, channels, Carriage::kBaseband)) ||
        find_lines(values, channels, Carriage::kFrequency) ||
        (channels == 2 && find_lines(values, channels, Carriage::kEnvelope)))
      return scanned_samples_;
  }
  scanned_samples_ = std::max(scanned_samples_, end_sample);
  return std::nullopt;
}

void CaptureSurvey::offer(Kind kind, const char* why, const std::optional<LineStructure>& lines,
                          gint64 sample) {
  if (settings_.kind != Kind::kAuto && settings_.kind != kind) return;
  if (lines && lines->lines != 0) lines_seen_ = lines->lines;
  if (lines ? !is_playable(lines->lines) : sample != 0 && settings_.kind != kind) return;
  Candidate candidate{stated_,
                      settings_.kind == kind ? "kind says so" : why,
                      rate_source_,
                      0,
                      true,
                      lines || settings_.kind == kind,
                      lines.has_value()};
  candidate.plan.kind = kind;
  const auto add = [&] {
    candidate.from = gst_util_uint64_scale(sample, GST_SECOND, candidate.plan.rate_hz);
    candidates_.push_back(candidate);
  };
  if (lines && settings_.rate_hz == 0 && !fits_rate(*lines, stated_.rate_hz)) {
    // The survey can be wrong too, so a stated rate has the first try.
    if (stated_.rate_hz != 0) add();
    // Two steady tones beat like lines at some rate, but have no fields.
    if (has_header_of_sound_ && lines->lines == 0) return;
    const RateGuess guess = guess_rate(*lines);
    candidate.plan.rate_hz = std::lround(guess.hz);
    candidate.rate_source = guess.is_a_converters ? "converter" : "lines";
    add();
  } else if (stated_.rate_hz != 0) {
    add();
  }
}

void CaptureSurvey::survey_at(gint64 sample, gint64 from_sample) {
  const std::vector<float> values = read_values(input_, settings_, sample, kSurveySamples);
  const int channels = stated_.channels;
  if (values.size() < 2) return;
  const auto lines_in = [&](Carriage carriage) { return find_lines(values, channels, carriage); };
  const bool is_slow = slow_share(values, channels, 0) > kLeastBasebandShare;
  const auto baseband = is_slow ? lines_in(Carriage::kBaseband) : std::nullopt;

  if (channels == 1) {
    offer(Kind::kComposite, "its samples hold line syncs", baseband, from_sample);
    const auto carried = lines_in(Carriage::kFrequency);
    offer(Kind::kTape, "it is FM, with line syncs at a tape's frequencies", carried, from_sample);
    offer(Kind::kDisc, "it is FM, with line syncs at a LaserDisc's frequencies", carried,
          from_sample);
  } else {
    const bool looks_yc = !is_radio_ && slow_share(values, channels, 1) < kLeastBasebandShare;
    if (looks_yc || settings_.kind == Kind::kYc) {
      offer(Kind::kYc, "its first channel holds line syncs, and its second only a subcarrier",
            baseband, from_sample);
    }
    const auto envelope = lines_in(Carriage::kEnvelope);
    offer(Kind::kIq, "its two channels hold a carrier with line syncs",
          envelope ? envelope : lines_in(Carriage::kFrequency), from_sample);
  }
}

// The decoders find weaker signals than the survey does, so here every kind gets its turn.
void CaptureSurvey::survey_start() {
  // Later in a pipe, only the scan is quick enough.
  if (input_.bytes_passed_over() > 0) return;
  survey_at(0, 0);
  if (std::ranges::any_of(candidates_, &Candidate::shows_lines) ||
      !is_long(samples_ * stated_.channels))
    return;
  scanned_samples_ = samples_in(kScanStepSeconds);
  if (const auto found = scan_until(std::min(samples_in(kStartSeconds), samples_)))
    survey_at(*found, 0);
}

std::optional<Candidate> CaptureSurvey::next_candidate() {
  if (!std::exchange(has_begun_, true)) survey_start();
  while (candidates_.empty()) {
    if (!is_long(samples_ * stated_.channels) && input_.bytes_passed_over() == 0)
      return std::nullopt;
    if (const auto found = scan_until(samples_)) {
      survey_at(*found, std::max<gint64>(*found - samples_in(kScanStepSeconds), 1));
      // What cannot be played here is unlikely to be playable a moment later.
      scanned_samples_ += candidates_.empty()
                              ? samples_in(kScanStepSeconds)
                              : std::max(samples_ / kMostTries, samples_in(kStartSeconds));
      if (candidates_.empty() && !is_playable(lines_seen_))
        scanned_samples_ += samples_ / kMostTries;
    } else if (places_surveyed_ < kPlaces.size() && !input_.pipe()) {
      const gint64 sample =
          std::llround(kPlaces[places_surveyed_++] * static_cast<double>(samples_));
      survey_at(sample, sample);
      for (Candidate& candidate : candidates_) candidate.is_first_signal = false;
    } else {
      return std::nullopt;
    }
  }
  auto next = std::ranges::find(candidates_, true, &Candidate::has_evidence);
  if (next == candidates_.end()) next = candidates_.begin();
  Candidate candidate = std::move(*next);
  candidates_.erase(next);
  return candidate;
}

std::optional<Problem> CaptureSurvey::other_content() const {
  if (!is_playable(lines_seen_)) {
    return "this is television with " + std::to_string(lines_seen_) +
           " lines, and only 525 and 625 can be decoded";
  }
  if (!has_header_of_sound_ || lines_seen_ != 0 || settings_.rate_hz != 0) return std::nullopt;
  return "this seems to be ordinary sound: it has " + std::to_string(stated_.rate_hz / 1000) +
         " samples a second, and no television signal";
}

GstClockTime CaptureSurvey::time_passed_over(guint rate_hz) const {
  const std::int64_t sample_bytes = File(input_.path(), File::Access::kRead).size() / samples_;
  return input_.bytes_passed_over() == 0
             ? 0
             : gst_util_uint64_scale(input_.bytes_passed_over() / sample_bytes, GST_SECOND,
                                     rate_hz);
}

}  // namespace atv::recording
