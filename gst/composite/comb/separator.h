// SPDX-License-Identifier: LGPL-2.1-or-later
// Parts luminance from chrominance, one line of a field after another.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "composite/burst_tracker.h"
#include "composite/comb/byte_network.h"
#include "composite/comb/field_terms.h"
#include "composite/comb/gate_network.h"
#include "composite/comb/kernels.h"
#include "composite/comb/model.h"
#include "composite/comb/terms.h"
#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv::separator {

// One field of a raster, with what was measured of it.
struct Field {
  ConstRasterView raster;
  double blanking = 0;
  const FieldSubcarrier* subcarrier = nullptr;
};

struct Job {
  const Model* model = nullptr;  // Null if `now` is chrominance alone.
  int field = 0;                 // 0 or 1.
  int first_column = 0;          // Of the first cell.
  Field now;
  std::optional<std::array<Field, 2>> before_and_after;  // A frame away, for combs across frames.
};

// One thread at a time. Never allocates once built. A line's result does not depend on where the
// run of lines began.
class Separator {
 public:
  // Works on `columns` samples of each line; throws InvalidArgument if those are too many.
  Separator(const RasterFormat& format, int columns);
  Separator(const Separator&) = delete;  // It points into itself.
  Separator& operator=(const Separator&) = delete;

  // What the rows that it writes must have room for.
  static int padded_columns(int columns);

  // Lines count from 0 at the top of the field's picture.
  void start(const Job& job, int first_line) noexcept;
  void separate_next_line() noexcept;

  // The line just separated, which must have a model.
  struct Result {
    const CellRow &composite, &wide;
    const CellRow &shown, &subtracted;  // The picture's chrominance, and the luminance's loss.
    const CellPhasors& carrier;
    std::span<const CellValues> hidden_layer;  // Of the field's network.
  };
  Result result() noexcept;

  // Adds to both of its chrominances.
  void correct(std::span<const GatedTerm> terms) noexcept;

  // One line of the job's own field. A run of lines must start again after this.
  const CellRow& read_composite(const Job& job, int line) noexcept;

  // The line just separated. Blanking is 0 and white is kFixedOne, and chrominance has half the
  // sample rate. There is no luminance without a model.
  void write_luma(std::int16_t* out) const noexcept;
  void write_chroma(const ColourMatrix& matrix, std::int16_t* first,
                    std::int16_t* second) const noexcept;

 private:
  static constexpr int kKeptLines = 2 * kMaxReach + 1;
  static constexpr int kChangeReach = 2;  // Lines up and down on which change is looked for.

  struct Line {
    CellRow composite;
    CellPhasors carrier;
    Bands bands;
    std::array<CellValues, kMaxEnergies> energies;
    std::array<CellRow, 2> combs;       // Across frames: each is exact where nothing moves.
    std::array<CellValues, 3> changes;  // Between the combs, and in luminance before and after.
    CellRow frame_mean;  // NTSC: 1, 2, 1 over three frames, which is a still's luminance.

    CellRow& operator[](Band band) { return bands[static_cast<int>(band)]; }
  };

  // A model's tables as addresses, for one position of the ring of lines.
  struct Wiring {
    ShortList<EnergyTask, kMaxEnergies> energies;
    ShortList<const CellValues*, kMaxLayerWidth> field_inputs, frame_inputs;
    NearLines near_lines{};
  };

  void turn_ring() noexcept;
  // The model's `offset` lines from the present one.
  Line& near(int offset) const { return *by_age_[reach_ - direction_ * offset]; }

  void load(const Model& model) noexcept;
  void wire(const Model& model, Wiring& wiring) noexcept;
  void load_line(const Field& field, int line, CellRow& composite) noexcept;
  void read(const Field& field, int line, CellRow& composite, CellPhasors& carrier,
            CellRow& chroma) noexcept;
  void take_in_line() noexcept;
  void compare_frames(int line) noexcept;
  void separate_in_field() noexcept;
  void blend_across_frames() noexcept;
  void quieten(CellRow& colour, double noise_gain) noexcept;

  RasterFormat format_;
  int columns_, cells_;
  // The PAL model is fitted to a subcarrier that gains three right angles a line. PAL-M and PAL-N
  // gain one, which is the same signal with its lines and frames in reverse order: -1.
  int direction_;

  Job job_;
  double noise_ = 0;  // Of blanking to white, rms.
  int next_line_in_ = 0;

  const Model* loaded_ = nullptr;
  int reach_ = 0;
  std::array<bool, kBands> band_used_{};
  ByteNetwork field_network_;
  GateNetwork frame_network_;
  std::array<Wiring, kKeptLines> wirings_;

  std::array<Line, kKeptLines> lines_;
  int ring_position_ = 0;
  std::array<Line*, kKeptLines> by_age_{};  // The line last taken in comes first.

  CellRow picture_chroma_, own_chroma_;  // They differ by a PAL line's phase error.
  CellRow *shown_ = nullptr, *subtracted_ = nullptr;

  CellRow zeros_, scratch_, blended_;
  CellValues ones_, quarters_, eighths_;
  CellPhasors other_carrier_;
  std::array<CellRow, 3> steps_, low_steps_;
  std::array<CellValues, 8> step_energies_;
};

}  // namespace atv::separator
