// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads short stretches of a recording and of its files of sound, from anywhere in them.
#pragma once

#include "auto/recording/alignment/evidence.h"
#include "auto/recording/identify.h"
#include "auto/recording/trial.h"

namespace atv::recording {

class FileExcerpts : public SoundExcerpts {
 public:
  // The source is an ordinary file or hi-fi RF. The settings must outlive it.
  FileExcerpts(const SoundSource& source, const Settings& settings);

  double seconds() const override { return seconds_; }
  int rate_hz() const override { return format_.rate_hz; }
  int channels() const override { return format_.channels; }
  void play(double from_s, double to_s, const Listener& listener) override;
  std::vector<double> clicks(double from_s, double to_s) override;

 private:
  SoundFormat format_;
  double seconds_;
  Trial trial_;
};

class CaptureExcerpts : public PictureExcerpts {
 public:
  // The capture is a file. All three must outlive it.
  CaptureExcerpts(const Input& input, const Settings& settings, const Identity& identity);

  double seconds() const override;
  std::vector<double> frame_starts(double from_s, double to_s) override;
  bool has_signal(double at_s) override;

 private:
  const Identity& identity_;
  Trial rasters_, samples_;
};

}  // namespace atv::recording
