// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns SECAM rasters, composite or Y/C, into BT.601 pictures.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "composite/secam/demodulator.h"
#include "core/pictures/picture_writer.h"
#include "core/standards/levels.h"
#include "core/standards/secam_identification.h"
#include "core/threads/worker_pool.h"

namespace atv {

enum class SecamSeparation { kRebuild, kNotch };

struct SecamDecoderOptions {
  SecamSeparation separation = SecamSeparation::kRebuild;
  double saturation = 1.0;
};

// By field. A field without identification is decoded as monochrome.
using SecamFields = std::array<std::optional<SecamField>, 2>;

// A picture depends on its raster and the options alone. One caller at a time.
class SecamDecoder {
 public:
  // 0 threads means one for each processor.
  SecamDecoder(const PictureStorage& storage, int threads);

  SecamFields decode(ConstRasterView raster, const SecamDecoderOptions& options,
                     const PicturePlanes& picture);

 private:
  struct Filters {
    GroupFilter luma, trapped_luma, chroma;
  };

  struct Job {
    ConstRasterView raster;
    SecamDecoderOptions options;
    SecamFields fields;
    double blanking;
    const Filters* filters;
    PicturePlanes picture;
  };

  struct Worker {
    explicit Worker(const PictureStorage& storage);

    SecamDemodulator demodulator;
    LineGroup lines{kPal.width}, chrominance{kPal.width};
    FloatRows luma, mean;
    PictureWriter writer;
  };

  const Filters& filters_for(ConstRasterView raster);
  void demodulate_group(const Job& job, int field, int first, Worker& worker) noexcept;
  void write_colour(const Job& job, int field, int first, Worker& worker) noexcept;

  PictureStorage storage_;
  PorchMeter porch_;
  std::map<int, Filters> filters_;  // By the delay of 0H, in steps.
  std::array<FloatRows, 2> sent_;   // For each field, what each line carried, as pixels.
  WorkerPool pool_;
  std::vector<Worker> workers_;
};

}  // namespace atv
