// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/order/disc_order.h"

#include <utility>

namespace atv::order {
namespace {

using Kind = OrderStep::Kind;

constexpr std::size_t kLookAheadFrames = 2;
constexpr std::size_t kUsuallyHeld = 8;
constexpr std::size_t kMostSightings = 1800;
constexpr int kMostFramesSpoiltByJump = 3;
// AC-3 is interleaved, so a jump costs the sound of so many frames on each side of it.
constexpr int kInterleavedFrames = 2;
// A single last frame is no proof of a longer skip than this.
constexpr int kLongestUnconfirmedSkip = 12;
// A film has four numbers in five frames, and each frame without one vouches for so many.
constexpr int kNumbersBetweenPulldowns = 6;

// An NTSC disc's time keeps to the clock by leaving out a number every 30 s (IEC 60857 amendment
// 2).
bool may_be_left_out(FrameNumber::Kind kind, std::int64_t value) {
  constexpr int kPeriod = 900;
  return kind == FrameNumber::Kind::kDiscTime30 && value > 1 && (value + 1) % kPeriod <= 2;
}

// Empty unless both are of one kind.
std::optional<std::int64_t> step_between(const std::optional<FrameNumber>& from,
                                         const FrameNumber& to) {
  if (!from || from->kind != to.kind) return std::nullopt;
  const std::int64_t step = to.value - from->value;
  return step == 2 && may_be_left_out(to.kind, to.value - 1) ? 1 : step;
}

bool is_numbered(const PlayedFrame& frame) { return frame.number.has_value(); }

}  // namespace

void DiscOrder::add(const PlayedFrame& frame) {
  arrived_.push_back(frame);
  if (arrived_.size() > kLookAheadFrames) place_next();
}

void DiscOrder::finish() {
  while (!arrived_.empty()) place_next();
  while (!held_.empty()) release();
}

std::optional<OrderStep> DiscOrder::take() {
  if (steps_.empty()) return std::nullopt;
  const OrderStep step = steps_.front();
  steps_.pop_front();
  return step;
}

void DiscOrder::place_next() {
  PlayedFrame frame = arrived_.front();
  arrived_.pop_front();
  mend_number(frame);
  frame.number ? place_numbered(frame) : place_unnumbered(frame);
  while (may_release()) release();
}

const PlayedFrame* DiscOrder::next_numbered() const {
  const auto next = std::ranges::find_if(arrived_, is_numbered);
  return next != arrived_.end() ? &*next : nullptr;
}

// The codes have no checksum. A number that its neighbours leave no room for was misread.
void DiscOrder::mend_number(PlayedFrame& frame) const {
  const PlayedFrame* next = next_numbered();
  if (!frame.number || next == nullptr || step_between(last_number_, *next->number) != 2 ||
      follows_last(*frame.number))
    return;
  if (!likeness_to(twin_of(frame), frame).is_same())
    frame.number = FrameNumber{next->number->kind, next->number->value - 1};
}

bool DiscOrder::follows_last(const FrameNumber& number) const {
  const auto step = step_between(last_number_, number);
  return step >= 1 && step <= 1 + unnumbered_since_;
}

// The likest frame that was kept with its number.
const DiscOrder::Sighting* DiscOrder::twin_of(const PlayedFrame& frame) const {
  const Sighting* twin = nullptr;
  const auto distance = [&](const Sighting& own) {
    return distance_between(own.signature, frame.signature);
  };
  for (const Sighting& sighting : sightings_) {
    if (sighting.is_numbered && sighting.number == frame.number &&
        (twin == nullptr || distance(sighting) < distance(*twin)))
      twin = &sighting;
  }
  return twin;
}

// Without a twin, every block differs.
Likeness DiscOrder::likeness_to(const Sighting* twin, const PlayedFrame& frame) {
  return twin != nullptr ? likeness_of(twin->signature, frame.signature) : Likeness();
}

DiscOrder::Place DiscOrder::held_with(const FrameNumber& number) {
  return std::ranges::find(held_, number, &Entry::number);
}

// Frames without a number stay behind the one that they followed.
DiscOrder::Place DiscOrder::end_of_group(Place numbered) {
  return numbered == held_.end() ? numbered
                                 : std::find_if(std::next(numbered), held_.end(), is_numbered);
}

DiscOrder::Place DiscOrder::insert(Place before, const PlayedFrame& frame) {
  if (const auto number = frame.number ? frame.number : last_number_; number && frame.has_signal)
    sightings_.push_back({frame.id, *number, frame.number.has_value(), frame.signature});
  if (sightings_.size() > kMostSightings) sightings_.pop_front();
  moved_ += before != held_.end() ? 1 : 0;
  return held_.insert(before, Entry{frame});
}

DiscOrder::Place DiscOrder::drop(Place entry) {
  steps_.push_back({Kind::kDrop, entry->id});
  std::erase_if(sightings_, [&](const Sighting& own) { return own.id == entry->id; });
  return held_.erase(entry);
}

void DiscOrder::place_unnumbered(const PlayedFrame& frame) {
  ++unnumbered_since_;
  const auto shows_it = [&](const Sighting& own) {
    const auto step = step_between(last_number_, own.number);
    return step >= (own.is_numbered ? 1 : 0) && step <= unnumbered_since_ &&
           likeness_of(own.signature, frame.signature).is_similar();
  };
  const bool is_brief = unnumbered_since_ <= kMostFramesSpoiltByJump;
  if (is_repeating_ && (frame.has_signal ? std::ranges::any_of(sightings_, shows_it) : is_brief)) {
    steps_.push_back({Kind::kDrop, frame.id});
    return;
  }
  insert(last_number_ ? end_of_group(held_with(*last_number_)) : held_.end(), frame);
}

void DiscOrder::mark_jump() {
  auto entry = held_with(*last_number_);
  if (entry == held_.end() || entry->id != last_id_) return;
  entry->ends_in_jump = true;
  for (int n = 0; n < kInterleavedFrames && entry != held_.begin(); ++n)
    (--entry)->is_near_jump = true;
}

void DiscOrder::place_numbered(PlayedFrame frame) {
  const FrameNumber number = *frame.number;
  const bool follows = follows_last(number);
  if (last_number_ && !follows) mark_jump();
  frames_since_jump_ = follows ? frames_since_jump_ + 1 : 0;
  last_id_ = frame.id;

  // A number that has never changed may be a test signal's, whose frames all count.
  if (!has_advanced_ && number == last_number_) {
    const bool is_same = likeness_to(twin_of(frame), frame).is_same();
    frame.number.reset();
    insert(held_.end(), frame)->is_pause = is_same;
    return;
  }
  if (follows && !std::exchange(has_advanced_, true)) {
    for (auto entry = held_.begin(); entry != held_.end();)
      entry = entry->is_pause ? drop(entry) : std::next(entry);
  }

  if (!place_as_repeat(frame, follows)) place_as_new(frame);
  last_number_ = number;
  unnumbered_since_ = 0;
}

bool DiscOrder::place_as_repeat(const PlayedFrame& frame, bool follows) {
  const Sighting* twin = twin_of(frame);
  const Likeness likeness = likeness_to(twin, frame);
  const bool was_repeating = std::exchange(is_repeating_, likeness.is_similar());
  if (twin == nullptr) return false;

  // Damage may hide the likeness, and then a neighbour must vouch for it.
  const PlayedFrame* next = next_numbered();
  const bool goes_on = next != nullptr && step_between(frame.number, *next->number) == 1;
  const auto earlier = held_with(*frame.number);
  const bool may_replace = earlier != held_.end() && earlier->ends_in_jump;
  if (!is_repeating_ && !(was_repeating && follows) &&
      !(goes_on && (may_replace || likeness_to(twin_of(*next), *next).is_similar())))
    return false;

  const bool has_better_sound = earlier != held_.end() && earlier->is_near_jump &&
                                likeness.is_same() && frames_since_jump_ >= kInterleavedFrames;
  if (!(may_replace || has_better_sound) ||
      (likeness.is_same() && frame.lost_samples > earlier->lost_samples)) {
    steps_.push_back({Kind::kDrop, frame.id});
    return true;
  }
  const auto end = end_of_group(earlier);
  const bool drops_followers = std::distance(earlier, end) <= 1 + kMostFramesSpoiltByJump;
  auto place = drop(earlier);
  while (drops_followers && place != end) place = drop(place);
  const std::int64_t moved = moved_;
  insert(place, frame);
  moved_ = moved;
  is_repeating_ = false;
  return true;
}

void DiscOrder::place_as_new(const PlayedFrame& frame) {
  const FrameNumber number = *frame.number;
  const auto highest = std::find_if(held_.rbegin(), held_.rend(), is_numbered);
  const auto top = highest != held_.rend() ? highest->number : last_released_;
  const auto rise = step_between(top, number);
  const bool has_place = rise && std::abs(*rise) <= kLongestSkip + unnumbered_since_ &&
                         step_between(last_released_, number).value_or(1) > 0 &&
                         held_with(number) == held_.end();
  if (top && !has_place) {
    while (!held_.empty()) release();
    last_released_.reset();
    insert(held_.end(), frame)->restarts = true;
    return;
  }
  const auto later = std::ranges::find_if(
      held_, [&](const Entry& own) { return own.number && own.number->value > number.value; });
  drop_surplus_before(insert(later, frame));
}

// The lock gives blank frames while a player finds its track again.
void DiscOrder::drop_surplus_before(Place numbered) {
  const auto earlier =
      std::find_if(std::make_reverse_iterator(numbered), held_.rend(), is_numbered);
  if (earlier == held_.rend()) return;
  std::int64_t surplus = std::distance(earlier.base(), numbered) + 1 -
                         step_between(earlier->number, *numbered->number).value_or(INT32_MAX);
  for (auto entry = earlier.base(); entry != numbered && surplus > 0;) {
    surplus -= entry->has_signal ? 0 : 1;
    entry = entry->has_signal ? std::next(entry) : drop(entry);
  }
}

std::int64_t DiscOrder::missing_before(const FrameNumber& number) const {
  std::int64_t step = step_between(last_released_, number).value_or(1);
  if (step <= 1) return 0;
  // Some may have gone out before the numbers last began anew.
  step -= std::ranges::count_if(sightings_, [&](const Sighting& own) {
    return own.is_numbered && own.number.value > last_released_->value &&
           own.number.value < number.value;
  });
  const bool has_pulldown = pulldown_evidence_ > kNumbersBetweenPulldowns;
  return (has_pulldown ? step * 5 / 4 : step) - 1 - unnumbered_released_;
}

bool DiscOrder::may_release() const {
  if (held_.empty()) return false;
  const Entry& first = held_.front();
  if (held_.size() > kMostHeld || (!first.number && !last_released_)) return true;
  if (held_.size() <= kUsuallyHeld) return false;
  if (!first.number) return true;
  const auto next = std::find_if(std::next(held_.begin()), held_.end(), is_numbered);
  const bool has_successor = next != held_.end() && step_between(first.number, *next->number) == 1;
  return missing_before(*first.number) <= 0 && (!first.ends_in_jump || has_successor);
}

void DiscOrder::release() {
  const Entry& entry = held_.front();
  if (entry.number) {
    std::int64_t missing = missing_before(*entry.number);
    if (missing > kLongestUnconfirmedSkip && held_.size() == 1) missing = 0;
    for (; missing > 0; --missing) steps_.push_back({Kind::kBlank});
    const bool shows_pulldown =
        step_between(last_released_, *entry.number) == 1 && unnumbered_released_ == 1;
    pulldown_evidence_ =
        std::clamp(pulldown_evidence_ + (shows_pulldown ? kNumbersBetweenPulldowns : -1), 0,
                   3 * kNumbersBetweenPulldowns);
    last_released_ = entry.number;
  }
  unnumbered_released_ = entry.number ? 0 : unnumbered_released_ + 1;
  steps_.push_back({entry.restarts ? Kind::kRestart : Kind::kKeep, entry.id});
  held_.pop_front();
}

}  // namespace atv::order
