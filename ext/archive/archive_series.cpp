// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/archive_series.h"

#include <utility>

namespace atv::archive {
namespace {

// Teletext that is further ahead than this has no pictures to wait for.
constexpr std::size_t kMostHeldFrames = 1000;

}  // namespace

void ArchiveSeries::go_on_in(const std::string& path, const std::string& earlier_path,
                             bool may_replace) {
  ArchiveOptions options = options_;
  options.path = path;
  options.earlier_path = earlier_path;
  options.may_replace = options_.may_replace && !earlier_path.empty();
  // If the next file cannot be made, the last is left as any failure leaves it.
  auto next = std::make_unique<Archive>(options);
  for (const auto& [name, value] : current_->tags()) next->set_tag(name, value);

  const std::scoped_lock lock(mutex_);
  const std::unique_ptr<Archive> last = std::exchange(current_, std::move(next));
  last->close();
  if (!last->publish(may_replace && (earlier_paths_.empty() || last->is_resumed())))
    warnings_.emplace_back("an old file is in the way, so the new one stays as " +
                           last->paths().front());
  for (const Problem& problem : last->take_warnings()) warnings_.push_back(problem);
  earlier_frames_ += last->frames();
  earlier_kept_frames_ += last->kept_frames();
  earlier_main_paths_.push_back(last->paths().front());
  for (const std::string& each : last->paths()) earlier_paths_.push_back(each);
}

void ArchiveSeries::close() {
  write_teletext_before(INT64_MAX);
  current_->close();
}

bool ArchiveSeries::publish(bool may_replace) {
  return current_->publish(may_replace && (earlier_paths_.empty() || current_->is_resumed()));
}

void ArchiveSeries::hold_teletext(std::int64_t time_ns, std::span<const std::byte> packets) {
  const std::scoped_lock lock(mutex_);
  teletext_.emplace_back(time_ns, std::vector(packets.begin(), packets.end()));
  if (teletext_.size() <= kMostHeldFrames) return;
  current_->add_teletext(teletext_.front().second);
  teletext_.pop_front();
}

void ArchiveSeries::write_teletext_before(std::int64_t time_ns) {
  const std::scoped_lock lock(mutex_);
  for (; !teletext_.empty() && teletext_.front().first < time_ns; teletext_.pop_front())
    current_->add_teletext(teletext_.front().second);
}

std::vector<std::string> ArchiveSeries::main_paths() const {
  std::vector<std::string> all = earlier_main_paths_;
  // A file that got no picture has been removed.
  if (!current_->paths().empty()) all.push_back(current_->paths().front());
  return all;
}

std::vector<std::string> ArchiveSeries::paths() const {
  std::vector<std::string> all = earlier_paths_;
  for (const std::string& path : current_->paths()) all.push_back(path);
  return all;
}

Warnings ArchiveSeries::take_warnings() {
  const std::scoped_lock lock(mutex_);
  for (const Problem& problem : current_->take_warnings()) warnings_.push_back(problem);
  return std::exchange(warnings_, {});
}

}  // namespace atv::archive
