// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/follower.h"

#include <utility>

namespace atv::stack {
namespace {

constexpr int kNearFrames = 3, kWindowFrames = Follower::kLookAhead + 4;
// Nothing shows whether a copy is early or late. Waiting for it is free, and searching it is not,
// so the search goes further the longer the wait has been in vain.
constexpr std::int64_t kFirstSearchFrames = 1800, kSearchFramesPerMiss = 10;
// A longer stretch that only a copy has is more likely another edit than a loss.
constexpr std::int64_t kLongestFilledSkipFrames = 300;
// Lost samples spoil the frames that they touch.
constexpr std::int64_t kMostSpoiltFrames = 3;
constexpr double kSameNumberFactor = 0.1, kOtherPhaseFactor = 3;

bool are_comparable(const KnownFrame& lead, const KnownFrame& copy) {
  return lead.has_signal && copy.has_signal && lead.format == copy.format;
}

bool are_numbered_alike(const std::optional<FrameNumber>& a, const std::optional<FrameNumber>& b) {
  return a && b && a->kind == b->kind;
}

bool show_same_picture(const KnownFrame& lead, const KnownFrame& copy) {
  return are_comparable(lead, copy) && likeness_of(lead.signature, copy.signature).is_same();
}

std::int64_t frames_between(const KnownFrame& earlier, const KnownFrame& later) {
  return std::llround(static_cast<double>(later.time_ns - earlier.time_ns) /
                      static_cast<double>(2 * half_frame_ns(later.format)));
}

}  // namespace

bool Follower::have_same_number(const KnownFrame& lead, const KnownFrame& copy) const {
  return are_numbered_alike(lead.number, copy.number) &&
         copy.number->value == lead.number->value + number_offset_;
}

// Among the frames of a still picture, that with the same subcarrier phase adds best.
double Follower::cost_of(const KnownFrame& lead, const KnownFrame& copy) const {
  if (!are_comparable(lead, copy)) return HUGE_VAL;
  const bool phases_differ = lead.is_composite && copy.is_composite && lead.carrier &&
                             copy.carrier &&
                             std::abs(wrap_radians(lead.carrier->phase - copy.carrier->phase)) > 1;
  return distance_between(lead.signature, copy.signature) *
         (have_same_number(lead, copy) ? kSameNumberFactor : 1) *
         (phases_differ ? kOtherPhaseFactor : 1);
}

void Follower::reset() {
  window_.clear();
  index_ = {};
  number_offset_ = 0;
  index_is_whole_ = false;
  last_place_.reset();
  last_time_ns_ = -1;
  missed_ = 0;
  is_in_gap_ = false;
  before_ = matched_lead_ = matched_ = after_matched_ = nullptr;
  furthest_time_ns_ = -1;
  passed_.clear();
}

FrameHandle Follower::read() {
  FrameHandle frame = reader_.next();
  index_is_whole_ |= !frame;
  if (!frame) return nullptr;
  window_.push_back(frame);
  for (; std::ssize(window_) > kWindowFrames; ++first_place_) window_.pop_front();
  index_.add(*frame);
  return frame;
}

FrameHandle Follower::frame_at(std::int64_t place) {
  while (place >= end_of_window()) {
    if (!read()) return nullptr;
  }
  return place >= first_place_ ? window_[place - first_place_] : nullptr;
}

std::optional<std::int64_t> Follower::due_place() const {
  if (!last_place_ || missed_ >= kLookAhead) return std::nullopt;
  return *last_place_ + 1 + missed_;
}

// Afterwards the window starts with the frame of that time.
bool Follower::go_to(std::int64_t time_ns, const RasterFormat& format) {
  const std::int64_t from_ns = time_ns - half_frame_ns(format);
  if (window_.empty() || window_.front()->time_ns > time_ns + half_frame_ns(format) ||
      window_.back()->time_ns < from_ns) {
    if (!reader_.seek(std::max<std::int64_t>(from_ns - 3 * half_frame_ns(format), 0))) return false;
    first_place_ = end_of_window();
    window_.clear();
  }
  last_place_.reset();
  for (; frame_at(first_place_) && window_.front()->time_ns < from_ns; ++first_place_) {
    before_ = window_.front();
    window_.pop_front();
  }
  return !window_.empty();
}

// Then the copy lacks the frame in hand, and this one is only like it.
bool Follower::belongs_to_later_frame(std::int64_t place, Leads leads) {
  const FrameHandle frame = frame_at(place);
  const double own = cost_of(*leads[0], *frame);
  for (int later = 1; later < std::ssize(leads); ++later) {
    const double cost = cost_of(*leads[later], *frame);
    if (cost >= kClearlyNearer * kClearlyNearer * own) continue;
    // In a still scene, a damaged frame is further from its partner than all its neighbours are.
    const FrameHandle next = place + 1 < end_of_window() ? frame_at(place + 1) : nullptr;
    if (!next || cost < kClearlyNearer * cost_of(*leads[later], *next) ||
        !show_same_picture(*leads[later], *frame) || cost_of(*leads[1], *next) > own)
      return true;
  }
  return false;
}

std::optional<std::int64_t> Follower::find_nearby(Leads leads) {
  const KnownFrame& lead = *leads[0];
  const auto due = due_place();
  std::optional<std::int64_t> best;
  for (const int reach : {kNearFrames, kWindowFrames - 1}) {
    frame_at(first_place_ + reach);
    best.reset();
    double best_cost = HUGE_VAL;
    const auto consider = [&](std::int64_t place) {
      if (place < first_place_ || place >= end_of_window()) return;
      const double cost = cost_of(lead, *window_[place - first_place_]);
      if (cost >= kClearlyNearer * best_cost) return;
      best = place;
      best_cost = cost;
    };
    if (due) consider(*due);
    for (std::int64_t place = first_place_; place < end_of_window(); ++place) consider(place);
    if (best && show_same_picture(lead, *frame_at(*best)) && !belongs_to_later_frame(*best, leads))
      return best;
  }

  // Damage may hide the likeness. Then its number, or the frames after it, must vouch for a frame.
  if (!best || best == last_place_) return std::nullopt;
  const KnownFrame& frame = *window_[*best - first_place_];
  const bool is_vouched_for = have_same_number(lead, frame) || is_borne_out(*best, leads);
  if (is_vouched_for && likeness_of(lead.signature, frame.signature).is_similar() &&
      !belongs_to_later_frame(*best, leads))
    return best;
  return std::nullopt;
}

bool Follower::is_borne_out(std::int64_t place, Leads leads) const {
  for (int later = 1; later < std::ssize(leads) && place + later < end_of_window(); ++later) {
    if (show_same_picture(*leads[later], *window_[place + later - first_place_])) return true;
  }
  return leads.size() == 1 && place == due_place();
}

bool Follower::matches_soon(Leads leads) const {
  return std::ranges::any_of(leads.subspan(1), [&](const FrameHandle& lead) {
    return lead->signature.has_detail() &&
           std::ranges::any_of(
               window_, [&](const FrameHandle& frame) { return show_same_picture(*lead, *frame); });
  });
}

// Unless the lead's signal is seen to come back at another place in the copy.
bool Follower::stands_in(std::int64_t place, Leads leads) {
  // The first frame to come back may be half lost, so one alone proves nothing.
  int mismatches = 0;
  for (int later = 1; later < std::ssize(leads); ++later) {
    if (!leads[later]->has_signal) continue;
    const FrameHandle partner = frame_at(place + later);
    if (!partner || !partner->has_signal) continue;
    if (show_same_picture(*leads[later], *partner)) return true;
    ++mismatches;
  }
  return mismatches < 2;
}

// In a still scene the pictures match anywhere, but the sound does not. Numbers that prove to be
// unrelated, as two tapes' time codes may be, are followed at the offset that the pictures show.
std::optional<std::int64_t> Follower::prefer_number(std::int64_t place, Leads leads) {
  const KnownFrame& lead = *leads[0];
  const FrameHandle found = frame_at(place);
  if (!are_numbered_alike(lead.number, found->number)) return place;
  const FrameNumber wanted{lead.number->kind, lead.number->value + number_offset_};
  const std::int64_t ahead = wanted.value - found->number->value;
  const std::int64_t shown_offset = found->number->value - lead.number->value;
  if (ahead == 0) return place;
  const bool is_moving = leads.size() > 1 && matched_lead_ &&
                         !show_same_picture(*leads[1], *found) &&
                         !show_same_picture(*matched_lead_, *found);
  if (is_moving) {
    number_offset_ = shown_offset;
    return place;
  }
  if (ahead > kFirstSearchFrames) return place;

  const auto is_unread = [&] { return index_.furthest_number()->value < wanted.value; };
  const bool must_search = !index_is_whole_ && is_unread();
  if (must_search && !reader_.can_seek()) {
    frame_at(first_place_ + kWindowFrames - 1);
  } else if (must_search && go_to(index_.last_time_ns(), lead.format)) {
    // Film on a disc has four numbers for five frames.
    for (std::int64_t left = 2 * ahead + kLookAhead; left > 0 && is_unread() && read();) --left;
  }

  const CopyIndex::Sighting* seen = index_.find_number(wanted);
  const bool fits = seen != nullptr && likeness_of(lead.signature, seen->signature).is_same() &&
                    kClearlyNearer * distance_between(lead.signature, seen->signature) <=
                        distance_between(lead.signature, found->signature);
  if (!fits && (seen != nullptr || must_search)) number_offset_ = shown_offset;
  if (!fits && !must_search) return place;
  const bool is_there =
      (fits && go_to(seen->time_ns, lead.format)) || go_to(found->time_ns, lead.format);
  return is_there ? std::optional(first_place_) : std::nullopt;
}

void Follower::scout(const KnownFrame& lead) {
  const auto& furthest = index_.furthest_number();
  const auto is_behind = [&] {
    return are_numbered_alike(lead.number, furthest) && furthest->value < lead.number->value;
  };
  // Two tapes of one programme may have unrelated time codes.
  if (index_is_whole_ || index_.empty() ||
      (are_numbered_alike(lead.number, furthest) && !is_behind() &&
       lead.number->kind != FrameNumber::Kind::kTimeCode))
    return;

  const std::int64_t searched = index_.frames_after(last_time_ns_);
  std::int64_t left =
      std::min(kFirstSearchFrames + kSearchFramesPerMiss * missed_, CopyIndex::kMostFrames) -
      searched;
  if ((left <= 0 && !is_behind()) || !go_to(index_.last_time_ns(), lead.format)) return;

  // A slow scene matches a little before its time, so this goes on while the likeness grows.
  double best = HUGE_VAL;
  while (left-- > 0 || (best == HUGE_VAL && is_behind())) {
    const FrameHandle frame = read();
    if (!frame) return;
    const double cost = cost_of(lead, *frame);
    if (cost >= kClearlyNearer * best || !show_same_picture(lead, *frame)) continue;
    best = cost;
    left = kLookAhead;
  }
}

std::optional<std::int64_t> Follower::find_afar(Leads leads) {
  const KnownFrame& lead = *leads[0];
  if (!lead.signature.has_detail() || !reader_.can_seek()) return std::nullopt;
  const CopyIndex::Sighting* seen = index_.find_picture(lead.signature, last_time_ns_);
  if (seen == nullptr && !matches_soon(leads)) {
    scout(lead);
    seen = index_.find_picture(lead.signature, last_time_ns_);
  }
  if (seen == nullptr || !go_to(seen->time_ns, lead.format)) return std::nullopt;
  return find_nearby(leads);
}

FrameHandle Follower::take(std::int64_t place) {
  FrameHandle frame = frame_at(place);
  if (!frame) return nullptr;
  last_place_ = place;
  last_time_ns_ = frame->time_ns;
  missed_ = 0;
  if (place > first_place_) before_ = window_[place - first_place_ - 1];
  if (before_ && frames_between(*before_, *frame) != 1) before_ = nullptr;
  passed_.assign(window_.begin(), window_.begin() + (place - first_place_));
  for (; first_place_ < place; ++first_place_) window_.pop_front();
  return frame->has_signal ? frame : nullptr;
}

FrameHandle Follower::find(Leads leads) {
  const auto due = missed_ == 0 ? due_place() : std::nullopt;
  const bool was_in_gap = std::exchange(is_in_gap_, !leads[0]->has_signal);
  const bool is_beside_gap = was_in_gap || (leads.size() > 1 && !leads[1]->has_signal);
  replaces_lead_ = false;
  if (const auto place = is_in_gap_ ? std::nullopt : find_nearby(leads)) {
    if (const auto numbered = prefer_number(*place, leads)) return take(*numbered);
  } else if ((is_in_gap_ || is_beside_gap) && due && stands_in(*due, leads)) {
    replaces_lead_ = true;
    return take(*due);
  } else if (due && frame_at(*due) && !frame_at(*due)->has_signal) {
    return take(*due);
  } else if (const auto far_place = find_afar(leads)) {
    if (const auto numbered = prefer_number(*far_place, leads)) return take(*numbered);
  }
  ++missed_;
  return nullptr;
}

// The copy's further frames may instead be its own repeats or damage, or a still scene may have let
// the match slip. So they must lead from the lead's last picture to this one, and be like neither.
std::int64_t Follower::count_skipped(const KnownFrame& lead, const KnownFrame& found) const {
  if (!matched_ || !after_matched_ || !before_ || matched_->time_ns != furthest_time_ns_) return 0;
  const std::int64_t lead_step = frames_between(*matched_lead_, lead);
  const std::int64_t skipped = frames_between(*matched_, found) - lead_step;
  if (skipped <= 0 || skipped > kLongestFilledSkipFrames || lead_step > kMostSpoiltFrames + 1 ||
      !are_comparable(lead, *after_matched_) || !are_comparable(lead, *before_))
    return 0;
  if (are_numbered_alike(lead.number, matched_lead_->number) &&
      lead.number->value - matched_lead_->number->value == lead_step)
    return 0;

  const auto distance = [](const KnownFrame& a, const KnownFrame& b) {
    return distance_between(a.signature, b.signature);
  };
  const double noise = std::max(distance(lead, found), distance(*matched_lead_, *matched_));
  const double nearest =
      std::min({distance(*matched_lead_, *after_matched_), distance(*matched_lead_, *before_),
                distance(lead, *after_matched_), distance(lead, *before_)});
  const double usual_step =
      std::min(distance(*matched_lead_, *after_matched_), distance(lead, *before_));
  const bool are_new = kClearlyNearer * kClearlyNearer * nearest > noise;
  return are_new && kClearlyNearer * usual_step < distance(*matched_lead_, lead) ? skipped : 0;
}

FrameHandle Follower::follow(Leads leads) {
  FrameHandle frame = find(leads);
  skipped_ = 0;
  if (!frame) return nullptr;
  if (!replaces_lead_) skipped_ = count_skipped(*leads[0], *frame);
  if (skipped_ > std::ssize(passed_) && !reader_.can_seek()) skipped_ = 0;
  if (skipped_ == 0) passed_.clear();
  matched_lead_ = replaces_lead_ ? nullptr : leads[0];
  matched_ = replaces_lead_ ? nullptr : frame;
  after_matched_ = frame_after();
  furthest_time_ns_ = std::max(furthest_time_ns_, frame->time_ns);
  return frame;
}

void Follower::read_skipped(
    const std::function<void(const FrameHandle&, const FrameHandle&, const FrameHandle&)>& use) {
  if (skipped_ <= std::ssize(passed_)) {
    passed_.push_back(matched_);
    for (auto frame = passed_.end() - 1 - skipped_; frame + 1 != passed_.end(); ++frame)
      use(frame == passed_.begin() ? nullptr : frame[-1], *frame, frame[1]);
    passed_.clear();
    return;
  }

  const RasterFormat& format = matched_->format;
  const FrameHandle before = before_;
  if (!go_to(matched_->time_ns - 2 * half_frame_ns(format) * skipped_, format)) return;
  for (FrameHandle frame;
       (frame = frame_at(first_place_)) && frames_between(*frame, *matched_) > 0;) {
    const FrameHandle after = frame_at(first_place_ + 1);
    use(std::exchange(before_, frame), frame, after);
    window_.pop_front();
    ++first_place_;
  }
  before_ = before;
  if (!window_.empty()) last_place_ = first_place_;
}

}  // namespace atv::stack
