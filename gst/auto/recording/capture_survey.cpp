// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/capture_survey.h"

#include <cmath>

#include "auto/recording/trial.h"
#include "base/pool.h"
#include "base/sample_stream.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

// At this rate a time in microseconds counts samples.
constexpr guint kStandInRateHz = 1'000'000;
constexpr std::array kPlaces{0.0, 0.5, 0.1, 0.3, 0.7, 0.9};
constexpr double kLeastBasebandShare = 0.15;

bool names_iq(const std::string& text) {
  return g_regex_match_simple(R"((^|[._])(c[usif]|[sf]c)\d+([lb]e)?$|\.(cfile|iq)$)", text.c_str(),
                              static_cast<GRegexCompileFlags>(G_REGEX_CASELESS | G_REGEX_RAW),
                              GRegexMatchFlags{});
}

}  // namespace

CaptureSurvey::CaptureSurvey(const Input& input, const Settings& settings)
    : input_(input), settings_(settings) {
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
  is_radio_ = gst_structure_has_field(file, "centre-frequency") || container == "sigmf" ||
              container == "sdriq" || names_iq(settings_.format) || names_iq(input_.name());
  return std::nullopt;
}

std::vector<float> CaptureSurvey::values_from(gint64 sample) const {
  Trial trial(settings_);
  trial.chain().read_samples(input_, kStandInRateHz);
  trial.chain().read_only(sample * GST_USECOND, GST_CLOCK_TIME_NONE);
  std::vector<float> values;
  values.reserve(kSurveySamples);
  trial.run([&](GstBuffer* buffer, const GstCaps* caps) {
    const SampleFormat format = sample_stream_of(caps, 0, stated_.channels).format;
    const MappedBytes bytes(buffer, GST_MAP_READ);
    const std::size_t before = values.size();
    values.resize(std::min(before + bytes.get().size() / format.bytes, kSurveySamples));
    unpack_samples(format, bytes.get().data(), std::span(values).subspan(before));
    return values.size() < kSurveySamples;
  });
  return values;
}

void CaptureSurvey::offer(Kind kind, const char* why, const std::optional<LineStructure>& lines,
                          gint64 sample) {
  if (settings_.kind != Kind::kAuto && settings_.kind != kind) return;
  Candidate candidate{stated_, settings_.kind == kind ? "kind says so" : why, rate_source_, 0,
                      lines || settings_.kind == kind};
  candidate.plan.kind = kind;
  const auto add = [&] {
    candidate.from = gst_util_uint64_scale(sample, GST_SECOND, candidate.plan.rate_hz);
    candidates_.push_back(candidate);
  };
  if (lines && settings_.rate_hz == 0 && !fits_rate(*lines, stated_.rate_hz)) {
    // The survey can be wrong too, so a stated rate has the first try.
    if (stated_.rate_hz != 0) add();
    const RateGuess guess = guess_rate(*lines);
    candidate.plan.rate_hz = std::lround(guess.hz);
    candidate.rate_source = guess.is_a_converters ? "converter" : "lines";
    add();
  } else if (stated_.rate_hz != 0) {
    add();
  }
}

void CaptureSurvey::survey_at(gint64 sample) {
  const std::vector<float> values = values_from(sample);
  const int channels = stated_.channels;
  if (values.size() < 2) return;
  const auto lines_in = [&](Carriage carriage) { return find_lines(values, channels, carriage); };
  const bool is_slow = slow_share(values, channels, 0) > kLeastBasebandShare;
  const auto baseband = is_slow ? lines_in(Carriage::kBaseband) : std::nullopt;

  if (channels == 1) {
    offer(Kind::kComposite, "its samples hold line syncs", baseband, sample);
    const auto carried = lines_in(Carriage::kFrequency);
    offer(Kind::kTape, "it is FM, with line syncs at a tape's frequencies", carried, sample);
    offer(Kind::kDisc, "it is FM, with line syncs at a LaserDisc's frequencies", carried, sample);
  } else {
    const bool looks_yc = !is_radio_ && slow_share(values, channels, 1) < kLeastBasebandShare;
    if (looks_yc || settings_.kind == Kind::kYc) {
      offer(Kind::kYc, "its first channel holds line syncs, and its second only a subcarrier",
            baseband, sample);
    }
    const auto envelope = lines_in(Carriage::kEnvelope);
    offer(Kind::kIq, "its two channels hold a carrier with line syncs",
          envelope ? envelope : lines_in(Carriage::kFrequency), sample);
  }
  // The decoders find weaker signals than the survey does, so the others get their turn too.
  if (sample == 0) return;
  std::erase_if(candidates_, [](const Candidate& each) { return !each.has_evidence; });
}

std::optional<Candidate> CaptureSurvey::next_candidate() {
  const bool is_long = samples_ * stated_.channels > 2 * static_cast<gint64>(kSurveySamples);
  while (candidates_.empty()) {
    if (places_surveyed_ == (is_long ? kPlaces.size() : 1)) return std::nullopt;
    survey_at(std::llround(kPlaces[places_surveyed_++] * static_cast<double>(samples_)));
  }
  auto next = std::ranges::find(candidates_, true, &Candidate::has_evidence);
  if (next == candidates_.end()) next = candidates_.begin();
  Candidate candidate = std::move(*next);
  candidates_.erase(next);
  return candidate;
}

}  // namespace atv::recording
