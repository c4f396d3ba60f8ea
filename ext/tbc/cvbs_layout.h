// SPDX-License-Identifier: LGPL-2.1-or-later
// The presets of the CVBS File Format Specification, and what a file's samples show of them.
#pragma once

#include "core/files/file.h"
#include "tbc/parameters.h"

namespace atv {

struct CvbsStandard {
  std::string_view preset;
  RasterFormat format;
  int frame_samples;
};

inline constexpr std::array kCvbsStandards{CvbsStandard{"NTSC", kNtsc, 477750},
                                           CvbsStandard{"PAL", kPal, 709379},
                                           CvbsStandard{"PAL_M", kPalM, 477225}};

std::optional<WordCoding> cvbs_coding_named(std::string_view preset, const RasterFormat& format);

// Everything but the black level.
VideoParameters cvbs_parameters(const CvbsStandard& standard, const WordCoding& coding,
                                const File& samples);

struct CvbsPresets {
  const CvbsStandard* standard;
  std::string_view encoding;
};

// Empty if no presets give syncs and blanking at their levels.
std::optional<CvbsPresets> guess_cvbs_presets(const File& samples);

}  // namespace atv
