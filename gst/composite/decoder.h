// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns NTSC, PAL and monochrome rasters, composite or Y/C, into BT.601 pictures.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "composite/burst_tracker.h"
#include "composite/comb/separator.h"
#include "composite/encoder.h"
#include "composite/motion/follower.h"
#include "core/dsp/int16_filter.h"
#include "core/pictures/picture_writer.h"
#include "core/pictures/separation.h"
#include "core/standards/levels.h"
#include "core/standards/standard.h"
#include "core/threads/worker_pool.h"

namespace atv {

struct DecoderOptions {
  Separation separation = Separation::k2d;
  ChromaBands chroma = ChromaBands::kEquiband;
  bool setup = true;  // Black above blanking, where the standard has that.
  double hue_degrees = 0.0;
  double saturation = 1.0;
  bool auto_saturation = true;  // Scale the colour as the burst is scaled.
};

// A picture depends on its window and options alone: not on earlier calls, nor on `threads`.
// One caller at a time.
class CompositeDecoder {
 public:
  // 0 threads means one for each processor. Throws std::invalid_argument for compressed components.
  CompositeDecoder(const RasterFormat& format, const PictureStorage& storage, int threads = 1);

  // Allocates only the first time that it needs a filter, of which there are a few dozen, or
  // follows motion.
  void decode(const RasterWindow& rasters, const DecoderOptions& options,
              const PicturePlanes& picture);

 private:
  enum class Passband { kLuma, kLumaBelowChroma, kChroma, kQ };

  // What the threads need to know to decode one field.
  struct FieldPlan {
    separator::Job job;          // Without a subcarrier when there is no colour.
    separator::Field luminance;  // For when the job has no model.
    std::array<const Int16Filter*, 3> filters;
    bool follows_motion = false;
  };

  struct Worker {
    Worker(const RasterFormat& format, const PictureStorage& storage, int columns);

    std::unique_ptr<separator::Separator> separator;
    std::unique_ptr<motion::Follower> follower;
    std::array<Int16Rows, 3> separated, resampled;
    Int16Rows i_and_q;
    PictureWriter writer;
    int next_group = -1;  // The separator can run on into this group without starting again.
  };

  const Int16Filter& filter(Passband passband, int delay_steps);
  void plan_fields(const RasterWindow& rasters);
  double blanking_of(ConstRasterView raster, int delay_samples) const noexcept;
  void measure_bursts(const RasterWindow& rasters, int delay_samples) noexcept;
  void add_neighbours(const RasterWindow& rasters, int delay_samples);
  void find_motion(const RasterWindow& rasters, int delay_samples);
  double setup() const;  // Of blanking to white.
  Quantiser quantiser(Component component) const;
  // Whether they give the picture's own codes, which saves a pass.
  bool filters_write_picture() const;
  void separate_group(Worker& worker, const FieldPlan& plan, int first_line) const noexcept;
  void write_group(Worker& worker, const FieldPlan& plan, int first_line,
                   const PicturePlanes& picture) const noexcept;

  RasterFormat format_;
  PictureStorage storage_;
  Grid pixels_;                 // In samples after first_column_.
  int first_column_, columns_;  // The part of each line that is decoded, when 0H is on time.
  PorchMeter porch_;
  std::vector<BurstTracker> bursts_;  // One for each field, if the format has colour.
  std::map<std::pair<Passband, int>, Int16Filter> filters_;

  DecoderOptions options_;
  std::vector<std::array<FieldSubcarrier, 2>> subcarriers_;  // Now, before and after.
  std::array<FieldPlan, 2> plans_{};
  std::vector<motion::FieldMotion> motions_;  // One for each field, once they are needed.

  WorkerPool pool_;
  std::vector<Worker> workers_;
};

}  // namespace atv
