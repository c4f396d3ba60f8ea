// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/chapters.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace atv::archive {
namespace {

const char* shape_name(bool is_wide) { return is_wide ? "16:9" : "4:3"; }

}  // namespace

void ChapterList::add(std::int64_t frame, const std::string& title) {
  if (titles_.size() >= kMostChapters && !titles_.contains(frame)) {
    has_overflowed_ = true;
    return;
  }
  std::vector<std::string>& titles = titles_[frame];
  if (std::ranges::count(titles, title) != 0) return;
  // A time code is confirmed a frame late, and the shape still comes last.
  const bool ends_with_shape = !titles.empty() && titles.back() == shape_name(is_wide_);
  titles.insert(titles.end() - (ends_with_shape ? 1 : 0), title);
}

// A jump counts once a second frame agrees with it, so a paused or shuttling tape makes none.
void ChapterList::follow_time_code(const TimeCodeStamp& stamp) {
  const std::int64_t day = std::max<std::int64_t>(stamp.frames_a_day, 1);
  const std::int64_t offset = ((stamp.frames - frames_) % day + day) % day;
  if (frames_ == 0) {
    first_time_code_ = stamp.text;
    offset_ = offset;
  }
  if (offset == offset_) {
    unconfirmed_.reset();
  } else if (unconfirmed_ && offset == unconfirmed_->offset) {
    add(unconfirmed_->first_frame, unconfirmed_->first_time_code);
    time_code_has_jumped_ = true;
    offset_ = offset;
    unconfirmed_.reset();
  } else {
    unconfirmed_ = {frames_, offset, stamp.text};
  }
}

bool ChapterList::would_change(const FrameLabels& labels) const {
  ChapterList next = *this;
  next.follow(labels);
  return next.part_has_changed_ || next.shape_has_changed_ ||
         (next.time_code_has_jumped_ && offset_) ||
         (disc_chapter_ && next.disc_chapter_ != disc_chapter_);
}

void ChapterList::follow(const FrameLabels& labels) {
  if (labels.part && parts_.follow(*labels.part)) {
    add(frames_, labels.part->title());
    part_has_changed_ = true;
  }
  if (first_part_.empty() && parts_.part()) first_part_ = parts_.part()->title();
  if (labels.disc_chapter && labels.disc_chapter != disc_chapter_) {
    add(frames_, "Chapter " + std::to_string(*labels.disc_chapter));
    disc_chapter_ = labels.disc_chapter;
  }
  if (labels.time_code) follow_time_code(*labels.time_code);
  if (frames_ == 0) starts_wide_ = is_wide_ = labels.is_wide;
  if (std::exchange(is_wide_, labels.is_wide) != labels.is_wide) {
    add(frames_, shape_name(is_wide_));
    shape_has_changed_ = true;
  }
  ++frames_;
}

std::vector<Chapter> ChapterList::chapters(Rational frame_rate) const {
  std::map titles(titles_.begin(), titles_.lower_bound(frames_));
  if (titles.empty()) return {};
  std::vector<std::string>& first = titles[0];
  if (part_has_changed_) first.push_back(first_part_);
  if (time_code_has_jumped_ && !first_time_code_.empty()) first.push_back(first_time_code_);
  if (shape_has_changed_) first.emplace_back(shape_name(starts_wide_));
  if (first.empty()) first.emplace_back("Start");

  const auto time_ns = [&](std::int64_t frame) {
    return std::llround(static_cast<double>(frame) * 1e9 / frame_rate.value());
  };
  std::vector<Chapter> chapters;
  for (const auto& [frame, parts] : titles) {
    if (!chapters.empty()) chapters.back().end_ns = time_ns(frame);
    std::string title;
    for (const std::string& part : parts) title += (title.empty() ? "" : ", ") + part;
    chapters.push_back({time_ns(frame), time_ns(frames_), title});
  }
  return chapters;
}

}  // namespace atv::archive
