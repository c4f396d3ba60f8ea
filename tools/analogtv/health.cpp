// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/health.h"

#include <cmath>
#include <numeric>

#include "analogtv/description.h"
#include "base/envelope_meta.h"
#include "base/part_meta.h"
#include "base/records_meta.h"
#include "base/structures.h"
#include "core/figures.h"
#include "core/files/names.h"

namespace atv::command {
namespace {

std::optional<double> number_in(const GstStructure* fields, const char* name) {
  return parse_number(field_text(fields, name));
}

std::vector<std::optional<double>> tenths_of_decibels(std::span<const double> powers) {
  std::vector<std::optional<double>> levels;
  for (const double power : powers) levels.push_back(rounded(decibels_of(power), 1));
  return levels;
}

void describe_verdicts(const std::vector<Verdict>& verdicts, Facts& facts) {
  facts.word("health", verdicts.empty() ? "" : name_of(worst_of(verdicts)));
  std::vector<Facts> objects;
  Words good;
  for (const Verdict& verdict : verdicts) {
    Facts& object = objects.emplace_back();
    object.word("figure", lower_case(verdict.figure));
    object.word("grade", name_of(verdict.grade));
    object.word("advice", verdict.advice);
    if (verdict.grade == Grade::kGood) good.push_back(lower_case(verdict.figure));
  }
  facts.list("verdicts", objects);

  if (!good.empty()) facts.line("Good", joined(good, ", "));
  for (const Verdict& verdict : verdicts) {
    if (verdict.grade != Grade::kGood)
      facts.line(verdict.grade == Grade::kFair ? "Fair" : "Poor",
                 lower_case(verdict.figure) + ": " + verdict.advice);
  }
}

}  // namespace

double decibels_of(double power) { return 10 * std::log10(power + 1e-12); }

double head_power(std::span<const double> rf_powers, int head) {
  const std::size_t count = rf_powers.size() / 2;
  const auto own = rf_powers.subspan(head * count, count);
  return std::reduce(own.begin(), own.end()) / static_cast<double>(count);
}

Health::Health(const Recording& recording)
    : recording_(recording), samples_(recording), parts_(recording.findings()) {}

void Health::read_stats() {
  GstStructure* now = nullptr;
  g_object_get(recording_.element(), "stats", &now, nullptr);
  stats_.reset(now);
}

FrameHealth Health::see_frame(GstPad* pad, GstBuffer* frame, GstClockTime time) {
  parts_.see(pad, frame, time);
  FrameHealth seen{.rf_powers = envelope_of(frame)};
  for (const FieldRecord& field : records_of(frame).fields)
    seen.dropouts += static_cast<int>(field.dropouts.size());
  ++frames_;
  const auto label = part_label_of(frame);
  seen.has_signal = !label || label->has_signal;
  dropouts_ += seen.dropouts;
  if (!label) return seen;

  unlocked_frames_ = unlocked_frames_.value_or(0) + (seen.has_signal ? 0 : 1);
  present_loss_frames_ = seen.has_signal ? 0 : present_loss_frames_ + 1;
  if (present_loss_frames_ == PartFollower::kLeastGapFrames) gap_frames_ += present_loss_frames_;
  if (present_loss_frames_ > PartFollower::kLeastGapFrames) ++gap_frames_;
  if (seen.has_signal) add_envelope(seen.rf_powers, label->kind == "tape");
  read_stats();
  const GstStructure* lock = inner_fields(stats_.get(), label->kind == "tape"   ? "tapedec"
                                                        : label->kind == "disc" ? "discdec"
                                                                                : "cvbslock");
  if (field_flag(lock, "locked")) {
    jitter_sum_ += number_in(lock, "jitter").value_or(0);
    wow_sum_ += number_in(lock, "wow").value_or(0);
    ++timed_frames_;
  }
  return seen;
}

void Health::add_envelope(std::span<const double> powers, bool is_tape) {
  if (powers.empty()) return;
  rf_sums_.resize(powers.size());
  std::ranges::transform(rf_sums_, powers, rf_sums_.begin(), std::plus());
  ++rf_frames_;
  has_heads_ |= is_tape;
}

void Health::see_message(const GstStructure* message) {
  if (gst_structure_has_name(message, "cvbsmeter")) snr_db_ = number_in(message, "snr-5mhz");
  if (gst_structure_has_name(message, "analogtvsrc")) start_ = read_findings(message).start;
  if (!gst_structure_has_name(message, "vbidec")) return;
  if (timecode_.empty()) timecode_ = field_text(message, "timecode");
  if (picture_number_.empty()) picture_number_ = field_text(message, "picture-number");
}

bool Health::knows_dropouts() const {
  const std::string& kind = recording_.findings().kind;
  return kind == "disc" || kind == "tape" || kind == "tbc";
}

std::vector<double> Health::rf_powers() const {
  std::vector<double> means = rf_sums_;
  for (double& mean : means) mean /= rf_frames_;
  return means;
}

HealthFigures Health::figures() const {
  HealthFigures figures{.snr_db = rounded(snr_db_, 1)};
  if (converter() != nullptr) figures.converter = converter()->reading();
  if (timed_frames_ > 0) figures.jitter_ns = std::round(jitter_sum_ / timed_frames_);
  if (frames_ == 0) return figures;
  const auto frames = static_cast<double>(frames_);
  if (unlocked_frames_)
    figures.unlocked_percent =
        100 * (*unlocked_frames_ - static_cast<double>(gap_frames_)) / frames;
  figures.has_gaps = gap_frames_ > 0;
  if (knows_dropouts()) figures.dropouts_a_frame = static_cast<double>(dropouts_) / frames;
  if (!has_heads_) return figures;

  const std::vector<double> powers = rf_powers();
  figures.heads_apart_db =
      std::abs(decibels_of(head_power(powers, 0)) - decibels_of(head_power(powers, 1)));
  const std::span all(powers);
  for (const auto track : {all.first(all.size() / 2), all.last(all.size() / 2)}) {
    const auto [least, most] = std::ranges::minmax(track);
    figures.fall_along_track_db =
        std::max(figures.fall_along_track_db.value_or(0), decibels_of(most) - decibels_of(least));
  }
  return figures;
}

std::vector<Verdict> Health::verdicts() const {
  return judge(figures(), recording_.findings().kind);
}

void Health::describe_signal(const HealthFigures& figures, Facts& facts) const {
  const auto& converter = figures.converter;
  facts.number("level_percent", converter ? rounded(converter->level_percent, 1) : std::nullopt);
  facts.number("clipped_percent",
               converter ? rounded(converter->clipped_percent, 3) : std::nullopt);
  if (converter) {
    facts.line("Level", decimal(converter->level_percent, 1) + " % of the converter's range");
    facts.line("Clipping", decimal(converter->clipped_percent, 2) + " % of the samples");
  }

  const std::vector<double> powers = rf_powers();
  std::vector<double> heads, track;
  std::optional<double> rf_db;
  if (!powers.empty()) {
    heads = {head_power(powers, 0), head_power(powers, 1)};
    rf_db = decibels_of((heads[0] + heads[1]) / 2);
    facts.line("RF", decimal(*rf_db, 1) + " dB of full scale");
  }
  facts.number("rf_db", rounded(rf_db, 1));
  if (!has_heads_) heads.clear();
  facts.numbers("head_rf_db", tenths_of_decibels(heads));
  if (has_heads_) track = powers;
  facts.numbers("track_rf_db", tenths_of_decibels(track));
  if (!figures.fall_along_track_db) return;

  facts.line("Heads", decimal(decibels_of(heads[0]), 1) + " dB in the first field, and " +
                          decimal(decibels_of(heads[1]), 1) + " dB in the second");
  std::array<Words, 2> along;
  for (std::size_t n = 0; n < track.size(); ++n)
    along.at(2 * n / track.size()).push_back(decimal(decibels_of(track[n]), 0));
  facts.line("Track", "varies by " + decimal(*figures.fall_along_track_db, 1) +
                          " dB from top to bottom: " + joined(along[0], " ") + ", and " +
                          joined(along[1], " "));
}

void Health::describe_frames(const HealthFigures& figures, Facts& facts) const {
  facts.number("unlocked_frames", unlocked_frames_);
  if (unlocked_frames_)
    facts.line("Lock", *unlocked_frames_ == 0
                           ? "held"
                           : "lost in " + figure(*unlocked_frames_, 10) + " frames");
  facts.number("snr_db", figures.snr_db);
  if (figures.snr_db) facts.line("Noise", figure(*figures.snr_db, 4) + " dB below white");

  const auto wow = timed_frames_ > 0 ? rounded(wow_sum_ / timed_frames_, 0) : std::nullopt;
  facts.number("jitter_ns", figures.jitter_ns);
  facts.number("wow_ns", wow);
  if (figures.jitter_ns && wow)
    facts.line("Timing",
               figure(*figures.jitter_ns, 6) + " ns of jitter, " + figure(*wow, 6) + " ns of wow");
  facts.number("dropouts", knows_dropouts() ? std::optional<double>(dropouts_) : std::nullopt);
  if (knows_dropouts()) facts.line("Dropouts", std::to_string(dropouts_));
}

void Health::describe_data(Facts& facts) const {
  Words names;
  for (const auto& [count, key, name] :
       {std::tuple("caption-pairs", "captions", "captions"),
        std::tuple("teletext-packets", "teletext", "teletext"),
        std::tuple("timecodes", "vitc", "time code"),
        std::tuple("aspects", "wide_screen_signalling", "wide-screen signalling"),
        std::tuple("disc-codes", "disc_codes", "disc codes")}) {
    const bool is_there = number_in(inner_fields(stats_.get(), "vbidec"), count) > 0;
    facts.flag(key, is_there);
    if (is_there) names.emplace_back(name);
  }
  std::string services = joined(names, ", ");
  facts.word("first_timecode", timecode_);
  facts.number("first_picture_number", parse_number(picture_number_));
  if (!timecode_.empty()) services += "; from " + timecode_;
  if (!picture_number_.empty()) services += "; from picture " + picture_number_;
  facts.line("Data", services.empty() ? "none" : services);
}

Facts Health::facts(const std::string& path) const {
  Findings found = recording_.findings();
  // A decoder's stats run a few frames ahead, which may reach into the next part.
  if (!parts().empty() && found.kind == parts().front().label.kind) {
    found.tape_format = parts().front().label.tape_format;
    found.tape_speed = parts().front().label.speed;
  }
  Facts facts;
  describe(found, path, facts);
  describe(parts(), origin(), facts);
  facts.number("frames_measured", frames_);
  facts.line("Measured", std::to_string(frames_) + (frames_ == 1 ? " frame" : " frames"));
  const HealthFigures measured = figures();
  describe_signal(measured, facts);
  describe_frames(measured, facts);
  describe_data(facts);
  describe_verdicts(verdicts(), facts);
  return facts;
}

}  // namespace atv::command
