// Finds from the bursts where each field stands in the colour sequence.
#pragma once

#include <complex>
#include <vector>

#include "core/plane.h"
#include "core/standard.h"

namespace atv {

struct FieldPhase {
  int id;            // ld-decode's fieldPhaseID: 1 to 4 for NTSC, and 1 to 8 for PAL.
  double burst_ire;  // Peak amplitude.
};

class FieldPhaseMeter {
 public:
  explicit FieldPhaseMeter(const RasterFormat& format);

  // Fields come in order. Without a burst, or with one that lies between two phases, the count
  // goes on from the field before.
  FieldPhase measure(ConstRasterView raster, int parity) noexcept;

 private:
  std::complex<double> burst_codes(std::span<const std::uint16_t> line) const;

  RasterFormat format_;
  int first_column_ = 0;
  std::vector<std::complex<double>> weights_;
  int frame_ = -1;  // In the sequence.
};

}  // namespace atv
