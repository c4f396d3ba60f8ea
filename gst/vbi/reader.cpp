// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/reader.h"

#include <cmath>
#include <utility>

#include "core/standards/white_flag.h"

namespace atv::vbi {
namespace {

constexpr int kHabitFrames = 15;
constexpr int kShortRunInCycles = 2;
// A bit nearer than this to the threshold may be put right by a parity check.
constexpr float kDoubtfulMargin = 0.5F;
constexpr int kDiscBits = 23;

// Where a parity check fails, turns its least sure bit if that is in doubt. False if it is not.
bool mend(Slice& slice, int first, int end, auto&& is_checked) {
  const int bit = slice.weakest(first, end, is_checked);
  if (slice.margins[bit] > kDoubtfulMargin) return false;
  slice.bits.flip(bit);
  return true;
}

bool mend_odd_parity(Slice& slice, int first, int count) {
  return has_odd_parity(number_in(slice.bits, first, count)) ||
         mend(slice, first, first + count, [](int) { return true; });
}

VitcWord vitc_word(const Slice& slice) {
  VitcWord word;
  for (int n = 0; n < 8; ++n) word[n] = number_in(slice.bits, 8 * n, 8);
  return word;
}

// The CRC is eight parity checks, each on every eighth bit of the line. Gives how many failed.
std::optional<int> mend_vitc(Slice& slice) {
  const std::uint8_t failed = vitc_crc(vitc_word(slice)) ^ number_in(slice.bits, 64, 8);
  for (int check = 0; check < 8; ++check) {
    const auto is_checked = [check](int bit) { return (bit + bit / 8 * 2) % 8 == check; };
    if ((failed >> check & 1) != 0 && !mend(slice, 0, kMostBits, is_checked)) return std::nullopt;
  }
  return std::popcount(failed);
}

std::uint32_t disc_word(const Slice& slice) {
  std::uint32_t word = 1;
  for (int n = 0; n < kDiscBits; ++n) word = word << 1 | unsigned{slice.bits[n]};
  return word;
}

}  // namespace

Reader::Reader(const RasterFormat& format) : format_(format), porch_(format), sums_(format) {
  for (const LineCode& code : {caption_code(format), caption_code(format, kShortRunInCycles),
                               vitc_code(format), aspect_code(format), disc_code(format)}) {
    slicers_.emplace_back(format, code);
  }
  if (is_625(format)) teletext_.emplace(format);
}

void Reader::reset() noexcept {
  habits_ = {};
  last_time_.reset();
  last_aspect_word_.reset();
  if (teletext_) teletext_->reset();
}

// Recorders and time-base correctors move a field by a line or two.
bool Reader::may_carry(Service service, int field, int line, const Services& wanted) const {
  const LinePlan& plan = line_plan(format_);
  switch (service) {
    case kCaption:
      return wanted.captions && std::abs(line - plan.caption) <= 2;
    case kShortCaption:
      return wanted.captions && line == plan.caption;
    case kVitc:
      return wanted.timecode && plan.free.contains(line);
    case kAspect:
      // Version 1 of compressed components has it on PAL's line.
      return wanted.aspect && field < plan.aspect_fields &&
             (std::abs(line - plan.aspect) <= 1 || (is_625(format_) && line == kLines625.aspect));
    case kDisc:
      return wanted.disc && line >= kFirstDiscLine && line < kFirstDiscLine + 3;
    default:
      return false;
  }
}

bool Reader::passes_checks(Found& found, bool known) const {
  Slice& slice = found.slice;
  switch (found.service) {
    case kCaption:
    case kShortCaption: {
      // On a known line a byte that is plainly wrong goes on so, for the caption decoder to see.
      const bool first = mend_odd_parity(slice, 0, 8), second = mend_odd_parity(slice, 8, 8);
      return (first && second) || known || (found.service == kCaption && slice.eye > 12);
    }
    case kVitc: {
      const auto mended = mend_vitc(slice);
      found.sure = mended == 0 && slice.least_margin(kMostBits) > 0.2F;
      return mended && time_in(vitc_word(slice), format_);
    }
    case kAspect:
      found.sure = slice.eye > 6 && slice.least_margin(kAspectWordBits) > kDoubtfulMargin;
      if (is_625(format_)) return mend_odd_parity(slice, 0, 4);
      return video_id_crc(number_in(slice.bits, 0, kAspectWordBits)) ==
             number_in(slice.bits, kAspectWordBits, 6);
    default:
      found.sure = slice.least_margin(kDiscBits) > kDoubtfulMargin;
      return is_disc_code(disc_word(slice), frames_a_second(format_));
  }
}

bool Reader::try_service(Service service, int field, int line) {
  Habit& habit = habits_[field][line];
  const bool known = habit.service == service;
  const auto slice = slicers_[service].read(sums_, known);
  if (!slice) return false;
  Found found{service, field, line, *slice, true};
  if (!passes_checks(found, known)) return false;
  found_.push_back(found);
  habit = {service, kHabitFrames};
  return true;
}

// Of the line in `sums_`.
bool Reader::slice_line(int field, int line, const Services& wanted) {
  const Service usual = habits_[field][line].service;
  if (may_carry(usual, field, line, wanted) && try_service(usual, field, line)) return true;
  for (const Service service : {kCaption, kVitc, kDisc, kAspect, kShortCaption}) {
    if (service != usual && may_carry(service, field, line, wanted) &&
        try_service(service, field, line)) {
      return true;
    }
  }
  return false;
}

// Other services use the same waveform on other lines, so the one nearest the usual counts.
void Reader::take_captions() {
  const int usual = line_plan(format_).caption;
  for (const Found& found : found_) {
    if (found.service != kCaption && found.service != kShortCaption) continue;
    FieldData& field = reading_.fields[found.field];
    if (field.caption && std::abs(found.line - usual) >= std::abs(field.caption_line - usual))
      continue;
    const Service at_usual = habits_[found.field][usual].service;
    if (found.line != usual && (at_usual == kCaption || at_usual == kShortCaption)) continue;
    field.caption = {static_cast<std::uint8_t>(number_in(found.slice.bits, 0, 8)),
                     static_cast<std::uint8_t>(number_in(found.slice.bits, 8, 8))};
    field.caption_line = found.line;
  }
}

// A word has a vote from each line that agrees, one if it is sure, and one if it follows the last.
void Reader::take_time_code() {
  const auto expected = last_time_ ? std::optional(next_frame(*last_time_, format_)) : std::nullopt;
  std::array<int, 2> best_votes{1, 1};
  for (const Found& found : found_) {
    if (found.service != kVitc) continue;
    const VitcWord word = vitc_word(found.slice);
    const auto time = time_in(word, format_);
    int votes = int{found.sure} + int{time == expected};
    for (const Found& other : found_) {
      if (other.service != kVitc) continue;
      const VitcWord others = vitc_word(other.slice);
      votes += time_in(others, format_) == time && user_bits(others) == user_bits(word);
    }
    if (votes <= best_votes[found.field]) continue;
    best_votes[found.field] = votes;
    reading_.fields[found.field].vitc = word;
  }
  const auto& word = reading_.fields[0].vitc ? reading_.fields[0].vitc : reading_.fields[1].vitc;
  last_time_ = word ? time_in(*word, format_) : expected;
}

// A word in doubt counts when it repeats the one before.
void Reader::take_aspect() {
  for (const Found& found : found_) {
    if (found.service != kAspect) continue;
    const unsigned word = number_in(found.slice.bits, 0, kAspectWordBits);
    if (std::exchange(last_aspect_word_, word) == word || found.sure)
      reading_.fields[found.field].aspect_word = word;
  }
}

void Reader::take_disc_codes() {
  for (const Found& found : found_) {
    if (found.service != kDisc) continue;
    const auto repeats = [&](const Found& other) {
      return other.service == kDisc && &other != &found && other.slice.bits == found.slice.bits;
    };
    if (found.sure || std::ranges::any_of(found_, repeats))
      reading_.fields[found.field].disc_codes[found.line - kFirstDiscLine] = disc_word(found.slice);
  }
}

const Reading& Reader::read(ConstRasterView raster, const Services& wanted) {
  reading_.fields = {};
  reading_.packets.clear();
  found_.clear();
  const LinePlan& plan = line_plan(format_);
  const bool reads_teletext = teletext_ && wanted.teletext;

  // A line that had teletext is sliced for the rest only if it no longer has.
  const auto slice = [&](int field, int line, bool may_be_teletext) {
    const auto samples = raster.line(frame_line(format_, field, line));
    const double blanking = porch_.level(samples);
    if (!may_be_teletext || !habits_[field][line].teletext) {
      sums_.load(samples, blanking);
      if (!sums_.is_active() || slice_line(field, line, wanted)) return;
    }
    if (may_be_teletext) teletext_->add(field, line, samples, blanking);
  };
  const auto for_each_line = [&](auto&& visit) {
    for (int field = 0; field < 2; ++field) {
      // Teletext may use line 318, which starts with an equalising pulse.
      const int first = plan.free.first - (is_625(format_) ? field : 0);
      for (int line = first; line <= plan.caption + 2; ++line) visit(field, line);
    }
  };

  for_each_line([&](int field, int line) {
    Habit& habit = habits_[field][line];
    if (habit.frames_left == 1) habit.service = kNothing;
    if (habit.frames_left > 0) --habit.frames_left;
    slice(field, line, reads_teletext && line <= kLines625.free.last);
  });
  if (reads_teletext) {
    teletext_->read(reading_.packets);
    auto packet = reading_.packets.begin();
    for_each_line([&](int field, int line) {
      const bool has =
          packet != reading_.packets.end() && packet->field == field && packet->line == line;
      if (has) ++packet;
      if (std::exchange(habits_[field][line].teletext, has) && !has) slice(field, line, false);
    });
  }

  take_captions();
  take_time_code();
  take_aspect();
  take_disc_codes();
  for (int field = 0; field < 2 && wanted.disc && !is_625(format_); ++field) {
    reading_.fields[field].has_white_flag =
        has_white_flag(format_, raster, frame_line(format_, field, kDiscWhiteFlagLine));
  }
  return reading_;
}

}  // namespace atv::vbi
