// SPDX-License-Identifier: LGPL-2.1-or-later
// Decodes the next stretches of a compressed capture on several threads, once it is read in order.
#include <algorithm>
#include <cstring>
#include <utility>

#include "capture/values.h"
#include "core/threads/task_queue.h"

namespace atv {
namespace {

// Finding a stretch's start then costs a few per cent of decoding it.
constexpr std::int64_t kStretchValues = 1 << 21;
// Neighbours share these, and differ in them if the search has landed in a file that was joined on.
constexpr std::int64_t kSharedValues = 1 << 12;
// A survey reads less than this at each place.
constexpr std::int64_t kValuesBeforeReadingAhead = 1 << 23;

class ReadAhead : public Values {
 public:
  ReadAhead(std::unique_ptr<CodedValues> values, int threads, const File& file, Warnings& warnings)
      : values_(std::move(values)),
        file_(file),
        warnings_(warnings),
        readers_(threads),
        workers_(threads) {}

  SampleFormat format() const override { return values_->format(); }
  std::int64_t count() const override { return values_->count(); }

  void read(std::int64_t first, std::span<std::byte> out) override {
    if (first != next_value_) start_again_at(first);
    next_value_ = first + std::ssize(out) / format().bytes;
    if (first - run_start_ < kValuesBeforeReadingAhead) return values_->read(first, out);
    try {
      while (!out.empty()) {
        const std::span<const std::byte> ready = bytes_from(first);
        const std::size_t size = std::min(ready.size(), out.size());
        std::memcpy(out.data(), ready.data(), size);
        out = out.subspan(size);
        first += static_cast<std::int64_t>(size) / format().bytes;
      }
    } catch (...) {
      start_again_at(next_value_);
      throw;
    }
  }

 private:
  struct Stretch {
    std::int64_t first = 0, end = 0;  // Without the values that it shares with the next.
    std::vector<std::byte> bytes;
    Warnings warnings;
    std::future<void> done;
  };

  struct Reader {
    Warnings warnings;
    std::unique_ptr<Values> values;
  };

  void start_again_at(std::int64_t value) {
    workers_.clear();
    coming_.clear();
    in_hand_.first = in_hand_.end = 0;
    run_start_ = value;
  }

  void ask_for(std::int64_t first, std::vector<std::byte> spare) {
    Stretch& stretch = coming_.emplace_back(
        Stretch{first, std::min(first + kStretchValues, count()), std::move(spare)});
    stretch.done = workers_.add([this, &stretch](int thread) {
      Reader& reader = readers_[thread];
      if (!reader.values) reader.values = values_->another_reader(reader.warnings);
      stretch.bytes.resize((std::min(stretch.end + kSharedValues, count()) - stretch.first) *
                           format().bytes);
      reader.values->read(stretch.first, stretch.bytes);
      stretch.warnings = std::exchange(reader.warnings, {});
    });
  }

  std::span<const std::byte> bytes_from(std::int64_t value) {
    if (value >= in_hand_.end) take_next_stretch(value);
    return std::span(in_hand_.bytes)
        .subspan((value - in_hand_.first) * format().bytes,
                 (in_hand_.end - value) * format().bytes);
  }

  void take_next_stretch(std::int64_t first) {
    if (coming_.empty() && in_hand_.end != first) {
      in_hand_.first = in_hand_.end = first;
      in_hand_.bytes.resize(std::min(kSharedValues, count() - first) * format().bytes);
      values_->read(first, in_hand_.bytes);
    }
    for (std::int64_t next = coming_.empty() ? first : coming_.back().end;
         next < count() && coming_.size() < readers_.size(); next += kStretchValues)
      ask_for(next, std::exchange(spare_, {}));
    coming_.front().done.get();
    Stretch last = std::exchange(in_hand_, std::move(coming_.front()));
    coming_.pop_front();

    const auto shared = std::span(last.bytes).subspan((last.end - last.first) * format().bytes);
    if (!std::equal(shared.begin(), shared.end(), in_hand_.bytes.begin())) fail_out_of_order(file_);
    spare_ = std::move(last.bytes);
    // A reader speaks once of damage, and so do they all together.
    if (!in_hand_.warnings.empty() && !values_->note_damage())
      warnings_.push_back(in_hand_.warnings.front());
  }

  std::unique_ptr<CodedValues> values_;
  const File& file_;
  Warnings& warnings_;
  std::int64_t run_start_ = 0, next_value_ = 0;
  Stretch in_hand_;
  std::vector<std::byte> spare_;
  std::deque<Stretch> coming_;
  std::vector<Reader> readers_;
  TaskQueue workers_;  // Last, so that its tasks end first.
};

}  // namespace

std::unique_ptr<Values> reading_ahead(std::unique_ptr<CodedValues> values, int threads,
                                      const File& file, Warnings& warnings) {
  // With two processors, the elements that follow keep the other one busy.
  if (ThreadBudget::size_for(threads) <= 2) return values;
  return std::make_unique<ReadAhead>(std::move(values), ThreadBudget::size_for(threads), file,
                                     warnings);
}

}  // namespace atv
