// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/alignment/excerpts.h"

#include <cmath>

#include "auto/recording/capture_survey.h"
#include "base/part_meta.h"
#include "base/pool.h"
#include "base/standby.h"

namespace atv::recording {
namespace {

constexpr double kLinesLookedAtSeconds = 0.0016;
constexpr double kLockRunUpSeconds = 0.05;

GstClockTime clock_time(double seconds) {
  return std::llround(std::max(seconds, 0.0) * GST_SECOND);
}
double in_seconds(GstClockTime time) { return static_cast<double>(time) / GST_SECOND; }

}  // namespace

FileExcerpts::FileExcerpts(const SoundSource& source, const Settings& settings)
    : format_(source.format),
      seconds_(GST_CLOCK_TIME_IS_VALID(source.duration) ? in_seconds(source.duration) : 0),
      trial_(settings) {
  if (source.origin == SoundOrigin::kHifi) {
    trial_.chain().read_hifi(source.path, source.rf);
  } else {
    source.is_plain ? trial_.chain().read_plain_sound(source.path)
                    : trial_.chain().read_sound_file(source.path, source.stream);
    trial_.chain().make_sound_float();
  }
}

void FileExcerpts::play(double from_s, double to_s, const Listener& listener) {
  if (std::max(from_s, 0.0) >= std::min(to_s, seconds_)) return;
  trial_.play(clock_time(from_s), clock_time(std::min(to_s, seconds_)),
              [&](GstBuffer* sound, const GstCaps*) {
                const MappedBytes bytes(sound, GST_MAP_READ);
                listener(in_seconds(GST_BUFFER_PTS(sound)),
                         {reinterpret_cast<const float*>(bytes.get().data()),
                          bytes.get().size() / sizeof(float)});
                return true;
              });
}

std::vector<double> FileExcerpts::clicks(double from_s, double to_s) {
  play(from_s, to_s, [](double, std::span<const float>) {});
  std::vector<double> clicks_s;
  const GstStructure* stats = trial_.stats_of("hifidec");
  const GValue* times = stats != nullptr ? gst_structure_get_value(stats, "last-mended") : nullptr;
  for (guint n = 0; times != nullptr && n < gst_value_array_get_size(times); ++n) {
    const double at_s = in_seconds(g_value_get_uint64(gst_value_array_get_value(times, n)));
    if (at_s >= from_s && at_s < to_s) clicks_s.push_back(at_s);
  }
  return clicks_s;
}

CaptureExcerpts::CaptureExcerpts(const Input& input, const Settings& settings,
                                 const Identity& identity)
    : identity_(identity), rasters_(settings), samples_(settings) {
  rasters_.chain().read_rasters(input, identity.plan, false);
  // A stretch without a picture is no error.
  set_standby(GST_ELEMENT_PARENT(rasters_.chain().last()), {identity.raster, false, 0});
  samples_.chain().read_samples(input, identity.plan.rate_hz);
}

double CaptureExcerpts::seconds() const { return in_seconds(identity_.findings.duration); }

std::vector<double> CaptureExcerpts::frame_starts(double from_s, double to_s) {
  std::vector<double> starts_s;
  rasters_.play(clock_time(from_s - kLockRunUpSeconds), clock_time(to_s + kLockRunUpSeconds),
                [&](GstBuffer* raster, const GstCaps*) {
                  const double start_s = in_seconds(GST_BUFFER_PTS(raster));
                  if (start_s >= from_s && start_s < to_s &&
                      part_label_of(raster).value_or(PartLabel{}).has_signal)
                    starts_s.push_back(start_s);
                  return true;
                });
  return starts_s;
}

bool CaptureExcerpts::has_signal(double at_s) {
  std::vector<float> values;
  samples_.play(clock_time(at_s - kLinesLookedAtSeconds / 2),
                clock_time(at_s + kLinesLookedAtSeconds / 2),
                [&](GstBuffer* buffer, const GstCaps* caps) {
                  append_values(buffer, caps, kSurveySamples, values);
                  return true;
                });
  const Kind kind = identity_.plan.kind;
  const auto has_lines = [&](Carriage carriage) {
    const auto lines = find_lines(values, identity_.plan.channels, carriage);
    return lines && fits_rate(*lines, identity_.plan.rate_hz);
  };
  if (kind == Kind::kComposite || kind == Kind::kYc) return has_lines(Carriage::kBaseband);
  return has_lines(Carriage::kFrequency) || (kind == Kind::kIq && has_lines(Carriage::kEnvelope));
}

}  // namespace atv::recording
