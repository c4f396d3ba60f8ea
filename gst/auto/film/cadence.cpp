// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/film/cadence.h"

#include <cmath>

namespace atv::film {
namespace {

// Costs are in units of one field that plainly does not fit.
constexpr double kEditCost = 1.2, kChangeOfKindCost = 1, kMarkCost = 1, kFalseRepeatCost = 2.5;
// So that a still scene counts as film, and is not deinterlaced.
constexpr double kSingleCost = 0.05;
// Noise and vertical detail keep a film's fields from leaning all the way.
constexpr double kFullLean = 0.6;

}  // namespace

double Cadence::step_cost(Role from, Role to) const {
  if (from != kLastOf3 && from != kLastOf2 && from != kSingle) return to == from + 1 ? 0 : HUGE_VAL;
  if (to != kFirstOf3 && to != kFirstOf2 && to != kSingle) return HUGE_VAL;
  if (from == kSingle && to == kSingle) return 0;
  const double pulldown_cost = to == kFirstOf3 && !has_pulldown_ ? kEditCost : 0;
  if (from == kSingle || to == kSingle) return kChangeOfKindCost + pulldown_cost;
  if (!has_pulldown_) return pulldown_cost;
  return (from == kLastOf3) == (to == kFirstOf3) ? kEditCost : 0;
}

double Cadence::cost_of(int field, Role role, bool trusts_marks) const {
  const auto& [evidence, marks] = fields_[field];
  double cost = 0;
  if (role == kMiddleOf3) {
    const double before = field > 0 ? fields_[field - 1].evidence.motion : last_motion_;
    const double after = field + 1 < std::ssize(fields_) ? fields_[field + 1].evidence.motion : 0;
    // The first and last fields of a stream have none.
    const double around = before > 0 && after > 0 ? std::min(before, after) : before + after;
    cost = kFalseRepeatCost * (evidence.motion < around ? evidence.motion / around : 1);
  } else if (role == kSingle) {
    cost = std::min(std::abs(evidence.lean) / kFullLean, 1.0);
  } else {
    const double sign = role == kFirstOf3 || role == kFirstOf2 ? 1 : -1;
    cost = std::max(1 - sign * evidence.lean / kFullLean, 0.0);
  }
  const bool is_first = role == kFirstOf3 || role == kFirstOf2 || role == kSingle;
  return evidence.confidence * cost + (role == kSingle ? kSingleCost : 0) +
         (trusts_marks && marks != is_first ? kMarkCost : 0);
}

// A disc that numbers every frame alike says nothing of what they hold.
bool Cadence::marks_show_pulldown() const {
  for (std::size_t n = 0; n + 3 < fields_.size(); ++n) {
    if (fields_[n].marks && !fields_[n + 1].marks && !fields_[n + 2].marks && fields_[n + 3].marks)
      return true;
  }
  return false;
}

std::vector<Cadence::Role> Cadence::best_roles() const {
  const bool trusts_marks = marks_show_pulldown();
  std::vector<std::array<Role, kRoles>> came_from(fields_.size());
  std::array<double, kRoles> totals{};
  for (int role = 0; last_role_ && role < kRoles; ++role)
    totals[role] = role == *last_role_ ? 0 : HUGE_VAL;

  for (int field = 0; field < std::ssize(fields_); ++field) {
    std::array<double, kRoles> next;
    next.fill(HUGE_VAL);
    for (int to = 0; to < kRoles; ++to) {
      const double own = cost_of(field, static_cast<Role>(to), trusts_marks);
      for (int from = 0; from < kRoles; ++from) {
        const double total =
            totals[from] + step_cost(static_cast<Role>(from), static_cast<Role>(to)) + own;
        if (total >= next[to]) continue;
        next[to] = total;
        came_from[field][to] = static_cast<Role>(from);
      }
    }
    // Where nothing tells, a stream starts with a whole frame.
    if (field == 0 && !last_role_) {
      for (const Role role : {kMiddleOf3, kLastOf3, kLastOf2}) next[role] += kSingleCost;
    }
    totals = next;
  }

  std::vector<Role> roles(fields_.size());
  auto role = static_cast<Role>(std::ranges::min_element(totals) - totals.begin());
  for (auto field = std::ssize(fields_) - 1; field >= 0; --field) {
    roles[field] = role;
    role = came_from[field][role];
  }
  return roles;
}

std::optional<FieldRun> Cadence::take(bool has_ended) {
  if (fields_.empty() || (!has_ended && std::ssize(fields_) < kDelayFields)) return std::nullopt;
  const std::vector<Role> roles = best_roles();
  FieldRun run{first_, 1};
  while (run.count < std::ssize(roles) &&
         (roles[run.count] == kMiddleOf3 || roles[run.count] == kLastOf3 ||
          roles[run.count] == kLastOf2))
    ++run.count;
  run.is_video =
      roles[0] == kSingle && (last_role_ == kSingle || (roles.size() > 1 && roles[1] == kSingle));
  for (int n = 0; n < run.count; ++n) run.has_motion |= fields_[n].evidence.confidence > 0.5;

  last_role_ = roles[run.count - 1];
  last_motion_ = fields_[run.count - 1].evidence.motion;
  fields_.erase(fields_.begin(), fields_.begin() + run.count);
  first_ += run.count;
  return run;
}

}  // namespace atv::film
