// SPDX-License-Identifier: LGPL-2.1-or-later
// Sorts fields into the frames of the film that they were made from.
#pragma once

#include <array>

#include "auto/film/field_motion.h"

namespace atv::film {

// The fields that show one moment. A single one is video, or what an edit left of a film frame.
struct FieldRun {
  std::int64_t first;
  int count;
  bool is_video = false;    // It is single, and so is one of its neighbours.
  bool has_motion = false;  // Otherwise its count is a guess.
};

// The likeliest path through the cadence, by Viterbi's algorithm, so that still scenes keep the
// rhythm of their neighbours.
class Cadence {
 public:
  // 3:2 for 525 lines, and 2:2 for 625.
  explicit Cadence(bool has_pulldown) : has_pulldown_(has_pulldown) {}

  // For each field in turn. A disc `marks` the first field of a frame, with a picture number or a
  // white flag.
  void add(const FieldEvidence& evidence, bool marks) { fields_.push_back({evidence, marks}); }
  // The next run, once enough later fields are known, or the stream `has_ended`.
  std::optional<FieldRun> take(bool has_ended);

  // A field's run is known when at most this many more have been added.
  static constexpr int kDelayFields = 16;

 private:
  enum Role { kFirstOf3, kMiddleOf3, kLastOf3, kFirstOf2, kLastOf2, kSingle, kRoles };

  struct Field {
    FieldEvidence evidence;
    bool marks;
  };

  double step_cost(Role from, Role to) const;
  double cost_of(int field, Role role, bool trusts_marks) const;
  bool marks_show_pulldown() const;
  std::vector<Role> best_roles() const;

  bool has_pulldown_;
  std::deque<Field> fields_;
  std::int64_t first_ = 0;
  std::optional<Role> last_role_;  // Of the field before them.
  double last_motion_ = 0;
};

}  // namespace atv::film
